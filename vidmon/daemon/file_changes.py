"""Notices that files have been saved anew."""

import os
from collections.abc import Sequence
from pathlib import Path

_Stamp = tuple[int, int, int] | None


class FileWatcher:
    """It follows links, since Kubernetes renews a ConfigMap by swapping one."""

    def __init__(self) -> None:
        self._read: dict[Path, _Stamp] = {}
        self._seen: dict[Path, _Stamp] = {}

    def note_read(self, paths: Sequence[Path]) -> None:
        """Call it before they are read."""
        self._read = self._seen = {path: _stamp(path) for path in paths}

    def watch_also(self, paths: Sequence[Path]) -> None:
        self._read = {path: _stamp(path) for path in paths} | self._read

    def has_changed(self) -> bool:
        """Only once they are the same in two calls, so that half a file is not taken for whole."""
        earlier, self._seen = self._seen, {path: _stamp(path) for path in self._read}
        return earlier == self._seen != self._read


def _stamp(path: Path) -> _Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_ino, status.st_mtime_ns, status.st_size) if path.is_file() else None
