"""How an input was delivered, over all its connections: its transport's errors, its segments."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from vidmon.mpegts.error_counts import TransportErrors

SegmentResult = Literal["ok", "retried", "lost"]
SEGMENT_RESULTS: tuple[SegmentResult, ...] = ("ok", "retried", "lost")
DOWNLOAD_BUCKETS = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, float("inf"))


@dataclass
class Delivery:
    transport: TransportErrors | None = None
    """`None` unless it is a transport stream."""
    segments: Counter[SegmentResult] = field(default_factory=Counter)
    downloads: Counter[float] = field(default_factory=Counter)
    """By the first of `DOWNLOAD_BUCKETS` that holds their seconds."""
    download_seconds: float = 0
    spare: int = 0
    """Which of a master's equal variants, or of a manifest's bases, is read. 0 is the first."""

    def note_transport_errors(self, errors: TransportErrors) -> None:
        self.transport = (self.transport or TransportErrors()) + errors

    def note_segment(
        self, result: SegmentResult, seconds: float | None = None, count: int = 1
    ) -> None:
        # Replaced, not changed, since another thread may be copying them.
        self.segments = self.segments + Counter({result: count})
        if seconds is not None:
            bucket = DOWNLOAD_BUCKETS[bisect_left(DOWNLOAD_BUCKETS, seconds)]
            self.downloads = self.downloads + Counter([bucket])
            self.download_seconds += seconds

    def __add__(self, later: "Delivery") -> "Delivery":
        if self.transport is None and not self.segments:
            return later
        both = [each for each in (self.transport, later.transport) if each]
        return Delivery(
            sum(both, TransportErrors()) if both else None,
            self.segments + later.segments,
            self.downloads + later.downloads,
            self.download_seconds + later.download_seconds,
            later.spare,
        )
