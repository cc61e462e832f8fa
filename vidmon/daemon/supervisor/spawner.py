"""The supervisor's side of the fork server, which it starts again if need be."""

import asyncio
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from vidmon.daemon.messages import COMPILING, HEADER_BYTES, READY, pack

_LONGEST_COMPILATION = 300.0
_LONGEST_FORK = 6.0
# One heap for all of a worker's threads. It keeps freed frame buffers for reuse, instead of mapping
# and unmapping them for every frame.
_HEAP = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(8 << 20),
}


@dataclass
class Worker:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    pid: int = 0

    def send(self, message: object) -> None:
        if not self.writer.is_closing():
            self.writer.write(pack(message))

    async def receive(self) -> Any:
        """Raises `EOFError` or `OSError` once the worker is gone."""
        size = int.from_bytes(await self.reader.readexactly(HEADER_BYTES))
        return pickle.loads(await self.reader.readexactly(size))

    def kill(self) -> None:
        """The worker leads a process group, so its `ffmpeg` child goes too."""
        self.writer.transport.abort()
        pid, self.pid = self.pid, 0
        if pid:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(pid, signal.SIGKILL)


class Spawner:
    def __init__(self, json_logs: bool) -> None:
        self._json_logs = json_logs
        self._turn = asyncio.Lock()
        self._server: subprocess.Popen[bytes] | None = None
        self._control: socket.socket | None = None
        self._compiling_since: float | None = None

    @property
    def waiting(self) -> str | None:
        """Why no worker can start yet."""
        if self._compiling_since is None:
            return None
        seconds = time.monotonic() - self._compiling_since
        return f"compiling for this processor, on the first run only ({seconds:.0f} s so far)"

    async def spawn(self) -> Worker:
        """Raises `OSError` or `EOFError` if no worker could be had."""
        async with self._turn:
            try:
                return await self._fork(await self._running_server())
            except (OSError, EOFError):
                self.close()
                raise

    def close(self) -> None:
        """Workers that already run are not affected."""
        if self._control:
            self._control.close()
        if self._server:
            self._server.kill()
            self._server.wait()
        self._server = self._control = None

    async def _running_server(self) -> socket.socket:
        if self._control and self._server and self._server.poll() is None:
            return self._control
        self.close()
        self._control, theirs = socket.socketpair()
        self._control.setblocking(False)
        with theirs:
            arguments = [str(theirs.fileno()), "json" if self._json_logs else "text"]
            self._server = subprocess.Popen(
                [sys.executable, "-P", "-m", "vidmon.daemon.worker.fork_server", *arguments],
                env=_HEAP | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the supervisor alone
            )
        try:
            async with asyncio.timeout(_LONGEST_COMPILATION):
                receive = asyncio.get_running_loop().sock_recv
                while (said := await receive(self._control, 1)) == COMPILING:
                    self._compiling_since = time.monotonic()
        finally:
            self._compiling_since = None
        if said != READY:
            raise EOFError
        return self._control

    async def _fork(self, control: socket.socket) -> Worker:
        ours, theirs = socket.socketpair()
        with theirs:
            worker = Worker(*await asyncio.open_connection(sock=ours))
            try:
                socket.send_fds(control, [b"w"], [theirs.fileno()])
                theirs.close()
                async with asyncio.timeout(_LONGEST_FORK):
                    worker.pid = await worker.receive()
            except BaseException:
                worker.kill()
                raise
        return worker
