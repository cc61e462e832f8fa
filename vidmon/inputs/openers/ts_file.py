"""A transport stream on disk. It has no index, so duration and seeking use its PTS."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import BinaryIO

from vidmon.demux import probing
from vidmon.demux.transport_stream import filtered, transport_stream_items
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection
from vidmon.inputs.openers.container_file import SEEK_FROM, SEEK_MARGIN
from vidmon.mpegts.joined_segments import HEAD_BYTES, are_joined_segments
from vidmon.mpegts.packets import Framer, find_sync, pids_of, starts_of
from vidmon.mpegts.pes import TICKS, WRAP, pts_of
from vidmon.mpegts.program_filter import ProgramFilter, VideoRun

_CHUNK = 1 << 18
_LONGEST_PREFIX = 1 << 20  # recorders put a header first, and some CDNs a dummy picture
_NEAR_THE_WRAP = WRAP / TICKS - 120  # from where FFmpeg begins to shift timestamps
_PROBES = 16


def open_ts_file(attempt: ReadAttempt, file: BinaryIO, head: bytes, size: int) -> Connection | None:
    """`None` for anything but a transport stream."""
    disguised = probing.picture_codec(head) and attempt.spec.suffix in ("ts", "m2ts", "mts")
    if probing.is_known_container(head) and not disguised:
        return None
    if find_sync(b"".join(islice(_chunks(file, 0), _LONGEST_PREFIX // _CHUNK))) is None:
        return None
    spec, program_filter = (
        attempt.spec,
        ProgramFilter(attempt.spec.program, may_be_radio=attempt.may_be_radio),
    )
    if spec.takes_all:
        return Connection(iter(()), False, spec.timeout, multiplex=_chunks(file, 0))
    run = next(
        (o for o in filtered(_chunks(file, 0), program_filter) if isinstance(o, VideoRun)), None
    )
    if not program_filter.has_tables and not (run and run.video):
        return None
    position, origin, duration, program = 0, None, None, spec.program
    if run and run.video:
        pid = run.video.pid
        first, last = (
            _timestamps(file, 0, pid)[:8],
            _timestamps(file, max(size - 8 * _CHUNK, 0), pid, 8),
        )
        if first and last and min(first) < max(last):
            duration = max(last) - min(first)
            if attempt.start >= SEEK_FROM and not run.is_radio and max(last) < _NEAR_THE_WRAP:
                position = _place_of(file, size, pid, min(first) + attempt.start - SEEK_MARGIN)
        if position:
            number = program_filter.program_number
            origin, program = min(first), str(number) if number else None
    joined = are_joined_segments(b"".join(islice(_chunks(file, 0), HEAD_BYTES // _CHUNK)))
    program_filter = ProgramFilter(
        program, attempt.audio, joined=joined, may_be_radio=attempt.may_be_radio
    )
    outputs = filtered(_chunks(file, position), program_filter)
    items = transport_stream_items(
        outputs, program_filter, spec.options, attempt.delivery, attempt.longest_hole(live=False)
    )
    return Connection(items, False, spec.timeout, duration, origin)


def _chunks(file: BinaryIO, position: int) -> Iterator[bytes]:
    try:
        file.seek(position)
        yield from iter(partial(file.read, _CHUNK), b"")
    except OSError as error:
        raise InputError((error.strerror or "it cannot be read").lower()) from None


def _timestamps(file: BinaryIO, position: int, pid: int, chunks: int = 2) -> list[float]:
    framer, found = Framer(), list[int | None]()
    for chunk in islice(_chunks(file, position), chunks):
        packets = framer.feed(chunk)
        found += [
            pts_of(p.tobytes()) for p in packets[starts_of(packets) & (pids_of(packets) == pid)]
        ]
    return [timestamp / TICKS for timestamp in found if timestamp is not None]


def _place_of(file: BinaryIO, size: int, pid: int, wanted: float) -> int:
    """A position at or before that timestamp. It is 0 unless one clock runs through the file."""
    places = range(0, size, max(size // _PROBES, _CHUNK))
    times = [_timestamps(file, place, pid)[:1] for place in places]
    if not all(times) or times != sorted(times):
        return 0
    low, high = 0, size
    while high - low > _CHUNK:
        middle = (low + high) // 2
        timestamps = _timestamps(file, middle, pid)
        low, high = (middle, high) if timestamps and timestamps[0] <= wanted else (low, middle)
    return low
