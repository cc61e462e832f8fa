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

from vidmon.metrics.kernel import step

WIDTH = 16
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)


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


def _spread(builder: Any, value: Any) -> Any:
    single = builder.insert_element(_VECTOR(None), value, _INDEX(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_INDEX, WIDTH)(None))


def _call(builder: Any, name: str, *operands: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, operands)


@_primitive
def zeros(typing: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(None)


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """Sixteen neighbours from a float32 or uint8 array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = ir.VectorType(context.get_data_type(array.dtype), WIDTH)
        address = _address(context, builder, signature, arguments)
        values = builder.load(builder.bitcast(address, stored.as_pointer()), align=1)
        return builder.uitofp(values, _VECTOR) if array.dtype == types.uint8 else values

    return _LANES(array, types.intp), build


@_primitive
def repeat(typing: Any, array: Any, index: Any) -> Any:
    """One element of a float32 or uint8 array, in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.load(_address(context, builder, signature, arguments))
        if array.dtype == types.uint8:
            value = builder.uitofp(value, ir.FloatType())
        return _spread(builder, value)

    return _LANES(array, types.intp), build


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


@step
def multiply(left: Any, right: Any, product: Any) -> None:
    """`product = left @ right`. `right` has 16 columns; `left` has a multiple of 4 rows."""
    rows, depth = left.shape
    for row in range(0, rows, 4):
        a = b = c = d = zeros()
        for k in range(depth):
            lanes = load(right, k * WIDTH)
            a += repeat(left, row * depth + k) * lanes
            b += repeat(left, (row + 1) * depth + k) * lanes
            c += repeat(left, (row + 2) * depth + k) * lanes
            d += repeat(left, (row + 3) * depth + k) * lanes
        store(product, row * WIDTH, a)
        store(product, (row + 1) * WIDTH, b)
        store(product, (row + 2) * WIDTH, c)
        store(product, (row + 3) * WIDTH, d)
