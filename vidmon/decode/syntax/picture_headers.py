"""A picture's header: its number, and whether other pictures need it."""

from typing import NamedTuple, Protocol

from vidmon.decode.syntax import h264
from vidmon.decode.syntax.bits import Bits
from vidmon.decode.syntax.payload import (
    START_CODE,
    lengths_add_up,
    nal_heads,
    nal_length_size,
    parameter_sets,
)

_H264_NON_VCL = frozenset({6, 9, 12})  # supplements, delimiters and filler
_HEVC_NON_VCL, _HEVC_SEQUENCE_PARAMETERS = frozenset({35, 38, 39}), 33
_HEVC_UNREFERENCED = frozenset({0, 2, 4, 6, 8})  # within their own temporal layer
_PICTURE_START, _B_PICTURE = b"\x00\x00\x01\x00", 3


class Header(NamedTuple):
    is_reference: bool
    is_disposable: bool
    """The packet looks whole, and the rest of the stream decodes the same without it."""
    number: int | None = None
    """H.264's `frame_num`, unless that may skip by design; MPEG-2's `temporal_reference`."""
    modulus: int = 1024
    is_second_field: bool = False


class HeaderReader(Protocol):
    def read(self, data: bytes) -> Header | None:
        """Give it every packet. `None` if it holds no picture."""


def header_reader(codec: str, extradata: bytes | None) -> HeaderReader | None:
    if codec in ("h264", "hevc"):
        return _H264(extradata) if codec == "h264" else _Hevc(extradata)
    return _Mpeg2() if codec in ("mpeg1video", "mpeg2video") else None


class _H264:
    def __init__(self, extradata: bytes | None) -> None:
        self._length_size = nal_length_size("h264", extradata)
        self._sequence: h264.Sequence | None = None
        self._first_field: tuple[int, int] | None = None
        for unit in parameter_sets(extradata or b""):
            self._take_parameters(unit)

    def read(self, data: bytes) -> Header | None:
        has_more = False
        for unit in nal_heads(data, self._length_size, 512):
            if unit[0] & 0x1F in (h264.SLICE, h264.IDR_SLICE):
                try:
                    return self._slice(
                        unit[:16], has_more or not lengths_add_up(data, self._length_size)
                    )
                except IndexError:
                    return Header(is_reference=True, is_disposable=False)
            self._take_parameters(unit)
            has_more |= unit[0] & 0x1F not in _H264_NON_VCL
        return None

    def _slice(self, unit: bytes, is_needed: bool) -> Header:
        is_reference, sequence = bool(unit[0] & 0x60), self._sequence
        first_field, self._first_field = self._first_field, None
        if sequence is None:
            return Header(is_reference, is_disposable=False)
        bits = Bits(unit[1:])
        begins_at_the_top = bits.unsigned() == 0  # else its first slice was lost
        bits.skip_codes(2)  # its type, and its parameter set
        number, is_second = bits.read(sequence.number_bits), False
        if sequence.has_fields and bits.read(1):
            is_bottom = bits.read(1)
            is_second = first_field == (number, 1 - is_bottom)
            self._first_field = None if is_second else (number, is_bottom)
        is_disposable = begins_at_the_top and not (is_reference or is_needed)
        trusted = None if sequence.numbers_may_skip else number
        return Header(is_reference, is_disposable, trusted, 1 << sequence.number_bits, is_second)

    def _take_parameters(self, unit: bytes) -> None:
        if unit[0] & 0x1F == h264.SEQUENCE_PARAMETERS:
            try:
                self._sequence = h264.sequence_in(unit)
            except IndexError:
                self._sequence = None


class _Hevc:
    def __init__(self, extradata: bytes | None) -> None:
        self._length_size = nal_length_size("hevc", extradata)
        self._layers = extradata[21] >> 3 & 7 if extradata and self._length_size else 0
        if extradata and not self._length_size:
            self.read(extradata)

    def read(self, data: bytes) -> Header | None:
        has_more = False
        for unit in nal_heads(data, self._length_size, 3):
            kind, (_, layer, third) = unit[0] >> 1 & 0x3F, unit.ljust(3, b"\0")
            if kind < 32:
                is_unused = kind in _HEVC_UNREFERENCED and 0 < layer == self._layers
                is_whole = third >= 0x80 and lengths_add_up(data, self._length_size)
                return Header(not is_unused, is_unused and is_whole and not has_more)
            if kind == _HEVC_SEQUENCE_PARAMETERS and layer < 8:
                self._layers = (third >> 1 & 7) + 1
            has_more |= kind not in _HEVC_NON_VCL
        return None


class _Mpeg2:
    def __init__(self) -> None:
        self._last_rows: set[bytes] = set()
        """The last slice start codes that reference pictures have had."""

    def read(self, data: bytes) -> Header | None:
        at = data.find(_PICTURE_START, 0, 2048)
        if at < 0 or len(data) < at + 6:
            return None
        number, end = data[at + 4] << 2 | data[at + 5] >> 6, data.rfind(START_CODE) + 3
        last_row = data[end : end + 1]
        if data[at + 5] >> 3 & 7 != _B_PICTURE:
            self._last_rows.add(last_row)
            return Header(True, False, number)
        # After two headers, each row of blocks has a slice or more.
        is_whole = last_row in self._last_rows and data.count(START_CODE) - 2 >= int.from_bytes(
            last_row
        )
        return Header(False, is_whole and not any(data[:at]), number)
