"""Keeps the packets that an alert may need, and writes the clips that are requested."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from vidmon.daemon.messages import ClipReply, ClipRequest
from vidmon.decode.clips.packet_buffer import Clip, PacketBuffer

MARGIN = 5.0
"""Seconds before the onset, and after the alert."""
_REQUEST_DELAY = 2.0  # seconds that the supervisor may take to ask, once an alert has fired
_LONGEST_WAIT = 4 * MARGIN  # for video after the alert, which comes in segments


class ClipWriter:
    def __init__(self) -> None:
        self.packet_buffer = PacketBuffer()
        self._onsets: deque[tuple[float, float]] = deque()
        self._requests: list[tuple[str, float, float, float]] = []
        # Coding the audio takes longer than the thread that reports may be held up.
        self._pool = ThreadPoolExecutor(1)
        self._writing: deque[tuple[str, float, Future[Clip | None]]] = deque()

    def request_clip(self, request: ClipRequest, now: float) -> None:
        onset, fired = request.times or (self.packet_buffer.end, self.packet_buffer.end)
        due = now + (_LONGEST_WAIT if request.times else 0)
        self._requests.append((request.name, onset - MARGIN, fired + MARGIN, due))

    def keep_from(self, time: float, now: float) -> None:
        """`time` is the earliest at which an alert that is yet to fire can have begun."""
        self._onsets.append((now, time))
        while self._onsets[0][0] < now - _REQUEST_DELAY:
            self._onsets.popleft()
        starts = [each[1] for each in self._requests] + [each[1] for each in self._writing]
        self.packet_buffer.wanted_from = min(
            [*starts, *(onset - MARGIN for _, onset in self._onsets)]
        )

    def clips(self, now: float, is_down: bool) -> Iterator[ClipReply]:
        for request in self._requests[:]:
            name, start, end, due = request
            if is_down or now >= due or self.packet_buffer.end >= end:
                self._requests.remove(request)
                copying = self._pool.submit(self.packet_buffer.copy, start, end)
                self._writing.append((name, start, copying))
        while self._writing and self._writing[0][2].done():
            name, _, copied = self._writing.popleft()
            if clip := copied.result():
                yield ClipReply(f"{name}.{clip.suffix}", clip.data)
