"""Serial drivers that report success for what they do not do, through the system calls that a real port would get."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import PATIENCE_S, PROGRAM, cable


class Drivers(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        source = Path(__file__).with_name("uart_driver.c")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", self.folder / "driver.so", source], check=True)
        (self.folder / "uart").symlink_to(self.enterContext(cable())[0])

    def use(self, habits, status, command, *arguments):
        """Gives what the command said, and the calls that the driver got."""
        calls = self.folder / "calls"
        calls.write_text("")
        env = dict(os.environ, LD_PRELOAD=str(self.folder / "driver.so"), UART_HABITS=habits, UART_CALLS=str(calls))
        words = [PROGRAM, command, self.folder / "uart", *arguments]
        ended = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE_S, env=env, check=False)
        self.assertEqual(ended.returncode, status, ended.stderr)
        return ended.stderr, calls.read_text().split()

    def test_a_rate_may_be_two_percent_off_and_no_more(self):
        self.use("rate=10200", 0, "send", "-P", "uart:baud=10000", "55")
        said, _ = self.use("rate=10201", 2, "send", "-P", "uart:baud=10000", "55")
        self.assertIn("does not offer 10000 baud, and would use 10201", said)
        said, _ = self.use("eight-bits", 2, "monitor", "-P", "uart:format=6N1")
        self.assertIn("does not offer 6 data bits, and would use 8", said)

    def test_the_driver_switches_the_direction_if_it_can_and_is_left_as_it_was(self):
        send = ["send", "-P", "uart:rs485=rts", "55"]
        self.assertEqual(self.use("rs485", 0, *send)[1], ["rs485=3", "low-latency=1", "rs485=0", "low-latency=0"])
        self.assertEqual(self.use("", 0, *send)[1][:4], ["low-latency=1", "rts=0", "rts=1", "rts=0"])
        self.assertEqual(self.use("rs485", 0, "send", "-P", "uart:rs485=rts-inverted", "55")[1][0], "rs485=5")

    def test_detect_lets_go_of_rts_at_every_rate(self):
        calls = self.use("", 1, "detect", "--dwell", "1ms")[1]
        self.assertEqual([call for call in calls if call.startswith("rts")], ["rts=0"] * 12)
        self.assertNotIn("rts=0", self.use("", 1, "detect", "--dwell", "1ms", "--assert-rts")[1])
        self.assertIn("not every rate could be tried", self.use("rate=9600", 2, "detect", "--dwell", "1ms")[0])

    def test_a_break_that_the_port_lacks_fails_alone(self):
        said, _ = self.use("no-break", 1, "send", "-P", "uart", "break 1ms", "55")
        self.assertIn("error: The break was not sent", said)
        self.assertNotIn("lost", said)
        self.assertIn("break=1", self.use("", 0, "send", "-P", "uart", "break 1ms")[1])

    def test_counts_without_characters_are_told(self):
        said, _ = self.use("overruns", 0, "monitor", "-P", "uart", "--duration", "0")
        self.assertIn("counted 7 overruns", said)
        self.assertIn("counted 2 breaks", said)

    def test_a_cts_that_never_moves_is_not_the_partners_fault(self):
        said, _ = self.use("cts", 1, "send", "-P", "moses:retries=0", "55")
        self.assertIn("A CDC-ACM adapter always reports CTS as asserted", said)
        self.assertIn("CTS has been asserted ever since the port was opened", said)
