"""The thread of a worker that runs the pipeline, and what it has found so far."""

import threading
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from vidmon.alerts.lessons import Lesson
from vidmon.alerts.rules import Presence
from vidmon.daemon.messages import SCORE_BUCKETS, Assignment, Event, View, bucket_key
from vidmon.metrics.table import EXPERIENCE, HEADLINE
from vidmon.pipeline.feeds import LiveFeed
from vidmon.pipeline.loop import Measurement, Pipeline
from vidmon.snapshot import Snapshot, snapshot

_THUMBNAIL_WIDTH, _FRAME_WIDTH, _EVIDENCE_WIDTH = 480, 1280, 1920
_VIEW_EVERY = 0.9
_IDLE = 1.0
# Seconds by which an alert's clock may lag the real one. Segments are measured in bursts.
_LONGEST_DRIFT = 15.0


class Findings(NamedTuple):
    counts: Counter[str]
    score_sum: float
    view: View | None
    events: tuple[Event, ...]
    """Since the last time."""
    presence: dict[str, Presence]


class Measurer:
    def __init__(
        self, assignment: Assignment, feed: LiveFeed, report_now: Callable[[], object]
    ) -> None:
        """Calling `report_now` sends the supervisor a report at once."""
        self._assignment, self._feed, self._report_now = assignment, feed, report_now
        self._pipeline = Pipeline(assignment.settings, assignment.firing)
        self.wanted_lessons = assignment.lessons
        self._lessons: tuple[Lesson, ...] = ()
        self._offsets: dict[str, float] = {}
        self._presence: dict[str, Presence] = {}
        self.wanted_epoch = self._epoch = assignment.epoch
        self.last_progress = time.monotonic()
        self.earliest_onset = 0.0
        """The earliest onset that an alert which has not yet fired can have."""
        self._latest: Measurement | None = None
        self._view: View | None = None
        self._view_due, self._view_is_current = 0.0, True
        self._lock = threading.Lock()
        self._counts: Counter[str] = Counter()
        self._score_sum = 0.0
        self._events: list[Event] = []

    def run(self) -> None:
        while True:
            self.last_progress = time.monotonic()
            sampled = self._feed.next(_IDLE)
            if self._epoch != self.wanted_epoch:
                settings, self._epoch = self._assignment.settings, self.wanted_epoch
                self._pipeline, self._offsets, self._presence = Pipeline(settings), {}, {}
                self._lessons = ()
            if self._lessons is not (lessons := self.wanted_lessons):
                self._lessons = lessons
                self._pipeline.teach(lessons)
            if sampled is None:
                self._publish()  # the end of a burst
            else:
                self._record(self._pipeline.process(sampled))
                self._feed.selector.needs_every_frame = self._pipeline.needs_every_frame

    def collect(self) -> Findings:
        with self._lock:
            events, self._events = tuple(self._events), []
            return Findings(
                self._counts.copy(), self._score_sum, self._view, events, self._presence
            )

    def picture(self, large: bool) -> Snapshot | None:
        width = _FRAME_WIDTH if large else _THUMBNAIL_WIDTH
        return None if self._latest is None else snapshot(self._latest, width, with_heat=large)

    def _record(self, measurement: Measurement) -> None:
        self._latest, self._view_is_current = measurement, False
        now, pending = measurement.frame.time, self._pipeline.evaluator.earliest_onset
        self.earliest_onset = now if pending is None else pending
        fired = any(change.state == "firing" for change in measurement.changes)
        evidence = snapshot(measurement, _EVIDENCE_WIDTH, with_heat=False) if fired else None
        score = measurement.values.get(HEADLINE)
        with self._lock:
            self._counts["samples"] += 1
            if score is not None:
                self._counts[bucket_key(SCORE_BUCKETS[bisect_left(SCORE_BUCKETS, score)])] += 1
                self._score_sum += score
            for change in measurement.changes:
                at = change.onset + self._offset(change.rule.name, now)
                shown = evidence if change.state == "firing" else None
                self._events.append(Event(self._epoch, change, shown, at))
            self._presence = {
                name: each._replace(until=each.until + self._offset(name, now))
                for name, each in self._pipeline.presence.items()
            }
            self._offsets = {name: self._offsets[name] for name in self._presence}
        is_urgent = bool(measurement.changes) or self._view is None
        if is_urgent or time.monotonic() >= self._view_due:
            self._publish()
        if is_urgent:
            self._report_now()

    def _offset(self, alert: str, frame_time: float) -> float:
        """From the stream's timeline to the clock. Each alert keeps one, to keep its length."""
        current = time.monotonic() - frame_time
        kept = self._offsets.get(alert, current)
        # The frame before a gap is released after it, and its alert must not span the gap again.
        latest = max(self._feed.due_offset, current)
        self._offsets[alert] = min(max(kept, current - _LONGEST_DRIFT), latest)
        return self._offsets[alert]

    def _publish(self) -> None:
        measurement, pipeline = self._latest, self._pipeline
        if measurement is None or self._view_is_current:
            return
        blockiness, quality, experience = (
            pipeline.signal(name) if name in pipeline.measures else None
            for name in (HEADLINE, "coding_quality", EXPERIENCE)
        )
        self._view = View(
            epoch=self._epoch,
            codec=measurement.frame.codec,
            width=measurement.frame.image.width,
            height=measurement.frame.image.height,
            bit_rate=pipeline.statistics.bit_rate,
            frame_rate=pipeline.statistics.frame_rate,
            grid=measurement.picture.known_grid,
            summaries=pipeline.window.summaries(),
            blockiness=blockiness,
            coding_quality=quality,
            loudness=measurement.audio.loudness,
            experience=experience,
            profile=measurement.content.profile,
        )
        self._view_due, self._view_is_current = time.monotonic() + _VIEW_EVERY, True
