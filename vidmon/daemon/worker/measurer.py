"""The thread of a worker that runs the pipeline, and what it has found so far."""

import threading
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from vidmon.alerts.lessons import Lesson
from vidmon.alerts.rules import Change, Presence
from vidmon.daemon.messages import SCORE_BUCKETS, Assignment, Event, View, bucket_key
from vidmon.daemon.worker.views import view_of, view_without_picture
from vidmon.detectors.declaration import StreamObservation
from vidmon.detectors.table import FAULTS
from vidmon.metrics.table import HEADLINE
from vidmon.pipeline.feeds import LiveFeed
from vidmon.pipeline.loop import Measurement, Pipeline
from vidmon.snapshot import Snapshot, snapshot

_THUMBNAIL_WIDTH, _FRAME_WIDTH, _EVIDENCE_WIDTH = 480, 1280, 1920
_VIEW_EVERY = 0.9
_IDLE = 1.0
# Seconds by which an alert's clock may lag the real one. Segments are measured in bursts.
_LONGEST_DRIFT = 15.0
# Their clips would keep minutes of packets in memory through every break of advertisements.
_SLOW_CHANGES = frozenset(name for name, fault in FAULTS.items() if fault.becomes_usual)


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
        self._latest: Measurement | StreamObservation | None = None
        self._picture: Measurement | None = None
        self._picture_epoch: int | None = None
        self._view: View | None = None
        self._view_due, self._view_is_current = 0.0, True
        self._lock = threading.Lock()
        self._counts: Counter[str] = Counter()
        self._score_sum, self._uncounted = 0.0, 0.5
        self._events: list[Event] = []

    def run(self) -> None:
        while True:
            self.last_progress = time.monotonic()
            sampled = self._feed.next(_IDLE)
            if self._epoch != self.wanted_epoch:
                settings, self._epoch = self._assignment.settings, self.wanted_epoch
                self._pipeline = Pipeline(settings, earlier=self._pipeline)
                self._offsets, self._presence, self._lessons = {}, {}, ()
                self._picture_epoch = None
            if self._lessons is not (lessons := self.wanted_lessons):
                self._lessons = lessons
                self._pipeline.teach(lessons)
            if sampled is None:
                self._publish()  # the end of a burst
                continue
            if isinstance(sampled, StreamObservation):
                self._record(sampled, self._pipeline.listen(sampled))
            else:
                measurement = self._pipeline.process(sampled)
                self._record(measurement, measurement.changes)
            self._feed.heed(self._pipeline.needs_every_frame, self._pipeline.is_in_doubt)

    def collect(self) -> Findings:
        with self._lock:
            events, self._events = tuple(self._events), []
            return Findings(
                self._counts.copy(), self._score_sum, self._view, events, self._presence
            )

    def picture(self, large: bool) -> Snapshot | None:
        width = _FRAME_WIDTH if large else _THUMBNAIL_WIDTH
        latest = self._picture
        return snapshot(latest, width, with_heat=large) if latest else None

    def _record(self, sample: Measurement | StreamObservation, changes: list[Change]) -> None:
        moment = sample.frame if isinstance(sample, Measurement) else sample
        self._latest, self._view_is_current = sample, False
        now, arrived = moment.time, moment.time + moment.totals.lag
        pending = self._pipeline.evaluator.earliest_onset(but=_SLOW_CHANGES)
        self.earliest_onset, evidence, score = now if pending is None else pending, None, None
        if isinstance(sample, Measurement):
            self._picture, self._picture_epoch = sample, self._epoch
            score = sample.values.get(HEADLINE)
        elif not sample.has_video:
            self._picture = None
        if self._picture and any(change.state == "firing" for change in changes):
            evidence = snapshot(self._picture, _EVIDENCE_WIDTH, with_heat=False)
        with self._lock:
            self._counts["samples"] += isinstance(sample, Measurement) or not sample.has_video
            if isinstance(sample, Measurement) and score is not None:
                count = self._samples_in(sample)
                self._counts[bucket_key(SCORE_BUCKETS[bisect_left(SCORE_BUCKETS, score)])] += count
                self._score_sum += count * score
            for change in changes:
                at = change.onset + self._offset(change.rule.name, arrived)
                shown = evidence if change.state == "firing" else None
                self._events.append(Event(self._epoch, change, shown, at))
            self._presence = {
                name: each._replace(until=each.until + self._offset(name, arrived))
                for name, each in self._pipeline.presence.items()
            }
            self._offsets = {name: self._offsets[name] for name in self._presence}
        is_urgent = bool(changes) or self._view is None
        if is_urgent or time.monotonic() >= self._view_due:
            self._publish()
        if is_urgent:
            self._report_now()

    def _samples_in(self, sample: Measurement) -> int:
        """In light decoding it counts for those that it stands for, so their mean is unbiased."""
        rate = self._assignment.settings.rate
        if sample.frame.share is None or isinstance(rate, str):
            return 1
        count, self._uncounted = divmod(self._uncounted + sample.seconds * rate, 1)
        return int(count)

    def _offset(self, alert: str, frame_time: float) -> float:
        """From the stream's timeline to the clock. Each alert keeps one, to keep its length."""
        current = time.monotonic() - frame_time
        kept = self._offsets.get(alert, current)
        # The frame before a gap is released after it, and its alert must not span the gap again.
        latest = max(self._feed.due_offset, current)
        self._offsets[alert] = min(max(kept, current - _LONGEST_DRIFT), latest)
        return self._offsets[alert]

    def _publish(self) -> None:
        latest, epoch = self._latest, self._epoch
        if latest is None or self._view_is_current:
            return
        if isinstance(latest, Measurement):
            self._view = view_of(epoch, latest, latest, self._pipeline)
        elif not latest.has_video:
            self._view = view_without_picture(epoch, latest.time, latest.audio, latest.ancillary)
        elif self._picture and self._picture_epoch == epoch:
            self._view = view_of(epoch, self._picture, latest, self._pipeline)
        self._view_due, self._view_is_current = time.monotonic() + _VIEW_EVERY, True
