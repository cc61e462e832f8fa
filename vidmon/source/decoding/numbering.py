"""Lost pictures that the H.264 and MPEG-2 decoders hide, found by the pictures' own numbers."""

from vidmon.source.decoding.payload import nal_heads, nal_length_size, parameter_sets

_PROFILES_WITH_CHROMA_FORMAT = frozenset({44, 83, 86, 100, 110, 118, 122, 128, 134, 138, 139, 244})
_SLICE, _IDR_SLICE, _SEQUENCE_PARAMETERS = 1, 5, 7
_PICTURE_START, _B_PICTURE = b"\x00\x00\x01\x00", 3


class _Bits:
    """Raises `IndexError` past the end."""

    def __init__(self, data: bytes) -> None:
        data = data.replace(b"\x00\x00\x03", b"\x00\x00")
        self._value, self._left = int.from_bytes(data), 8 * len(data)

    def read(self, count: int) -> int:
        if count > self._left:
            raise IndexError
        self._left -= count
        return self._value >> self._left & (1 << count) - 1

    def unsigned(self) -> int:
        zeros = self._left - (self._value & (1 << self._left) - 1).bit_length()
        return self.read(2 * zeros + 1) - 1


class H264Numbering:
    """`frame_num` rises by one after each picture that others refer to."""

    def __init__(self, extradata: bytes | None) -> None:
        self._length_size = nal_length_size("h264", extradata)
        self._bits: int | None = None
        self._last: int | None = None
        for unit in parameter_sets(extradata or b""):
            self._take_parameters(unit)

    def has_lost(self, data: bytes, key: bool) -> bool:
        for unit in nal_heads(data, self._length_size):
            if unit[0] & 0x1F == _SEQUENCE_PARAMETERS:
                self._take_parameters(unit)
            elif unit[0] & 0x1F in (_SLICE, _IDR_SLICE):
                return self._skips(unit[:16]) and not key
        return False

    def _skips(self, unit: bytes) -> bool:
        last, self._last = self._last, None
        if self._bits is None:
            return False
        try:
            bits = _Bits(unit[1:])
            for _ in ("first macroblock", "slice type", "parameter set"):
                bits.unsigned()
            number = bits.read(self._bits)
        except IndexError:
            return False
        self._last = number if unit[0] & 0x60 else (number - 1) % (1 << self._bits)
        return last is not None and (number - last) % (1 << self._bits) > 1

    def _take_parameters(self, unit: bytes) -> None:
        if unit[0] & 0x1F != _SEQUENCE_PARAMETERS:
            return
        try:
            self._bits = _frame_number_bits(_Bits(unit[1:]))
        except IndexError:
            self._bits = None


def _frame_number_bits(bits: _Bits) -> int | None:
    """`None` where the numbers may skip by design, or where it is too much work to tell."""
    profile = bits.read(24) >> 16
    bits.unsigned()
    if profile in _PROFILES_WITH_CHROMA_FORMAT:
        separate_planes = bits.unsigned() == 3 and bits.read(1)
        bits.unsigned()
        bits.unsigned()
        if separate_planes or bits.read(2) & 1:  # or it has scaling lists
            return None
    count, order_kind = bits.unsigned() + 4, bits.unsigned()
    if order_kind == 0:
        bits.unsigned()
    bits.unsigned()
    return None if order_kind == 1 or bits.read(1) or count > 16 else count


class Mpeg2Numbering:
    """`temporal_reference` is the place of a picture in its group, in the order of showing."""

    def __init__(self) -> None:
        self._anchor: int | None = None
        self._awaited = 0

    def has_lost(self, data: bytes, key: bool) -> bool:
        at = data.find(_PICTURE_START, 0, 2048)
        if at < 0 or len(data) < at + 6:
            return False
        number, kind = data[at + 4] << 2 | data[at + 5] >> 6, data[at + 5] >> 3 & 7
        ahead = 0 if self._anchor is None else (number - self._anchor + 512) % 1024 - 512
        if kind == _B_PICTURE:  # it lies before the latest anchor, unless that was lost
            self._awaited -= 1
            return ahead > 0
        # Each place that the last anchor leapt should have been filled by a B picture since.
        lost, self._anchor = self._awaited > 0, number
        self._awaited = 0 if key else ahead - 1
        return lost
