"""How coarsely a picture is quantised, from its slice headers alone. H.264 and MPEG-2 are read."""

from contextlib import suppress
from typing import Protocol

from vidmon.decode.syntax import h264
from vidmon.decode.syntax.payload import START_CODE, nal_heads, nal_length_size, parameter_sets

_HEAD_BYTES = 512  # of a unit; weights for 32 references fit
_MOST_PARAMETER_SETS = 256
_LAST_SLICE_CODE, _CODING_EXTENSION = 0xAF, 8
# Table 7-6 of H.262, from code 1.
_NON_LINEAR = (*range(1, 9), *range(10, 25, 2), *range(28, 57, 4), *range(64, 113, 8))


class QuantiserReader(Protocol):
    def step(self, data: bytes) -> float | None:
        """Give it every packet. A step that is twice as large about halves a picture's size."""


def quantiser_reader(codec: str, extradata: bytes | None) -> QuantiserReader | None:
    if codec == "h264":
        return _H264(extradata)
    return _Mpeg2() if codec in ("mpeg1video", "mpeg2video") else None


class _H264:
    def __init__(self, extradata: bytes | None) -> None:
        self._length_size = nal_length_size("h264", extradata)
        self._sequence: h264.Sequence | None = None
        self._parameters: dict[int, h264.PictureParameters | None] = {}
        for unit in parameter_sets(extradata or b""):
            with suppress(IndexError):
                self._take_parameters(unit)

    def step(self, data: bytes) -> float | None:
        """Of the first slice."""
        with suppress(IndexError):
            for unit in nal_heads(data, self._length_size, _HEAD_BYTES):
                if unit[0] & 0x1F not in (h264.SLICE, h264.IDR_SLICE):
                    self._take_parameters(unit)
                    continue
                found = self._sequence and h264.slice_quantiser(
                    unit[:128], self._sequence, self._parameters
                )
                return None if found is None or not -36 <= found <= 51 else 2 ** ((found - 4) / 6)
        return None

    def _take_parameters(self, unit: bytes) -> None:
        if unit[0] & 0x1F == h264.SEQUENCE_PARAMETERS:
            self._sequence = h264.sequence_in(unit)
        elif unit[0] & 0x1F == h264.PICTURE_PARAMETERS:
            number, parameters = h264.picture_parameters_in(unit)
            self._parameters[number % _MOST_PARAMETER_SETS] = parameters


class _Mpeg2:
    def step(self, data: bytes) -> float | None:
        """Of the first slice past the middle of the packet, since bars and logos lie at the top."""
        is_linear, at = True, data.find(START_CODE + b"\xb5", 0, 2048)
        while 0 <= at < len(data) - 8 and data[at + 4] >> 4 != _CODING_EXTENSION:
            at = data.find(START_CODE + b"\xb5", at + 4, 2048)
        if 0 <= at < len(data) - 8:
            is_linear = not data[at + 7] & 0x10
        at = data.find(START_CODE, len(data) // 2)
        at = data.rfind(START_CODE) if at < 0 else at  # the rest is stuffing
        if not 0 <= at < len(data) - 4 or not 0 < data[at + 3] <= _LAST_SLICE_CODE:
            return None
        code = data[at + 4] >> 3
        return (2 * code if is_linear else _NON_LINEAR[code - 1]) if code else None
