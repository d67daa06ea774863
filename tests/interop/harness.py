"""The program under test, and cables made of pseudo-terminals. BUSBENCH names the program."""

import contextlib
import json
import os
import select
import signal
import subprocess
import tempfile
import threading
import time
import tty

PROGRAM = os.environ["BUSBENCH"]
PATIENCE_S = 60


def records_in(text):
    return [json.loads(line) for line in text.splitlines()]


def run(*arguments, status=0, env=None):
    """Runs a command to its end, and gives its standard output."""
    command = [PROGRAM, *map(str, arguments)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, env=env, check=False)
    assert ended.returncode == status, f"{arguments} ended with {ended.returncode}: {ended.stderr}"
    return ended.stdout


def records(*arguments, **options):
    return records_in(run(*arguments, "--format", "jsonl", **options))


@contextlib.contextmanager
def running(*arguments, env=None, count=0):
    """Keeps a live command running. The list that it yields holds the command's records afterwards.

    It is stopped once it has printed `count` records.
    """
    with tempfile.TemporaryFile("w+") as out:
        command = [PROGRAM, *map(str, arguments), "--format", "jsonl"]
        with subprocess.Popen(command, stdout=out, stderr=subprocess.PIPE, text=True, env=env) as process:
            printed = []
            try:
                said = process.stderr.readline()
                assert said.startswith("ready"), said
                yield printed
                deadline = time.monotonic() + PATIENCE_S
                while os.pread(out.fileno(), 1 << 20, 0).count(b"\n") < count and time.monotonic() < deadline:
                    time.sleep(0.01)
                process.send_signal(signal.SIGINT)
                assert process.wait(PATIENCE_S) == 0, process.stderr.read()
            finally:
                process.kill()
        out.seek(0)
        printed += records_in(out.read())


@contextlib.contextmanager
def cable():
    """Yields the paths of two pseudo-terminals, each of which receives what the other sends."""
    (inner_a, outer_a), (inner_b, outer_b) = os.openpty(), os.openpty()
    stop_out, stop_in = os.pipe()

    def relay():
        while stop_out not in (ready := select.select([inner_a, inner_b, stop_out], [], [])[0]):
            for source in ready:
                os.write(inner_b if source == inner_a else inner_a, os.read(source, 4096))

    tty.setraw(outer_a)
    tty.setraw(outer_b)
    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield os.ttyname(outer_a), os.ttyname(outer_b)
    finally:
        os.write(stop_in, b".")
        thread.join()
        for descriptor in (inner_a, outer_a, inner_b, outer_b, stop_out, stop_in):
            os.close(descriptor)
