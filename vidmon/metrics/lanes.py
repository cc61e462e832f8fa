"""Sixteen single-precision numbers as one value inside kernels.

Small matrix products are too short for the compiler to vectorise well by itself. LLVM maps
these values to whatever the host has: one AVX-512 register, two of AVX2 or four of NEON.
Arrays are C-contiguous, and are indexed as if flat, with no bounds check.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)
_WORDS = ir.VectorType(_INDEX, WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()
_primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


def _call(builder: Any, name: str, *operands: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, operands)


@_primitive
def zeros(typing: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(None)


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """Sixteen neighbours."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=1)

    return _LANES(array, types.intp), build


@_primitive
def repeat(typing: Any, array: Any, index: Any) -> Any:
    """One element, in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.load(_address(context, builder, signature, arguments))
        single = builder.insert_element(_VECTOR(None), value, _INDEX(0))
        return builder.shuffle_vector(single, single, _WORDS(None))

    return _LANES(array, types.intp), build


@_primitive
def deal(typing: Any, pixels: Any, index: Any, out: Any, at: Any, length: Any) -> Any:
    """Deals sixteen runs of bytes to the lanes. `length` is a constant multiple of 4."""
    if not isinstance(length, types.IntegerLiteral):
        return None
    words = length.literal_value // 4

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = _address(context, builder, signature, arguments)
        kind = ir.VectorType(_INDEX, words * WIDTH).as_pointer()
        runs = builder.load(builder.bitcast(source, kind), align=1)
        target = context.make_array(out)(context, builder, arguments[2]).data
        target = builder.bitcast(builder.gep(target, [arguments[3]]), _VECTOR.as_pointer())
        for word in range(words):
            four = builder.shuffle_vector(runs, runs, _WORDS([*range(word, words * WIDTH, words)]))
            for byte in range(4):
                one = builder.and_(builder.lshr(four, _WORDS(8 * byte)), _WORDS(255))
                place = builder.gep(target, [_INDEX(4 * word + byte)])
                builder.store(builder.sitofp(one, _VECTOR), place, align=1)
        return context.get_dummy_value()

    return types.none(pixels, types.intp, out, types.intp, length), build


@_primitive
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(address, _VECTOR.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), build


def _elementwise(build: Callable[..., Any]) -> Callable[..., Any]:
    @_primitive
    def unary(typing: Any, a: Any) -> Any:
        return _LANES(a), lambda _, builder, __, operands: build(builder, *operands)

    @_primitive
    def binary(typing: Any, a: Any, b: Any) -> Any:
        return _LANES(a, b), lambda _, builder, __, operands: build(builder, *operands)

    return unary if build.__code__.co_argcount == 2 else binary


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    # "contract" lets a product and a sum fuse into one instruction.
    apply = _elementwise(lambda ir, a, b: getattr(ir, instruction)(a, b, flags=("contract",)))
    overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _LANES else None)


for _symbol, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
):
    _define(_symbol, _instruction)

magnitude = _elementwise(lambda ir, a: _call(ir, "fabs", a))
positive_part = _elementwise(
    lambda ir, a: ir.select(ir.fcmp_ordered(">", a, _VECTOR(None)), a, _VECTOR(None))
)
