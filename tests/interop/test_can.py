"""python-can over SLCAN and through log files, and sigrok-cli and tshark on what the virtual bus makes."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import can
from harness import PATIENCE_S, cable, records, run, running

TEXTS = ["123#DEADBEEF", "18FEF100#0102", "2A5#R2"]
MESSAGES = [
    can.Message(timestamp=1.0, arbitration_id=0x123, is_extended_id=False, data=b"\xde\xad\xbe\xef"),
    can.Message(timestamp=1.1, arbitration_id=0x18FEF100, data=b"\x01\x02"),
    can.Message(timestamp=1.2, arbitration_id=0x2A5, is_extended_id=False, is_remote_frame=True, dlc=2),
]
FD = can.Message(timestamp=1.3, arbitration_id=0x321, is_fd=True, bitrate_switch=True, data=bytes(range(12)))


def theirs(message):
    flags = (message.is_extended_id, message.is_remote_frame, message.is_fd)
    return (message.arbitration_id, *flags, bytes(message.data))


def ours(record):
    fields = record["fields"]
    return (fields["id"], fields["extended"], fields["remote"], fields["fd"], bytes.fromhex(record["bytes"]))


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


class Can(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_frames_pass_both_ways_over_slcan(self):
        with cable() as (near, far), can.Bus(interface="slcan", channel=far, sleep_after_open=0) as bus:
            run("send", f"slcan:{near}", "-P", "can", *TEXTS)
            received = []
            while len(received) < len(TEXTS):
                received.append(bus.recv(PATIENCE_S))
            self.assertEqual([*map(theirs, received)], [*map(theirs, MESSAGES)])
            with running("monitor", f"slcan:{near}", "-P", "can", count=len(MESSAGES)) as printed:
                for message in MESSAGES:
                    bus.send(message)
            self.assertEqual([*map(ours, printed)], [*map(theirs, MESSAGES)])

    def test_each_reads_the_logs_of_the_other(self):
        expected = [*map(theirs, [*MESSAGES, FD])]
        for written, converted in (("a.log", "b.asc"), ("a.asc", "b.log")):
            with can.Logger(self.folder / written) as logger:
                for message in [*MESSAGES, FD]:
                    logger.on_message_received(message)
            self.assertEqual([*map(ours, records("decode", self.folder / written))], expected)
            run("convert", self.folder / written, self.folder / converted)
            with can.LogReader(self.folder / converted) as reader:
                self.assertEqual([*map(theirs, reader)], expected)

    def test_sigrok_and_wireshark_read_the_virtual_bus(self):
        session, levels, packets = (self.folder / name for name in ("a.session.ron", "a.sr", "a.pcapng"))
        run("send", "virtual", "-P", "can", *TEXTS[:2], "--record", session)
        run("convert", session, levels)
        run("convert", session, packets)
        decoded = output_of("sigrok-cli", "-i", levels, "-P", "can:can_rx=CAN:nominal_bitrate=500000", "-A", "can")
        for expected in ("Identifier: 291 (0x123)", "Data byte 3: 0xef", "(0x18fef100)", "ACK slot: ACK"):
            self.assertIn(expected, decoded)
        dissected = output_of("tshark", "-r", packets, "-T", "fields", "-e", "can.id", "-e", "data.data")
        self.assertEqual(dissected.split(), ["291", "deadbeef", "419361024", "0102"])
