"""The splice_info_section of SCTE 35: its splice_insert and time_signal commands."""

from collections.abc import Iterator

from vidmon.components import Cue, CueKind
from vidmon.mpegts.crc import crc32
from vidmon.mpegts.pes import TICKS, WRAP

_TABLE, _SPLICE_INSERT, _TIME_SIGNAL = 0xFC, 0x05, 0x06
_SEGMENTATION, _IDENTIFIER = 0x02, b"CUEI"
_UNSTATED_LENGTH = 0xFFF
# By the `segmentation_type_id` of its start. That of its end is the next.
_BREAKS = {
    0x22: "break", 0x30: "provider advertisement", 0x32: "distributor advertisement",
    0x34: "provider placement opportunity", 0x36: "distributor placement opportunity",
    0x3C: "provider promo", 0x3E: "distributor promo", 0x44: "provider ad block",
    0x46: "distributor ad block",
}  # fmt: skip
_OTHERS = {
    0x10: "programme", 0x20: "chapter", 0x24: "opening credit", 0x26: "closing credit",
    0x38: "provider overlay", 0x3A: "distributor overlay", 0x40: "unscheduled event",
    0x42: "alternate content opportunity", 0x50: "network",
}  # fmt: skip


class _TruncatedError(Exception):
    pass


class _Fields:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def __bool__(self) -> bool:
        return self._at < len(self._data)

    def take(self, size: int) -> bytes:
        self._at += size
        if self._at > len(self._data):
            raise _TruncatedError
        return self._data[self._at - size : self._at]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))


def cues_in(section: bytes) -> list[Cue]:
    """None for a section that is damaged or encrypted, or that has any other command."""
    section = section[: 3 + (int.from_bytes(section[1:3]) & 0xFFF)]
    if section[:1] != bytes([_TABLE]) or crc32(section) != 0:
        return []
    try:
        return list(_cues(_Fields(section[3:-4])))
    except _TruncatedError:
        return []


def segmentation(type_id: int) -> tuple[CueKind, str]:
    """What a `segmentation_type_id` does, and its name."""
    start, is_end = type_id & ~1, type_id & 1
    if (name := _BREAKS.get(start) or _OTHERS.get(start)) is None:
        return "signal", f"type 0x{type_id:02X}"
    name += " end" if is_end else " start"
    return ("in" if is_end else "out") if start in _BREAKS else "signal", name


def _cues(fields: _Fields) -> Iterator[Cue]:
    version, flags_and_adjustment = fields.number(1), fields.number(5)
    if version or flags_and_adjustment >> 39:  # a later protocol, or encrypted
        return
    adjustment, length = flags_and_adjustment % WRAP, fields.number(4) & 0xFFF
    command = fields.number(1)
    own = fields if length == _UNSTATED_LENGTH else _Fields(fields.take(length))
    if command == _SPLICE_INSERT:
        yield _splice_insert(own, adjustment)
    elif command == _TIME_SIGNAL:
        timestamp = _splice_time(own, adjustment)
        segmented = list(_segmentations(_Fields(fields.take(fields.number(2))), timestamp))
        yield from segmented or [Cue("signal", "time_signal", timestamp=timestamp)]


def _splice_insert(fields: _Fields, adjustment: int) -> Cue:
    event_id = fields.number(4)
    if fields.number(1) & 0x80:
        return Cue("cancel", "splice_insert", event_id)
    flags, timestamp = fields.number(1), None
    is_out, is_whole, has_duration, is_immediate = (bool(flags & 0x80 >> n) for n in range(4))
    for _ in range(1 if is_whole else fields.number(1)):
        fields.take(0 if is_whole else 1)  # the component's tag
        own = None if is_immediate else _splice_time(fields, adjustment)
        timestamp = own if timestamp is None else timestamp
    duration = fields.number(5) % WRAP / TICKS if has_duration else None
    kind: CueKind = "out" if is_out else "in"
    return Cue(kind, "splice_insert", event_id, duration or None, timestamp=timestamp)


def _splice_time(fields: _Fields, adjustment: int) -> float | None:
    if not (first := fields.number(1)) & 0x80:
        return None
    return (((first & 1) << 32 | fields.number(4)) + adjustment) % WRAP / TICKS


def _segmentations(descriptors: _Fields, timestamp: float | None) -> Iterator[Cue]:
    while descriptors:
        tag, body = descriptors.number(1), descriptors.take(descriptors.number(1))
        if tag != _SEGMENTATION or not body.startswith(_IDENTIFIER):
            continue
        fields = _Fields(body[len(_IDENTIFIER) :])
        event_id = fields.number(4)
        if fields.number(1) & 0x80:
            yield Cue("cancel", "time_signal", event_id)
            continue
        flags = fields.number(1)
        fields.take(0 if flags & 0x80 else 6 * fields.number(1))  # its components
        duration = fields.number(5) / TICKS if flags & 0x40 else None
        fields.take(fields.number(2) & 0xFF)  # the UPID, after its type and its length
        kind, name = segmentation(fields.number(1))
        yield Cue(kind, "time_signal", event_id, duration or None, name, timestamp)
