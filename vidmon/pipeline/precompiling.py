"""When a command first lacks a kernel, processes on every core compile those of all commands.

Which kernels there are shows only by running them. So each process goes through the parts of the
warm-up, and puts a part aside when it comes to a kernel that another process is compiling.
"""

import logging
import os
import select
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path

from vidmon import kernels

log = logging.getLogger("vidmon")

_MOST_PROCESSES = 8  # beyond that, the longest kernel sets the time
_MEMORY_OF_ONE = 400 << 20  # bytes, with room for the command itself
_PAUSE = 0.05  # seconds before a part that was put aside is tried again


def compile_together(on_start: Callable[[], object] = bool) -> None:
    """From now on. Whatever fails there is compiled in this process, which gives the error."""

    @cache
    def once() -> None:
        began = time.monotonic()
        log.info("compiling for this processor, on the first run only")
        on_start()
        with suppress(OSError):
            if _run_processes():
                log.info("compiled in %.0f s", time.monotonic() - began)

    @contextmanager
    def around(_: str) -> Iterator[None]:
        once()
        yield

    kernels.set_around_compiling(around)


def _run_processes() -> bool:
    import tempfile

    from vidmon.kernels import store

    if os.name != "posix" or not store.can_be_written():
        return False
    environment = dict(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with tempfile.TemporaryDirectory(prefix="vidmon-") as locks, ExitStack() as stack:
        command, count, processes = [sys.executable, "-P", "-m", __name__, locks], _count(), []
        for number in range(count):
            # Out of Ctrl-C's reach. A session of its own would also escape `nice`, as Linux
            # shares the cores out among sessions first.
            process = subprocess.Popen(
                [*command, str(number / count)], env=environment, process_group=0,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            )  # fmt: skip
            stack.callback(stack.enter_context(process).kill)
            processes.append(process.stdout)
        # The first to end has needed every kernel, or has failed.
        (first, *_), _, _ = select.select(list(filter(None, processes)), [], [])
        return bool(first.read(1))


def _count() -> int:
    from vidmon.decode.stream import usable_cores

    count = min(usable_cores(), _MOST_PROCESSES)
    with suppress(OSError, ValueError):  # a container may see many cores and have little memory
        count = min(count, int(Path("/sys/fs/cgroup/memory.max").read_text()) // _MEMORY_OF_ONE)
    return max(count, 1)


class _Taken(BaseException):
    """Not an `Exception`, which the loader would take for a failure of the compiler."""


@contextmanager
def _claim(locks: Path, symbol: str) -> Iterator[None]:
    import fcntl

    with (locks / symbol).open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _Taken from None
        yield


def _compile_share(locks: Path, start: float) -> None:
    """`start` is the share of the parts after which it begins."""
    import threading

    from vidmon.pipeline.warm_up import parts, warm_up

    # It ends with the command, however that does.
    threading.Thread(target=lambda: os._exit(len(os.read(0, 1))), daemon=True).start()
    kernels.set_around_compiling(partial(_claim, locks))
    left = deque([*parts(), warm_up])
    left.rotate(-round(start * len(left)))
    while left:
        part = left.popleft()
        try:
            part()
        except _Taken:
            left.append(part)
            time.sleep(_PAUSE)
    os.write(1, b"!")


if __name__ == "__main__":
    _compile_share(Path(sys.argv[1]), float(sys.argv[2]))
