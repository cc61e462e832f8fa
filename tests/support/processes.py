"""Starting, waiting for and ending the programs that a test runs."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import cycle, islice

from tests.support import needs

VIDMON = [sys.executable, "-m", "vidmon"]
ENVIRONMENT = {"PYTHONPATH": str(needs.ROOT)}
_ports = cycle(range(0, 400, 2))


def vidmon(*arguments, env=None, **options):
    return subprocess.run(
        [*VIDMON, *map(str, arguments)],
        env=os.environ | ENVIRONMENT | (env or {}),
        capture_output=True,
        text=True,
        timeout=240,
        **options,
    )


def free_port():
    """An even port whose neighbour is free too, as RTP wants, from this test worker's own range."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    for offset in islice(_ports, 200):
        port = 21000 + 400 * (worker % 25) + offset
        try:
            for kind, number in ((k, n) for k in (1, 2) for n in (port, port + 1)):
                with socket.socket(socket.AF_INET, kind) as probe:
                    probe.bind(("127.0.0.1", number))
        except OSError:
            continue
        return port
    raise RuntimeError("no free port")


def wait_for(condition, what="the condition", seconds=60):
    """The limit is generous: it ends a test that has failed, and measures nothing."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, (
            f"gave up waiting for {what() if callable(what) else what}"
        )
        time.sleep(0.1)
    return result


@contextmanager
def running(*command, **options):
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet | options) as process:
        try:
            yield process
        finally:
            process.kill()


def ffmpeg_loop(clip, *output, prefix=()):
    """Sends a clip for ever, in real time, without encoding it again."""
    command = [needs.program("ffmpeg"), "-v", "fatal", "-re", "-stream_loop", "-1", "-i", clip]
    return running(*prefix, *command, "-c", "copy", *output)
