"""Gives back what the C library's heap holds free, such as all that opening a stream took."""

import ctypes

_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)  # only glibc has it, or needs it


def trim_heap() -> None:
    if _TRIM:
        _TRIM(0)
