"""Compiles hot loops once, and keeps the result on disk wherever it is allowed to."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """A loop that Python calls. It releases the GIL, so decoding goes on beside it."""
    # Numba names a cached kernel after the function, and checks only that function's own file
    # for changes. The steps and constants that it takes in come from other files too.
    part = function.__module__.removeprefix("vidmon.").partition(".")[0]
    function.__qualname__ += f"_{_sources_digest(part)}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package nor the home folder is writable
        folder = _private_folder()
        if folder is not None:
            numba.config.CACHE_DIR = str(folder)
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """A part of a kernel, compiled into its callers."""
    # Steps never allocate; without reference counting, passing them an array is free.
    return cast(Function, numba.njit(_nrt=False, forceinline=True, **_OPTIONS)(function))


@cache
def _sources_digest(part: str) -> str:
    digest, here = hashlib.sha256(), Path(__file__)
    for path in [here, *sorted(here.with_name(part).rglob("*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _private_folder() -> Path | None:
    try:
        folder = Path(tempfile.gettempdir()) / f"vidmon-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    # The cache holds code, so a folder that another user could fill is not used.
    trusted = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return folder if trusted and os.access(folder, os.W_OK) else None


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, compilation: Any) -> None:
        source = compilation.data["dispatcher"].py_func.__module__
        if not self.said and source.startswith("vidmon."):
            self.said = True
            logging.getLogger("vidmon").info("compiling kernels for this machine (first run only)")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
