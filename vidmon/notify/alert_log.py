"""The alert log: JSON Lines, whole lines only, rotated by size."""

import errno
import json
import os
import stat
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from vidmon.alerts.record import Record, encode
from vidmon.errors import ConfigError
from vidmon.notify.outbox import Outbox
from vidmon.notify.pipes import wait_for_room

KEPT_LINES = 10_000
_RETRY_PAUSE = 1.0
_MOST_BYTES_READ_BACK = 16 << 20
_STANDARD_OUTPUT, _STANDARD_ERROR = 1, 2


@dataclass(frozen=True)
class LogSettings:
    path: Path | None = None
    """`None` is standard output."""
    max_bytes: int = 10_000_000
    backups: int = 5

    def check(self) -> None:
        """Refuse a path that could never work. A full disk may yet be cleared."""
        if self.path is None or self.path.is_fifo():
            return
        try:
            os.close(_open(self.path))
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise ConfigError(f"alert log {self.path}: {error.strerror}") from None

    def files(self) -> list[Path]:
        """The log, then its backups from newest to oldest."""
        if self.path is None:
            return []
        return [self.path, *(Path(f"{self.path}.{n + 1}") for n in range(self.backups))]


class AlertLog(Outbox[Record]):
    def __init__(self, settings: LogSettings) -> None:
        self.settings = settings
        super().__init__("writing the alert log", self._append, lambda _: _RETRY_PAUSE, KEPT_LINES)

    @property
    def is_beside_the_logs(self) -> bool:
        """Whether whoever reads standard error is likely to see its lines too."""
        if self.settings.path is not None:
            return False
        with suppress(OSError):
            own, logs = os.fstat(_STANDARD_OUTPUT), os.fstat(_STANDARD_ERROR)
            return not stat.S_ISREG(own.st_mode) or os.path.samestat(own, logs)
        return False

    def _append(self, record: Record) -> None:
        settings, line = self.settings, encode(record)
        if settings.path is None:
            wait_for_room(_STANDARD_OUTPUT)
            os.write(_STANDARD_OUTPUT, line)
            return
        size = settings.path.stat().st_size if settings.path.is_file() else 0
        if size and size + len(line) > settings.max_bytes:
            _rotate(settings.files())
        # Opening it for each line follows a file that was moved or deleted.
        descriptor = _open(settings.path)
        try:
            wait_for_room(descriptor)
            _write_whole(descriptor, line)
        finally:
            os.close(descriptor)


def still_firing(settings: LogSettings) -> list[Record]:
    """The alerts that an earlier run left open."""
    latest: dict[tuple[str, str], Record] = {}
    for path in reversed(settings.files()[:3]):
        if not path.is_file():
            continue
        with suppress(OSError), path.open("rb") as file:
            file.seek(max(path.stat().st_size - _MOST_BYTES_READ_BACK, 0))
            for line in file:
                with suppress(ValueError, KeyError, TypeError, RecursionError):
                    record = json.loads(line)
                    latest[record["stream"] + "", record["alert"] + ""] = record
    return [record for record in latest.values() if record.get("state") == "firing"]


def _open(path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o644)


def _write_whole(descriptor: int, line: bytes) -> None:
    status = os.fstat(descriptor)
    regular = stat.S_ISREG(status.st_mode)
    if regular and status.st_size and os.pread(descriptor, 1, status.st_size - 1) != b"\n":
        line = b"\n" + line  # a power cut tore the last line; do not join it
    if os.write(descriptor, line) < len(line):
        if regular:
            os.ftruncate(descriptor, status.st_size)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _rotate(files: list[Path]) -> None:
    # Where the folder is read-only, a log that grows is better than one that stops.
    with suppress(OSError):
        for newer, older in reversed(list(pairwise(files))):
            if newer.exists():
                newer.replace(older)
