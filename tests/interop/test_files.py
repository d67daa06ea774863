"""Our files in sigrok-cli and tshark, and sigrok-cli's files in Busbench."""

import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import records, run

SESSIONS = Path(__file__).parents[2] / "sessions"


def output_of(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout


class Files(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def converted(self, example, name):
        run("convert", SESSIONS / f"{example}.session.ron", self.folder / name)
        return self.folder / name

    def test_sigrok_decodes_our_levels(self):
        for name, options in [("ours.sr", []), ("ours.vcd", ["-I", "vcd:downsample=100"])]:
            source = ["-i", self.converted("uart-good", name), *options]
            text = output_of("sigrok-cli", *source, "-P", "uart:rx=Echo:baudrate=9600", "-A", "uart=rx-data")
            self.assertEqual(bytes.fromhex("".join(row[-2:] for row in text.splitlines())), b"Hello\r\n", name)

    def test_we_decode_what_sigrok_writes(self):
        ours = self.converted("uart-good", "ours.sr")
        for index, form in enumerate(["srzip", "vcd", "csv", "csv:label=channel", "csv:time=true"]):
            theirs = self.folder / f"{index}.{form[:3].replace('srz', 'sr')}"
            output_of("sigrok-cli", "-i", ours, "-O", form, "-o", theirs)
            frames = records("decode", theirs, "-P", "uart:line=Echo")
            self.assertEqual(bytes(frame["fields"]["value"] for frame in frames), b"Hello\r\n", form)

    def annotations(self, example, decoder, rows):
        source = ["-i", self.converted(example, f"{example}.vcd"), "-I", "vcd:downsample=100"]
        return [
            row.split(": ", 1)[1] for row in output_of("sigrok-cli", *source, "-P", decoder, "-A", rows).splitlines()
        ]

    def test_sigrok_reads_our_i2c_controller_and_targets(self):
        rows = "i2c=address-read:address-write:data-read:data-write:nack:stop:repeat-start"
        told = [
            row for row in self.annotations("i2c-good", "i2c:scl=SCL:sda=SDA", rows) if row not in ("Read", "Write")
        ]
        expected = "Address write: 48,Data write: 00,Start repeat,Address read: 48,Data read: 17,NACK,Stop,"
        expected += "Address write: 50,Data write: 10,Data write: 48,Data write: 69,Stop"
        self.assertEqual(told[:12], expected.split(","))
        self.assertEqual(told[-4:], ["Data read: 48", "Data read: 69", "NACK", "Stop"])

    def test_sigrok_checks_our_lin_parity_and_checksums(self):
        told = self.annotations("lin-good", "uart:rx=LIN:baudrate=19200,lin", "lin")
        frame = ["Break condition", "Sync", "ID: 21 Parity: 1 (ok)", "Data: 0x17", "Data: 0x00", "Checksum: 0x87"]
        self.assertEqual(told[5:11], frame)
        self.assertEqual([row for row in told if "invalid" in row or "bad" in row], [])

    def dissected(self, example, *fields):
        columns = [word for field in fields for word in ("-e", field)]
        text = output_of("tshark", "-r", self.converted(example, f"{example}.pcapng"), "-T", "fields", *columns)
        return [row.split("\t") for row in text.splitlines()]

    def test_wireshark_dissects_our_modbus_frames(self):
        rows = self.dissected("modbus-rtu-good", "frame.interface_name", "modbus.func_code", "_ws.col.Info")
        self.assertEqual(
            [row[:2] for row in rows[:4]], [["Master", "5"], ["Device", "5"], ["Master", "2"], ["Device", "2"]]
        )
        self.assertEqual([row[2].split(":")[0].strip() for row in rows], ["Query", "Response"] * 4)
        rows = self.dissected("modbus-ascii-good", "modbus.func_code", "modbus.regval_uint16")
        self.assertEqual([rows[0], rows[3]], [["16", "10,258"], ["3", "10,258"]])

    def test_wireshark_shows_other_frames_as_data_with_their_verdict(self):
        data, comment, time_s = self.dissected("moses-faulty", "data.data", "frame.comment", "frame.time_epoch")[0]
        self.assertEqual((data, comment[:21], float(time_s)), ("54", "byte 54: NAK; parity:", 0.04))
