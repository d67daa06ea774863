"""RTS, CTS and the other modem lines, through the system calls that a real port would get."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import cable, records, running


class NullModem(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        library, state = self.folder / "modem_lines.so", self.folder / "state"
        source = Path(__file__).with_name("modem_lines.c")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
        state.write_bytes(bytes(8))
        self.ports = self.enterContext(cable())
        self.envs = [dict(os.environ, LD_PRELOAD=str(library), MODEM_FILE=str(state), MODEM_END=end) for end in "01"]

    def test_two_programs_speak_moses(self):
        # A long period, so that a busy machine cannot make either end miss a bit.
        spec = "moses:period=200ms"
        with running("serve", self.ports[1], "-P", spec, env=self.envs[1]) as received:
            sent = records("send", self.ports[0], "-P", spec, "A7", "--fault", "flip=1", env=self.envs[0])
        for frames, line in [(sent, "RTS"), (received, "CTS")]:
            seen = [(frame["line"], frame["bytes"], frame["errors"]) for frame in frames]
            self.assertEqual(seen, [(line, "A6", ["parity", "nak"]), (line, "A7", [])])
