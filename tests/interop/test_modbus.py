"""Our master against pymodbus's device, and the masters of pymodbus and mbpoll (libmodbus) against our device."""

import re
import struct
import subprocess
import unittest

from harness import cable, records, running
from modbus_devices import libmodbus_device, pymodbus_device
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient

MODES = {"modbus-rtu": FramerType.RTU, "modbus-ascii": FramerType.ASCII}


class OurMaster(unittest.TestCase):
    def test_against_pymodbus(self):
        for mode, framer in MODES.items():
            with self.subTest(mode), cable() as (ours, theirs), pymodbus_device(theirs, framer):
                self.converse(ours, f"{mode}:unit=17:timeout=20s")

    def converse(self, port, spec):
        def ask(message, status=0):
            request, answer = records("send", port, "-P", spec, message, status=status)
            self.assertEqual(request["errors"] + answer["errors"], [], message)
            return answer["fields"]

        words = [(index * 521) % 65536 for index in range(123)]
        ask("write-registers 5 " + " ".join(map(str, words)))
        self.assertEqual(ask("read-holding 5 123")["values"], words)
        ask("write-coils 3 1 0 1 1 0 0 1 1 1")
        ask("write-coil 4 on")
        self.assertEqual(ask("read-coils 3 10")["values"], [1, 1, 1, 1, 0, 0, 1, 1, 1, 0])
        self.assertEqual(ask("read-discrete 0 4")["values"], [1, 0, 1, 0])
        ask("write-register 0 0x12")
        ask("mask-write 0 0xF2 0x25")
        self.assertEqual(ask("read-write 0 2 1 -1")["values"], [0x17, 0xFFFF])
        self.assertEqual(ask("diagnostics 0 0xA537")["data"], "A537")
        self.assertEqual(ask("read-id")["objects"][0], {"id": 0, "value": "Their vendor"})
        for message, function in [("report-id", 17), ("event-counter", 11), ("read-exception-status", 7)]:
            self.assertEqual(ask(message)["function"], function)
        self.assertEqual(ask("read-holding 300 1", status=1)["exception"], 2)
        (polled,) = records("poll", port, "-P", spec, "30001:f32", "--repeat", 1)
        self.assertEqual(polled["value"], 3.1415927)


class OurDevice(unittest.TestCase):
    def test_against_pymodbus(self):
        for mode, framer in MODES.items():
            with self.subTest(mode), cable() as (ours, theirs):
                with (
                    running("serve", ours, "-P", f"{mode}:unit=1,2") as frames,
                    ModbusSerialClient(theirs, framer=framer, timeout=20, retries=0) as client,
                ):
                    self.converse(client)
                self.assertEqual([frame for frame in frames if frame["errors"]], [])
                self.assertEqual([frame["fields"]["kind"] for frame in frames[:2]], ["request", "response"])

    def converse(self, client):
        words, coils = list(range(65413, 65536)), [index % 3 == 0 for index in range(1968)]
        client.write_registers(65413, words)
        client.write_coils(7, coils)
        self.assertEqual(client.read_holding_registers(65413, count=123).registers, words)
        self.assertEqual(client.read_coils(7, count=1968).bits, coils)
        self.assertEqual(client.read_input_registers(65535).registers, [0])
        self.assertFalse(client.read_discrete_inputs(7).bits[0])
        self.assertEqual(client.read_holding_registers(65535, device_id=2).registers, [0])
        client.write_register(4, 0x12)
        client.mask_write_register(address=4, and_mask=0xF2, or_mask=0x25)
        both = client.readwrite_registers(read_address=4, read_count=2, write_address=5, values=[9])
        self.assertEqual(both.registers, [0x17, 9])
        self.assertEqual(client.diag_query_data(b"\xa5\x37").message, b"\xa5\x37")
        self.assertEqual(client.read_device_information().information[0], b"Busbench")
        self.assertTrue(client.report_device_id().identifier.startswith(b"\x01\xffEmulated"))
        self.assertEqual(client.read_holding_registers(65535, count=2).exception_code, 2)
        self.assertEqual(client.read_exception_status().exception_code, 1)

    def test_against_mbpoll(self):
        def mbpoll(table, first, *values, count=None, unit=1):
            command = [
                "mbpoll",
                "-m",
                "rtu",
                "-q",
                "-1",
                "-0",
                "-P",
                "none",
                "-o",
                "10",
                "-a",
                unit,
                "-t",
                table,
                "-r",
                first,
            ]
            command += ["-c", count, theirs] if count else [theirs, *values]
            ended = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
            return re.findall(r"\]:\s+(\S+)", ended.stdout), ended.stderr

        with cable() as (ours, theirs), running("serve", ours, "-P", "modbus-rtu", "--device", "teaching-kit"):
            self.assertEqual(mbpoll(1, 4, count=5)[0], ["0", "1", "1", "1", "1"])
            self.assertEqual(mbpoll(3, 1, count=1)[0], ["255"])
            mbpoll(0, 1, 1)
            mbpoll(0, 3, 1, 0, 1)
            self.assertEqual(mbpoll(0, 0, count=6)[0], ["0", "1", "0", "1", "0", "1"])
            mbpoll("4:float", 2, 1.5)
            high, low = struct.unpack(">HH", struct.pack(">f", 1.5))
            self.assertEqual(mbpoll(4, 2, count=2)[0], [str(low), str(high)])
            self.assertIn("Illegal data address", mbpoll(4, 6, count=1)[1])


class Conformance(unittest.TestCase):
    """Where other people's devices depart from the specification, the suite must say so, and nowhere else."""

    def failed_sections(self, port):
        rows = records("test", "conformance-modbus-device", "--port", port, status=1)
        return {row["section"] for row in rows if row["verdict"] == "failed"}

    def test_libmodbus(self):
        with cable() as (ours, theirs), libmodbus_device(theirs):
            self.assertEqual(self.failed_sections(ours), {"An unknown function is exception 1"})

    def test_pymodbus(self):
        with cable() as (ours, theirs), pymodbus_device(theirs, FramerType.RTU, unit=1):
            expected = {"It is silent for another unit", "It carries out a broadcast in silence"}
            expected |= {"An unknown function is exception 1", "A silence ends even a frame that it does not know"}
            self.assertEqual(self.failed_sections(ours), expected)
