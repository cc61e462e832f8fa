"""Turns a kernel into an object file that needs neither Numba nor Python."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from vidmon.kernels import instructions
from vidmon.kernels.code import Code, Kinds, target_machine

_OPTIONS = {
    # Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_RESULTS = {types.int64: "q", types.float64: "d"}
_WORD = ir.IntType(64)
# In NumPy's PyArrayObject, after the head that every object has, in words.
_DATA, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + n for n in (0, 2, 3))


def type_of(source: Callable[..., Any] | str) -> Any:
    part = getattr(instructions, source) if isinstance(source, str) else _inlined(source)
    return cpu_target.typing_context.resolve_value_type(part)


@cache
def _inlined(function: Callable[..., Any]) -> Any:
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def compile_kernel(function: Callable[..., Any], kinds: Kinds, symbol: str) -> Code:
    _announce()
    body, unpack = _inlined(function), _unpacker(kinds)
    raw = types.Tuple([types.float64 if kind is True else types.int64 for kind in kinds])
    entry = numba.njit((raw,), **_OPTIONS)(lambda given: body(*unpack(given)))
    compiled = entry.overloads[raw,]
    module = llvm.parse_assembly(entry.inspect_llvm((raw,)))
    for part in (*module.functions, *module.global_variables):
        if part.name == compiled.fndesc.mangled_name:
            part.name = symbol
        elif not (part.is_declaration or part.name.startswith("llvm.")):
            part.linkage = "internal"
    returned = compiled.signature.return_type
    results = returned if isinstance(returned, types.BaseTuple) else {returned} - {types.none}
    return Code(
        "".join(_RESULTS[types.unliteral(each)] for each in results),
        target_machine().emit_object(module),
    )


@cache
def _announce() -> None:
    logging.getLogger("vidmon").info("compiling kernels for this machine (first run only)")


def _unpacker(kinds: Kinds) -> Any:
    """Arrays come as the addresses of NumPy's objects, which cost Python nothing to hand over."""
    wanted = types.Tuple([_type_for(kind) for kind in kinds])

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        values = [
            _array_at(context, builder, kind, value) if isinstance(kind, types.Array) else value
            for kind, value in zip(wanted, cgutils.unpack_tuple(builder, arguments[0]), strict=True)
        ]
        return context.make_tuple(builder, wanted, values)

    return intrinsic(lambda typing, given: (wanted(given), build))


def _type_for(kind: tuple[str, int, bool] | bool) -> Any:
    if isinstance(kind, bool):
        return types.float64 if kind else types.int64
    return types.Array(numba.from_dtype(np.dtype(kind[0])), kind[1], "C" if kind[2] else "A")


def _array_at(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    def word(start: Any, index: int) -> Any:
        return builder.load(
            builder.gep(builder.inttoptr(start, _WORD.as_pointer()), [_WORD(index)])
        )

    array, size = (
        context.make_array(kind)(context, builder),
        _WORD(np.dtype(kind.dtype.name).itemsize),
    )
    shape, strides = (
        [word(word(address, at), n) for n in range(kind.ndim)] for at in (_SHAPE, _STRIDES)
    )
    data = builder.inttoptr(word(address, _DATA), array.data.type)
    populate_array(array, data, shape, strides, size, meminfo=None)
    return array._getvalue()
