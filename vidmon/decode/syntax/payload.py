"""The bytes of a packet that describe the picture, without filler and metadata.

A constant-rate encoder pads easy pictures. Counting that padding would make a starved
picture look generously coded.
"""

from collections.abc import Iterator

START_CODE = b"\x00\x00\x01"
# Entropy-coded data never holds runs this long, so they can only be stuffing.
_STUFFING_RUNS = (b"\x00" * 16, b"\xff" * 16)
_CABAC_ZERO_WORDS = b"\x00\x00\x03" * 4
_AV1_PICTURE_UNITS = frozenset({3, 4, 6})  # frame header, tile group, frame
# First bytes of parameter sets, delimiters, ends of sequences, filler and SEI.
_HEADER_UNITS = {"h264": frozenset(range(6, 13)), "hevc": frozenset(range(64, 82, 2))}


def nal_length_size(codec: str, extradata: bytes | None) -> int:
    """Width of the length before each NAL unit, or 0 where start codes part them."""
    position = {"h264": 4, "hevc": 21}.get(codec)
    if position is None or not extradata or extradata[0] != 1 or len(extradata) <= position:
        return 0
    return (extradata[position] & 3) + 1


def picture_bytes(codec: str, data: bytes, length_size: int = 0) -> int:
    """How many bytes of the packet `data` are coded picture."""
    if codec in ("h264", "hevc"):
        slices = sum(size for header, size in nal_units(data, length_size) if _slice(codec, header))
        if data.endswith(_CABAC_ZERO_WORDS):
            slices -= len(_CABAC_ZERO_WORDS) * data.count(_CABAC_ZERO_WORDS)
        return max(slices, 0)
    if codec == "av1":
        return sum(size for kind, size in _av1_units(data) if kind in _AV1_PICTURE_UNITS)
    if codec in ("mpeg1video", "mpeg2video", "mpeg4"):
        return len(data) - sum(len(run) * data.count(run) for run in _STUFFING_RUNS)
    return len(data)


def nal_units(data: bytes, length_size: int) -> Iterator[tuple[int, int]]:
    """The first byte and the size of each NAL unit."""
    if length_size:
        position = 0
        while position + length_size < len(data):
            start = position + length_size
            position = start + int.from_bytes(data[position:start], "big")
            if position == start:
                return
            yield data[start], min(position, len(data)) - start
        return
    for unit in data.split(START_CODE)[1:]:
        if unit:
            yield unit[0], len(unit.rstrip(b"\x00"))


def lengths_add_up(data: bytes, length_size: int) -> bool:
    """Where each unit has its length before it, a piece that is missing shows."""
    position = 0
    while length_size and position < len(data):
        position += length_size + int.from_bytes(data[position : position + length_size])
    return position in (0, len(data))


def with_start_codes(codec: str, data: bytes, length_size: int, record: bytes) -> bytes:
    """Units that have lengths before them, after the parameter sets of an avcC or hvcC record."""
    units, is_hevc = [], codec == "hevc"
    at, arrays = (23, int.from_bytes(record[22:23])) if is_hevc else (5, 2 * bool(record))
    for array in range(arrays):
        count = int.from_bytes(record[at + 1 : at + 3] if is_hevc else record[at : at + 1])
        at += 3 if is_hevc else 1
        for _ in range(count if is_hevc or array else count & 31):
            at, start = at + 2 + int.from_bytes(record[at : at + 2]), at + 2
            units.append(record[start:at])
    at = 0
    while at + length_size < len(data):
        at, start = at + length_size + int.from_bytes(data[at : at + length_size]), at + length_size
        units.append(data[start:at])
    return b"".join(b"\0" + START_CODE + unit for unit in units if unit)


def holds_only_headers(codec: str, data: bytes, length_size: int) -> bool:
    if codec not in _HEADER_UNITS:
        return False
    any_unit = False
    for head in nal_heads(data, length_size, 1):
        if (head[0] if codec == "hevc" else head[0] & 0x9F) not in _HEADER_UNITS[codec]:
            return False
        any_unit = True
    return any_unit and lengths_add_up(data, length_size)


def _slice(codec: str, header: int) -> bool:
    return 1 <= header & 0x1F <= 5 if codec == "h264" else (header >> 1) & 0x3F < 32


def _av1_units(data: bytes) -> Iterator[tuple[int, int]]:
    position = 0
    while position < len(data):
        header = data[position]
        position += 2 if header & 0x04 else 1
        size = len(data) - position
        if header & 0x02:
            size = 0
            for index, byte in enumerate(data[position : position + 8]):
                size |= (byte & 0x7F) << (7 * index)
                position += 1
                if byte < 0x80:
                    break
        yield (header >> 3) & 0x0F, max(min(size, len(data) - position), 0)
        position += max(size, 0)


def nal_heads(data: bytes, length_size: int, size: int = 128) -> Iterator[bytes]:
    """The first bytes of each NAL unit, found only as far as they are asked for."""
    position = 0
    while True:
        if length_size:
            start = position + length_size
            position = start + int.from_bytes(data[position:start])
        elif (start := data.find(START_CODE, position) + 3) < 3:
            return
        else:
            position = start
        if start >= len(data):
            return
        yield data[start : start + size]


def parameter_sets(extradata: bytes) -> Iterator[bytes]:
    """Those of H.264 that a container keeps apart from the packets."""
    is_record = extradata[:1] == b"\x01"
    return nal_heads(with_start_codes("h264", b"", 0, extradata) if is_record else extradata, 0)
