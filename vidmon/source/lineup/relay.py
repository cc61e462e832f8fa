"""Passes one multiplex on to other processes, over a socket that only this user can reach."""

import os
import socket
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from vidmon.errors import InputError

_MOST_BEHIND = 32 << 20
_CHUNK = 1 << 20


class Relay:
    """Never waits. A reader that falls far behind is cut off, for a hole would look like loss."""

    def __init__(self, path: str) -> None:
        with suppress(FileNotFoundError):
            os.unlink(path)
        self._door = socket.socket(socket.AF_UNIX)
        self._door.bind(path)
        self._door.listen(1024)
        self._door.setblocking(False)
        self._readers: dict[socket.socket, bytearray] = {}

    def send(self, chunk: bytes) -> None:
        with suppress(OSError):
            while True:
                reader = self._door.accept()[0]
                reader.setblocking(False)
                reader.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 * _CHUNK)
                self._readers[reader] = bytearray()
        for reader, owed in list(self._readers.items()):
            owed += chunk
            try:
                del owed[: reader.send(owed)]
            except BlockingIOError:
                if len(owed) > _MOST_BEHIND:
                    self._cut_off(reader)
            except OSError:
                self._cut_off(reader)

    def close(self) -> None:
        self._door.close()
        for reader in list(self._readers):
            self._cut_off(reader)

    def _cut_off(self, reader: socket.socket) -> None:
        del self._readers[reader]
        reader.close()


@dataclass(frozen=True)
class RelayTap:
    path: str
    timeout: float

    def __call__(self, stop: threading.Event) -> Iterator[bytes]:
        try:
            with socket.socket(socket.AF_UNIX) as link:
                link.settimeout(self.timeout)
                link.connect(self.path)
                while not stop.is_set() and (chunk := link.recv(_CHUNK)):
                    yield chunk
        except TimeoutError:
            raise InputError(f"no data for {self.timeout:g} s") from None
        except OSError:
            raise InputError("the multiplex is not being received") from None
