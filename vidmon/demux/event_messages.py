"""The SCTE-35 cues in the `emsg` boxes of a fragment of MP4 (ISO 23009-1)."""

import struct
from collections.abc import Iterator
from dataclasses import replace

from vidmon.components import Cue
from vidmon.mpegts.elementary.scte35 import cues_in

_SCHEME = b"urn:scte:scte35:2013:bin"
_MOST_BOXES, _LARGEST_MESSAGE = 1000, 1 << 16
_UNKNOWN_DURATION = 0xFFFFFFFF


def cues_in_fragment(data: bytes) -> Iterator[Cue]:
    at = 0
    for _ in range(_MOST_BOXES):
        size = int.from_bytes(data[at : at + 4])
        if size < 8:
            return
        if data[at + 4 : at + 8] == b"emsg" and size <= _LARGEST_MESSAGE:
            yield from _cues(data[at + 8 : at + size])
        at += size


def _cues(box: bytes) -> list[Cue]:
    """The box gives the time. That in the section may be of the clock before the packager."""
    is_relative = box[:1] == b"\0"
    try:
        if is_relative:
            scheme, _, rest = box[4:].split(b"\0", 2)
            (scale, ticks, length), section = struct.unpack_from(">III", rest), rest[16:]
        else:
            scale, ticks, length = struct.unpack_from(">IQI", box, 4)
            scheme, _, section = box[24:].split(b"\0", 2)
    except (ValueError, struct.error):
        return []
    if scheme != _SCHEME or not scale:
        return []
    timestamp, delay = (None, ticks / scale) if is_relative else (ticks / scale, 0)
    duration = None if length in (0, _UNKNOWN_DURATION) else length / scale
    return [
        replace(cue, timestamp=timestamp, delay=delay, duration=cue.duration or duration)
        for cue in cues_in(section)
    ]
