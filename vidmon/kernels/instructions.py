"""What each name in `lanes` stands for, in LLVM's terms."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numba.np.arrayobj import populate_array

from vidmon.kernels.code import processor
from vidmon.kernels.lanes import SUMS, WIDTH

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)
_WORDS, _TOTALS = ir.VectorType(_INDEX, WIDTH), ir.VectorType(_INDEX, SUMS)


_SHORT = ir.IntType(16)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, vector: Any) -> None:
        self.vector = vector
        super().__init__(name=name)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


_LANES, _SUM_LANES = _LanesType("lanes", _VECTOR), _LanesType("sums", _TOTALS)
_primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def _address(context: Any, builder: Any, signature: Any, arguments: Any, at: int = 0) -> Any:
    """Of the element that an array among the arguments and the index after it name."""
    array = context.make_array(signature.args[at])(context, builder, arguments[at])
    return builder.gep(array.data, [arguments[at + 1]])


def _read(builder: Any, address: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=1)


def _write(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)


def _spread(builder: Any, value: Any, count: int = WIDTH) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INDEX(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_INDEX, count)(None))


def _pick(builder: Any, first: Any, places: range, second: Any = None) -> Any:
    mask = ir.VectorType(_INDEX, len(places))([*places])
    return builder.shuffle_vector(first, first if second is None else second, mask)


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


@_primitive
def scratch(typing: Any, length: Any, element: Any) -> Any:
    """An array on the stack, with rubbish in it. `length` is a constant."""
    if not isinstance(length, types.IntegerLiteral):
        return None
    kind, count = types.Array(element.dtype, 1, "C"), length.literal_value

    def build(context: Any, builder: Any, *_: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        with builder.goto_entry_block():
            place = builder.alloca(ir.ArrayType(context.get_data_type(kind.dtype), count))
        place.align, size = 64, np.dtype(kind.dtype.name).itemsize
        sizes = [context.get_constant(types.intp, number) for number in (count, size)]
        data = builder.bitcast(place, array.data.type)
        populate_array(array, data, sizes[:1], sizes[1:], sizes[1], meminfo=None)
        return array._getvalue()

    return kind(length, element), build


@_primitive
def zeros(typing: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(None)


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """Neighbours, one in each lane."""
    kind = {types.float32: _LANES, types.int32: _SUM_LANES}[array.dtype]

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _read(builder, _address(context, builder, signature, arguments), kind.vector)

    return kind(array, types.intp), build


@_primitive
def repeat(typing: Any, array: Any, index: Any) -> Any:
    """One element, in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, builder.load(_address(context, builder, signature, arguments)))

    return _LANES(array, types.intp), build


@_primitive
def fill(typing: Any, number: Any) -> Any:
    return _LANES(types.float32), lambda _, builder, __, given: _spread(builder, given[0])


@_primitive
def deal(typing: Any, pixels: Any, index: Any, out: Any, at: Any, length: Any) -> Any:
    """Deals a run of bytes to each lane. `length` is a constant multiple of 4."""
    if not isinstance(length, types.IntegerLiteral):
        return None
    words = length.literal_value // 4

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, target = (_address(context, builder, signature, arguments, at) for at in (0, 2))
        runs = _read(builder, source, ir.VectorType(_INDEX, words * WIDTH))
        for word in range(words):
            four = _pick(builder, runs, range(word, words * WIDTH, words))
            for byte in range(4):
                one = builder.and_(builder.lshr(four, _WORDS(8 * byte)), _WORDS(255))
                place = builder.gep(target, [_INDEX((4 * word + byte) * WIDTH)])
                _write(builder, place, builder.sitofp(one, _VECTOR))
        return context.get_dummy_value()

    return types.none(pixels, types.intp, out, types.intp, length), build


@_primitive
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _write(builder, _address(context, builder, signature, arguments), arguments[2])
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), build


@_primitive
def add_products(typing: Any, sums: Any, taps: Any, at: Any, values: Any, index: Any) -> Any:
    """Each lane has two neighbouring taps, and all share two values. Both have 16 bits."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        own, shared = (_address(context, builder, signature, arguments, n) for n in (1, 3))
        pairs = ir.VectorType(_SHORT, 2 * SUMS)
        both = builder.bitcast(_spread(builder, _read(builder, shared, _INDEX), SUMS), pairs)
        return builder.add(arguments[0], _dot_pairs(builder, _read(builder, own, pairs), both))

    return _SUM_LANES(sums, taps, types.intp, values, types.intp), build


def _dot_pairs(builder: Any, first: Any, second: Any) -> Any:
    """x86 has one instruction for this, which LLVM does not always find by itself."""
    features = processor()[1].split(",")
    if "+avx512bw" in features:
        return _call(builder, "llvm.x86.avx512.pmaddw.d.512", _TOTALS, first, second)
    if "+avx2" in features:
        half = ir.VectorType(_INDEX, SUMS // 2)
        low, high = (
            _call(
                builder,
                "llvm.x86.avx2.pmadd.wd",
                half,
                *(_pick(builder, v, part) for v in (first, second)),
            )
            for part in (range(SUMS), range(SUMS, 2 * SUMS))
        )
        return _pick(builder, low, range(SUMS), high)
    wide = ir.VectorType(_INDEX, 2 * SUMS)
    products = builder.mul(builder.sext(first, wide), builder.sext(second, wide))
    return builder.add(*(_pick(builder, products, range(n, 2 * SUMS, 2)) for n in (0, 1)))


@_primitive
def store_rectified(typing: Any, array: Any, index: Any, sums: Any, shift: Any) -> Any:
    """Shifted right, and held between 0 and the most that 16 bits take."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.ashr(arguments[2], _spread(builder, arguments[3], SUMS))
        for name, bound in (("smax", -0x8000), ("smin", 0x7FFF)):  # as x86 narrows by itself
            values = _call(builder, f"llvm.{name}.v{SUMS}i32", _TOTALS, values, _TOTALS(bound))
        narrow = ir.VectorType(_SHORT, SUMS)
        values = builder.trunc(values, narrow)
        values = _call(builder, f"llvm.smax.v{SUMS}i16", narrow, values, narrow(None))
        _write(builder, _address(context, builder, signature, arguments), values)
        return context.get_dummy_value()

    return types.none(array, types.intp, sums, types.int32), build


@_primitive
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Asks for an element that will soon be read."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(
            _address(context, builder, signature, arguments), cgutils.voidptr_t
        )
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *map(_INDEX, (0, 2, 1)))
        return context.get_dummy_value()

    return types.none(array, types.intp), build


@_primitive
def where_above(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *given[:2]), *given[2:])

    return _LANES(a, b, then, otherwise), build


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
    (operator.truediv, "fdiv"),
):
    _define(_symbol, _instruction)

magnitude = _elementwise(lambda ir, a: _call(ir, f"llvm.fabs.v{WIDTH}f32", _VECTOR, a))
greater = _elementwise(lambda ir, a, b: ir.select(ir.fcmp_ordered(">", a, b), a, b))
lesser = _elementwise(lambda ir, a, b: ir.select(ir.fcmp_ordered("<", a, b), a, b))
