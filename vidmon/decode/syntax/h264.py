"""H.264's parameter sets and slice header, by section 7.3 of the standard.

Each function raises `IndexError` where its unit ends too soon.
"""

from typing import NamedTuple

from vidmon.decode.syntax.bits import Bits

SLICE, IDR_SLICE, SEQUENCE_PARAMETERS, PICTURE_PARAMETERS = 1, 5, 7, 8
_PROFILES_WITH_CHROMA_FORMAT = frozenset({44, 83, 86, 100, 110, 118, 122, 128, 134, 138, 139, 244})
_P, _B, _I = 0, 1, 2
_END_OF_REORDERING = 3
# The fields that follow each operation on the reference pictures.
_MARKING_FIELDS = {1: 1, 2: 1, 3: 2, 4: 1, 6: 1}


class Sequence(NamedTuple):
    number_bits: int
    numbers_may_skip: bool
    has_fields: bool
    has_chroma: bool
    order_bits: int
    """Of the picture order count in each slice, or 0."""
    has_order_deltas: bool


class PictureParameters(NamedTuple):
    is_cabac: bool
    has_bottom_order: bool
    references: tuple[int, int]
    weights_p: bool
    weights_b: bool
    quantiser: int
    has_redundant_count: bool


def sequence_in(unit: bytes) -> Sequence | None:
    bits = Bits(unit[1:])
    profile, chroma_format = bits.read(24) >> 16, 1
    bits.unsigned()
    if profile in _PROFILES_WITH_CHROMA_FORMAT:
        is_444 = (chroma_format := bits.unsigned()) == 3
        if is_444 and bits.read(1):  # each plane has slices of its own
            return None
        bits.skip_codes(2)
        for number in range((12 if is_444 else 8) * (bits.read(2) & 1)):
            _skip_scaling_list(bits, (16 if number < 6 else 64) * bits.read(1))
    number_bits, order_kind = bits.unsigned() + 4, bits.unsigned()
    order_bits, has_deltas = bits.unsigned() + 4 if order_kind == 0 else 0, False
    if order_kind == 1:
        has_deltas = not bits.read(1)
        bits.skip_codes(2)
        bits.skip_codes(bits.unsigned())
    bits.unsigned()
    may_skip = bool(bits.read(1))
    bits.skip_codes(2)  # the size
    if number_bits > 16:
        return None
    has_fields = not bits.read(1)
    return Sequence(number_bits, may_skip, has_fields, chroma_format > 0, order_bits, has_deltas)


def picture_parameters_in(unit: bytes) -> tuple[int, PictureParameters | None]:
    """With the number by which slices name them. `None` with slice groups, which FFmpeg lacks."""
    bits = Bits(unit[1:])
    number = bits.unsigned()
    bits.unsigned()
    is_cabac, has_bottom_order = bool(bits.read(1)), bool(bits.read(1))
    if bits.unsigned():
        return number, None
    references = bits.unsigned() + 1, bits.unsigned() + 1
    weights, quantiser = (bool(bits.read(1)), bits.read(2) == 1), 26 + bits.signed()
    bits.skip_codes(2)
    is_redundant = bool(bits.read(3) & 1)
    return number, PictureParameters(
        is_cabac, has_bottom_order, references, *weights, quantiser, is_redundant
    )


def slice_quantiser(
    unit: bytes, sequence: Sequence, parameter_sets: dict[int, PictureParameters | None]
) -> int | None:
    bits = Bits(unit[1:])
    bits.unsigned()
    kind, parameters = bits.unsigned() % 5, parameter_sets.get(bits.unsigned())
    if parameters is None or kind > _I:
        return None
    is_idr = unit[0] & 0x1F == IDR_SLICE
    _skip_numbers(bits, sequence, parameters, is_idr)
    if kind != _I:
        _skip_references(bits, sequence, parameters, kind)
    if unit[0] & 0x60 and bits.read(1 + is_idr) and not is_idr:
        while operation := bits.unsigned():
            bits.skip_codes(_MARKING_FIELDS.get(operation, 0))
    bits.skip_codes(parameters.is_cabac and kind != _I)
    return parameters.quantiser + bits.signed()


def _skip_numbers(
    bits: Bits, sequence: Sequence, parameters: PictureParameters, is_idr: bool
) -> None:
    bits.read(sequence.number_bits)
    is_field = sequence.has_fields and bool(bits.read(1))
    bits.read(is_field)
    bits.skip_codes(is_idr)
    bits.read(sequence.order_bits)
    has_bottom = parameters.has_bottom_order and not is_field
    if sequence.order_bits or sequence.has_order_deltas:
        bits.skip_codes(sequence.has_order_deltas + has_bottom)
    bits.skip_codes(parameters.has_redundant_count)


def _skip_references(
    bits: Bits, sequence: Sequence, parameters: PictureParameters, kind: int
) -> None:
    lists = 1 + (kind == _B)
    bits.read(kind == _B)
    counts = list(parameters.references[:lists])
    if bits.read(1):
        counts = [bits.unsigned() + 1 for _ in range(lists)]
    for _ in range(lists):
        if bits.read(1):
            while bits.unsigned() != _END_OF_REORDERING:
                bits.unsigned()
    if parameters.weights_p if kind == _P else parameters.weights_b:
        bits.skip_codes(1 + sequence.has_chroma)
        for _ in range(sum(counts)):
            bits.skip_codes(2 * bits.read(1))
            bits.skip_codes(4 * bits.read(sequence.has_chroma))


def _skip_scaling_list(bits: Bits, length: int) -> None:
    scale = 8
    for _ in range(length):
        scale += bits.signed()
        if scale % 256 == 0:  # the rest repeat the last
            return
