"""Takes the bytes of each audio track out of its transport packets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import kernel
from vidmon.mpegts.elementary.audio import AudioComponent
from vidmon.mpegts.packets import SIZE, Packets
from vidmon.mpegts.pes import TICKS, pts_of

WHOLE_PACKETS = frozenset({"pcm_bluray", "s302m", "pcm_alaw", "pcm_mulaw"})
"""Codecs with nothing but the PES packet to say where a frame ends."""
_NEVER_CUT = WHOLE_PACKETS | {"opus"}  # FFmpeg's parser loses frames whose header is cut in two
_LONGEST_PACKET = 1 << 17
_SCRAMBLED = -1


@dataclass(frozen=True)
class AudioBytes:
    component: AudioComponent
    data: bytes | None
    """`None` where it is scrambled."""
    timestamp: float | None = None
    """In seconds, if it begins with a PES packet."""
    is_damaged: bool = False
    """Transport packets are missing from it."""


class AudioFilter:
    def __init__(self) -> None:
        self._last: defaultdict[int, Packets] = defaultdict(lambda: np.zeros(SIZE, np.uint8))
        self._held: dict[int, tuple[bytes, float | None]] = {}

    def pick(self, packets: Packets, offer: Sequence[AudioComponent]) -> Iterator[AudioBytes]:
        if not (offer and len(packets)):
            return
        packets = np.ascontiguousarray(packets)
        payload, starts = np.empty(packets.size, np.uint8), np.empty((len(packets), 2), np.int64)
        for audio in offer:
            size, count, breaks = _unpack(
                packets, audio.pid, self._last[audio.pid], payload, starts
            )
            if size == _SCRAMBLED:
                yield AudioBytes(audio, None)
            elif size:
                data = payload[:size].tobytes()
                yield from self._cut(audio, data, packets, starts[:count], breaks > 0)

    def _cut(
        self,
        audio: AudioComponent,
        data: bytes,
        packets: Packets,
        starts: NDArray[np.int64],
        is_damaged: bool,
    ) -> Iterator[AudioBytes]:
        if audio.codec in _NEVER_CUT:
            yield from self._whole_packets(audio, data, packets, starts, is_damaged)
            return
        row, first = starts[0].tolist() if len(starts) else (0, len(data))
        if first:
            yield AudioBytes(audio, data[:first], None, is_damaged)
        if first < len(data):
            yield AudioBytes(audio, data[first:], _timestamp(packets, row), is_damaged)

    def _whole_packets(
        self,
        audio: AudioComponent,
        data: bytes,
        packets: Packets,
        starts: NDArray[np.int64],
        is_damaged: bool,
    ) -> Iterator[AudioBytes]:
        (held, timestamp), done = self._held.get(audio.pid, (b"", None)), 0
        for row, first in starts.tolist():
            if whole := held + data[done:first]:
                yield AudioBytes(audio, whole, timestamp, is_damaged)
            held, timestamp, done = b"", _timestamp(packets, row), first
        self._held[audio.pid] = (held + data[done:])[:_LONGEST_PACKET], timestamp


def _timestamp(packets: Packets, row: int) -> float | None:
    pts = pts_of(packets[row].tobytes())
    return None if pts is None else pts / TICKS


@kernel
def _unpack(
    packets: Packets, pid: int, last: Packets, payload: Packets, starts: NDArray[np.int64]
) -> tuple[int, int, int]:
    """Gives the size of `payload`, the rows of `starts`, and the breaks of the continuity counter.

    `last` keeps the PID's latest packet. `starts` takes the row of each PES packet, and its place
    in `payload`. A break before a PES packet is not counted, since each segment may count afresh.
    """
    size = count = breaks = 0
    is_scrambled = False
    for row in range(len(packets)):
        packet = packets[row]
        is_own = (np.int64(packet[1]) & 0x9F) << 8 | np.int64(packet[2]) == pid
        if not is_own or not packet[3] & 0x10:
            continue
        begins, is_scrambled, is_duplicate = packet[1] & 0x40 != 0, packet[3] >= 0x80, True
        skips = (np.int64(packet[3]) - np.int64(last[3])) & 15 > 1
        breaks += 1 if skips and last[0] and not begins else 0
        for at in range(SIZE):
            is_duplicate &= packet[at] == last[at]
            last[at] = packet[at]
        if is_duplicate or is_scrambled:
            continue
        first = np.int64(packet[4]) + 5 if packet[3] & 0x20 else np.int64(4)
        if begins:
            first += 9 + np.int64(packet[min(first + 8, SIZE - 1)])
            starts[count, 0], starts[count, 1], count = row, size, count + 1
        rest, target = packet[min(first, SIZE) :], payload[size:]
        for at in range(len(rest)):
            target[at] = rest[at]
        size += len(rest)
    return _SCRAMBLED if is_scrambled else size, count, breaks
