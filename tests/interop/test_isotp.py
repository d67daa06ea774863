"""ISO-TP through an SLCAN adapter against the can-isotp package, and the names of UDS against udsoncan."""

import contextlib
import inspect
import tempfile
import threading
import unittest
from pathlib import Path

import can
import isotp
import udsoncan.services
from harness import PATIENCE_S, cable, records, running
from udsoncan.ResponseCode import ResponseCode


@contextlib.contextmanager
def stack_on(path, own, other, **params):
    with can.Bus(interface="slcan", channel=path, sleep_after_open=0) as bus:
        params = {"rx_flowcontrol_timeout": 10_000, "rx_consecutive_frame_timeout": 10_000, **params}
        stack = isotp.CanStack(bus, address=isotp.Address(txid=own, rxid=other), params=params)
        stack.start()
        try:
            yield stack
        finally:
            stack.stop()


class IsoTp(unittest.TestCase):
    def test_our_tester_talks_to_their_stack(self):
        request, response = b"\x36\x01" + bytes(range(256)), b"\x76\x01" + b"R" * 100
        with cable() as (near, far), stack_on(far, 0x7E8, 0x7E0, blocksize=3, stmin=1) as stack:
            heard = []

            def answer():
                heard.append(stack.recv(block=True, timeout=PATIENCE_S))
                stack.send(b"\x7f\x36\x78")
                stack.send(response)

            ecu = threading.Thread(target=answer)
            ecu.start()
            printed = records("send", f"slcan:{near}", "-P", "isotp:timeout=10s", f"request {request.hex()}")
            ecu.join()
        self.assertEqual(heard, [request])
        self.assertEqual(
            [(bytes.fromhex(record["bytes"]), record["errors"]) for record in printed],
            [(request, []), (b"\x7f\x36\x78", []), (response, [])],
        )

    def test_their_stack_talks_to_our_ecu(self):
        data = bytes(range(200))
        with (
            cable() as (near, far),
            running("serve", f"slcan:{near}", "-P", "isotp:timeout=10s", count=4) as printed,
            stack_on(far, 0x7E0, 0x7E8, blocksize=0) as stack,
        ):
            stack.send(b"\x2e\xf1\x98" + data)
            self.assertEqual(stack.recv(block=True, timeout=PATIENCE_S), b"\x6e\xf1\x98")
            stack.send(b"\x22\xf1\x98")
            self.assertEqual(stack.recv(block=True, timeout=PATIENCE_S), b"\x62\xf1\x98" + data)
        self.assertEqual([record["errors"] for record in printed], [[]] * 4)

    def test_services_and_response_codes_have_the_names_that_udsoncan_gives(self):
        kinds = [kind for _, kind in inspect.getmembers(udsoncan.services, inspect.isclass) if hasattr(kind, "_sid")]
        # From 0x3B to 0x4F, udsoncan has the codes of another standard.
        known = {code for code in vars(ResponseCode).values() if isinstance(code, int) and code > 0}
        codes = sorted(code for code in known if not 0x38 <= code <= 0x4F)
        rows = [f"7E0#01{kind.request_id():02X}" for kind in kinds] + [f"7E8#037F22{code:02X}" for code in codes]
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder) / "a.log"
            log.write_text("".join(f"({second}.0) can0 {row}\n" for second, row in enumerate(rows)))
            fields = [record["fields"] for record in records("decode", log, "-P", "isotp")]
        self.assertGreater(min(len(kinds), len(codes)), 20)
        self.assertEqual([own["service_name"] for own in fields[: len(kinds)]], [kind.__name__ for kind in kinds])
        self.assertEqual(
            [own["nrc_name"].lower() for own in fields[len(kinds) :]],
            [ResponseCode.get_name(code).replace("_", "").lower() for code in codes],
        )
