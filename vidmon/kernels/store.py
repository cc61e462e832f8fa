"""Keeps compiled kernels on disk, wherever that is allowed."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite

from vidmon.kernels.code import Code, processor
from vidmon.kernels.declaration import Kinds

_PACKAGE = Path(__file__).parents[1]


class Name(NamedTuple):
    symbol: str
    """Of one function, for one kind of arguments and one processor."""
    version: str
    """A digest of llvmlite's version and of the kernel's whole package, whose steps it takes in."""

    @property
    def file(self) -> str:
        return f"{self.symbol}-{self.version}.kernel"


def name_for(function: Callable[..., Any], kinds: Kinds) -> Name:
    module = function.__module__.removeprefix("vidmon.")
    variant = _digest(repr((kinds, processor())).encode())
    return Name(f"{module}.{function.__name__}.{variant}", _sources_digest(module.split(".")[0]))


def read(name: Name) -> Code | None:
    for folder in _folders(make=False):
        with suppress(OSError, ValueError):
            checksum, stored = (folder / name.file).read_bytes().split(b"\n", 1)
            if checksum == _digest(stored).encode():  # half a file would crash the process
                results, object_file = stored.split(b"\n", 1)
                return Code(results.decode(), object_file)
    return None


def write(name: Name, code: Code) -> None:
    """If there is no place for it, the next run compiles it again."""
    stored = b"%s\n%s" % (code.results.encode(), code.object_file)
    for folder in _folders(make=True):
        draft = folder / f"{name.file}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(b"%s\n%s" % (_digest(stored).encode(), stored))
            draft.replace(folder / name.file)
            for older in set(folder.glob(f"{name.symbol}-*.kernel")) - {folder / name.file}:
                older.unlink(missing_ok=True)
            return
        except OSError:
            with suppress(OSError):
                draft.unlink()


def can_be_written() -> bool:
    for folder in _folders(make=True):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return True
    return False


def _folders(make: bool) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        with suppress(OSError):
            os.makedirs(chosen, exist_ok=True)
        yield Path(chosen)
        if os.access(chosen, os.W_OK):
            return
    yield _PACKAGE / "kernels" / "__pycache__"
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(caches):
        yield Path(caches, "vidmon")
    if private := _private_folder(make):
        yield private


def _private_folder(make: bool) -> Path | None:
    import tempfile

    try:
        folder = Path(tempfile.gettempdir()) / f"vidmon-kernels-{os.getuid()}"
        if make:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):  # Windows has no user numbers
        return None
    # The cache holds code, so a folder that another user could fill is not used.
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


@cache
def _sources_digest(part: str) -> str:
    paths = [path for name in ("kernels", part) for path in sorted((_PACKAGE / name).rglob("*.py"))]
    return _digest(
        b"".join([llvmlite.__version__.encode(), *(path.read_bytes() for path in paths)])
    )


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
