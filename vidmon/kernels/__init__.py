"""Hot loops, written in Python and run as machine code.

Numba compiles each once. Later runs load the code from disk without Numba, which takes over a
second and 80 MB to start. So a kernel allocates nothing and raises nothing: it takes arrays and
numbers, and returns at most a few numbers.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from vidmon.kernels.declaration import Kinds, Part
from vidmon.kernels.loader import AroundCompiling, Loader

Function = TypeVar("Function", bound=Callable[..., Any])

_LOADER, _LOADING = Loader(), threading.Lock()


def kernel(function: Function) -> Function:
    """A loop that Python calls, on packed arrays. It releases the GIL, so decoding goes on."""
    return cast(Function, _on_demand(function, packed=True))


def strided_kernel(function: Function) -> Function:
    """The same for arrays of any layout, which keeps it from vectorising."""
    return cast(Function, _on_demand(function, packed=False))


def step(function: Function) -> Function:
    """A part of a kernel, compiled into its callers. Python cannot call it."""
    return cast(Function, Part(function))


def set_around_compiling(around: AroundCompiling) -> None:
    _LOADER.around_compiling = around


def _on_demand(function: Callable[..., Any], packed: bool) -> Callable[..., Any]:
    ready: dict[Kinds, Callable[..., Any]] = {}

    def call(*arguments: Any) -> Any:
        kinds = tuple([
            (each.dtype.char, each.ndim, packed and each.flags.c_contiguous)
            if isinstance(each, np.ndarray)
            else isinstance(each, float)
            for each in arguments
        ])  # fmt: skip
        if (native := ready.get(kinds)) is None:
            if any(not isinstance(kind, bool) and kind[2] != packed for kind in kinds):
                raise TypeError(f"{function.__name__} takes only packed arrays")
            with _LOADING:
                native = ready[kinds] = ready.get(kinds) or _LOADER.load(function, kinds)
        return native(*arguments)

    return call
