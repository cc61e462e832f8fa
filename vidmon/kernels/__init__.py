"""Hot loops, written in Python and run as machine code.

Numba compiles each once. Later runs load the code from disk without Numba, which takes over a
second and 80 MB to start. So a kernel allocates nothing and raises nothing: it takes arrays and
numbers, and returns at most a few numbers.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from vidmon.kernels import store
from vidmon.kernels.code import Kinds, load

Function = TypeVar("Function", bound=Callable[..., Any])

_PREPARING = threading.Lock()


def kernel(function: Function) -> Function:
    """A loop that Python calls. It releases the GIL, so decoding goes on beside it."""
    ready: dict[Kinds, Callable[..., Any]] = {}

    def call(*arguments: Any) -> Any:
        kinds = tuple([
            (each.dtype.char, each.ndim, each.flags.c_contiguous)
            if isinstance(each, np.ndarray)
            else isinstance(each, float)
            for each in arguments
        ])  # fmt: skip
        if kinds not in ready:
            with _PREPARING:
                ready[kinds] = ready.get(kinds) or _prepared(function, kinds)
        return ready[kinds](*arguments)

    return cast(Function, call)


def step(function: Function) -> Function:
    """A part of a kernel, compiled into its callers. Python cannot call it."""
    return cast(Function, Part(function))


class Part:
    """Stands for a step, or names an instruction, until a kernel that uses it is compiled."""

    def __init__(self, source: Callable[..., Any] | str) -> None:
        self._source = source

    @property
    def _numba_type_(self) -> Any:
        from vidmon.kernels.compiler import type_of

        return type_of(self._source)


def _prepared(function: Callable[..., Any], kinds: Kinds) -> Callable[..., Any]:
    name = store.name_for(function, kinds)
    if (code := store.read(name)) is None:
        from vidmon.kernels.compiler import compile_kernel

        code = compile_kernel(function, kinds, name.symbol)
        store.write(name, code)
    return load(code, kinds, name.symbol)
