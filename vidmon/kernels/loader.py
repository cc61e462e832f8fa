"""Gets a kernel ready to run: from its object file, or failing that through ordinary Numba."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from vidmon.errors import KernelError
from vidmon.kernels.declaration import Kinds

log = logging.getLogger("vidmon")

AroundCompiling = Callable[[str], AbstractContextManager[object]]
"""It is given the symbol of a kernel that is not in the store, and may put it there."""


class Loader:
    """Object files rest on internals of Numba and llvmlite, so any exception may come of them."""

    def __init__(self) -> None:
        self._uses_object_files = True
        self.around_compiling: AroundCompiling = lambda _: nullcontext()

    def load(self, function: Callable[..., Any], kinds: Kinds) -> Callable[..., Any]:
        if self._uses_object_files:
            try:
                return _from_object_file(function, kinds, self.around_compiling)
            except Exception as error:
                self._uses_object_files = False
                log.warning(
                    "kernels cannot be kept as object files (%s), so Numba compiles them in every "
                    "run; results are the same, but starting is slower",
                    _summary(error),
                )
        try:
            from vidmon.kernels.jit import compile_in_memory

            return compile_in_memory(function, kinds)
        except Exception as error:
            raise KernelError(
                f"Numba cannot compile vidmon's kernels ({_summary(error)}); reinstall vidmon "
                "with pip, which chooses versions of numba and llvmlite that it works with"
            ) from error


def _from_object_file(
    function: Callable[..., Any], kinds: Kinds, around_compiling: AroundCompiling
) -> Callable[..., Any]:
    from vidmon.kernels import code, store

    name = store.name_for(function, kinds)
    if (compiled := store.read(name)) is None:
        with around_compiling(name.symbol):
            if (compiled := store.read(name)) is None:
                from vidmon.kernels.compiler import compile_kernel

                compiled = compile_kernel(function, kinds, name.symbol)
                store.write(name, compiled)
    return code.load(compiled, kinds, name.symbol)


def _summary(error: Exception) -> str:
    """Numba's errors run to pages."""
    first_line = str(error).strip().partition("\n")[0][:200]
    return f"{type(error).__name__}: {first_line}"
