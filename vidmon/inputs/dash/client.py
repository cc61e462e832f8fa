"""DASH: chooses one representation in each period, and lists its segments as they come due."""

import math
import time
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter

from vidmon.components import AudioTrack, CaptionTrack, Components, Cue
from vidmon.demux.items import Discontinuity, Loss
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection, NotAdvancingError
from vidmon.inputs.dash.clock import PackagerClock
from vidmon.inputs.dash.limits import TOO_MANY_SEGMENTS
from vidmon.inputs.dash.manifest import Manifest, Period, Representation, parse
from vidmon.inputs.dash.schedule import Schedule, Slot
from vidmon.inputs.dash.tracks import declared_in, main_period, representation_of
from vidmon.inputs.renditions.interleaving import with_renditions
from vidmon.inputs.renditions.readers import Rendition
from vidmon.inputs.segments import documents
from vidmon.inputs.segments.demuxer import SegmentDemuxer
from vidmon.inputs.segments.documents import Document
from vidmon.inputs.segments.segment import (
    EMPTY_PERIOD,
    LIVE_EDGE,
    MOST_SEGMENTS,
    Listing,
    Segment,
    choose,
    drm_error,
    timeout_for,
)

STALLED = "the manifest has stopped advancing"
NEVER_ADVANCES = "the manifest does not advance"
_ENCODER_DELAY = 1.5  # seconds; a segment due by the clock may be written late
_ROUNDING_GAP = 0.25  # seconds between two segments that are only rounding


def connect(attempt: ReadAttempt) -> Connection:
    document = documents.first_document(attempt)
    if attempt.spec.takes_all:
        manifest = parse(document)
        main = main_period(manifest)
        return Connection(
            iter(()), manifest.live, attempt.spec.timeout, variants=main.representations
        )
    presentation = _Presentation(attempt, document)
    manifest, live = presentation.manifest, presentation.manifest.live
    if not live and attempt.resume.was_live:
        raise InputError("the manifest has ended")
    listing = presentation.live_listing() if live else presentation.whole_listing()
    length = manifest.periods[-1].end - manifest.periods[0].start
    duration = None if live or length == math.inf else length
    declared = Components() if presentation.is_radio else declared_in(manifest)
    is_apart, timeout = bool(declared.audio), presentation.timeout
    has_video = not presentation.is_radio
    items = SegmentDemuxer(attempt, listing, live, timeout, None, is_apart, has_video).items()
    if declared != Components():
        tracks: list[AudioTrack | CaptionTrack] = [*declared.audio, *declared.captions]
        apart = (track for track in tracks if not track.key.startswith("cea-"))
        renditions = [Rendition(t, partial(_rendition_listing, document, t.key)) for t in apart]
        items = with_renditions(items, attempt, live, declared, renditions)
    connection = Connection(items, live, presentation.timeout, duration, is_segmented=True)
    if live and attempt.spec.remote:
        connection.check_it_advances = presentation.check_it_advances
    return connection


def _rendition_listing(first: Document, key: str, attempt: ReadAttempt) -> Listing:
    is_again, attempt.resume.was_live = attempt.resume.was_live, True
    document = documents.fetch_document(attempt, first.address) if is_again else first
    presentation = _Presentation(attempt, document, key)
    if presentation.manifest.live:
        return presentation.live_listing()
    return iter(()) if is_again else presentation.whole_listing()


def _cues_in(period: Period, slot: Slot, is_first: bool) -> tuple[Cue, ...]:
    """The first segment that is read also gets earlier ones, whose break may be under way."""
    first, end = (
        bisect_left(period.cues, at - period.start - _ROUNDING_GAP, key=attrgetter("delay"))
        for at in (-math.inf if is_first else slot.start, slot.end)
    )
    offset = slot.start - period.start
    return tuple(replace(cue, delay=cue.delay - offset) for cue in period.cues[first:end])


class _Presentation:
    def __init__(self, attempt: ReadAttempt, document: Document, track: str | None = None) -> None:
        """Of the video, unless the key of another `track` is given."""
        self._attempt, self._track, self.is_radio = attempt, track, False
        self._main_audio: str | None = None
        self._address = attempt.spec.location if attempt.spec.remote else document.address
        self._chosen: Representation | None = None
        self._period: str | None = None
        self._clock = PackagerClock(attempt)
        self._position = -math.inf
        """The end of the last segment that was listed, in seconds of the presentation."""
        self._take(document)
        self.timeout = timeout_for(self._longest, attempt.spec.timeout)
        self._opened, self._first_edge = time.monotonic(), self._edge() if self.manifest.live else 0

    def check_it_advances(self) -> None:
        """A manifest that died long ago still plays its last segments."""
        while self._is_as_opened() and not self._attempt.stop.wait(self._pause):
            try:
                self._reload()
            except InputError:  # an address that works only once says nothing of that
                return
            if self._is_as_opened() and time.monotonic() - self._opened >= self.timeout:
                raise NotAdvancingError(NEVER_ADVANCES)

    def whole_listing(self) -> Listing:
        count = sum(schedule.count for _, schedule in self._schedules if schedule)
        if count == math.inf:
            raise InputError("the manifest does not say how long it is")
        if count > MOST_SEGMENTS:
            raise InputError(TOO_MANY_SEGMENTS)
        return self._new_segments(whole=True)

    def live_listing(self) -> Listing:
        edge, resume = self._edge(), self._attempt.resume
        self._position = edge - (LIVE_EDGE - 0.5) * self._longest
        # A new connection must not replay old segments and look alive.
        if resume.position and resume.position[0] == self.manifest.available_from:
            if -LIVE_EDGE * self._longest < edge - resume.position[1] < _ROUNDING_GAP:
                raise InputError(STALLED)
            if edge > resume.position[1]:
                self._position = max(self._position, resume.position[1])
        return self._follow()

    def _follow(self) -> Listing:
        advanced, cause = time.monotonic(), STALLED
        while True:
            before = self._position
            yield from self._new_segments(whole=False)
            at_its_end = self._position >= self.manifest.periods[-1].end - _ROUNDING_GAP
            if not self.manifest.live or (at_its_end and self.manifest.update_every is None):
                return
            if self._position > before:
                advanced = time.monotonic()
            elif time.monotonic() - advanced >= self.timeout:
                if self._attempt.spec.remote and not self._attempt.watching:
                    self.check_it_advances()
                raise InputError(cause)
            if self._attempt.stop.wait(self._pause):
                return
            began = self.manifest.available_from
            try:
                cause = STALLED
                self._reload()
            except InputError as error:  # the next try may succeed
                cause = str(error)
            moved = abs(self.manifest.available_from - began) > self._longest
            went_back = self._edge() < self._position - (0 if moved else LIVE_EDGE * self._longest)
            if self.manifest.live and (moved or went_back):  # the encoder has begun again
                self._position, self._period = self._edge() - LIVE_EDGE * self._longest, None
                yield Discontinuity()

    @property
    def _pause(self) -> float:
        return min(max(self._longest / 2, 0.1), 2)

    def _reload(self) -> None:
        if self._is_stale():
            led_to = self.manifest.location or self.manifest.address
            self._take(documents.reload_document(self._attempt, led_to, self._address))

    def _is_as_opened(self) -> bool:
        return self.manifest.live and self._edge() == self._first_edge

    def _new_segments(self, whole: bool) -> Listing:
        for period, schedule in self._schedules:
            if schedule is None:
                due = whole or self._position < period.end - _ROUNDING_GAP < self._now()
                if due and _ROUNDING_GAP < period.end - period.start < math.inf:
                    self._position, self._period = period.end, period.name
                    yield Loss(period.end - period.start, EMPTY_PERIOD)
                continue
            if not whole and period.end < self._position + _ROUNDING_GAP and not period.is_last:
                continue
            for slot in schedule.slots(
                -math.inf if whole else self._position, self._until(schedule)
            ):
                if self._period not in (None, period.name):
                    yield Discontinuity()
                elif self._period and slot.start - self._position > _ROUNDING_GAP:
                    cause = f"the manifest lists nothing before segment {slot.segment_at(0).number}"
                    has_expired = not whole and slot.start < schedule.start + _ROUNDING_GAP
                    yield Loss(slot.start - self._position, cause, is_skipped=has_expired)
                cues = _cues_in(period, slot, is_first=self._period != period.name)
                self._position, self._period = slot.end, period.name
                self._attempt.resume.position = self.manifest.available_from, slot.end
                spare = self._attempt.delivery.spare
                yield self._with_spares(slot, cues, len(schedule.bases), spare)

    def _with_spares(
        self, slot: Slot, cues: tuple[Cue, ...], count: int, first: int, tried: int = 0
    ) -> Segment:
        """Reading stays with the last base that was tried, unless all have failed."""

        def instead(_: int | None) -> list[Segment | Discontinuity]:
            self._attempt.delivery.spare = (first + tried + 1) % count
            return (
                [self._with_spares(slot, cues, count, first, tried + 1)]
                if tried + 1 < count
                else []
            )

        segment = slot.segment_at((first + tried) % count)
        return replace(segment, instead=instead if count > 1 else None, cues=cues)

    def _take(self, document: Document) -> None:
        manifest = parse(document)
        if self._main_audio is None:
            self._main_audio = next((track.key for track in declared_in(manifest).audio), "")
            has_video = self._track or any(period.representations for period in manifest.periods)
            self.is_radio = bool(self._attempt.may_be_radio and not has_video)
            self._track = self._main_audio if self.is_radio else self._track
        self._schedules = [
            (period, self._schedule(manifest, period)) for period in manifest.periods
        ]
        schedules = [schedule for _, schedule in self._schedules if schedule]
        if not schedules and manifest.has_remote_parts:
            raise InputError("its video lies in other manifests (xlink), which are not fetched")
        if not schedules:
            raise InputError("no video track: the manifest lists none")
        self.manifest, self._loaded = manifest, time.monotonic()
        self._longest = max(schedule.longest for schedule in schedules) or 2.0
        if manifest.live:
            self._clock.set(document, manifest.time_sources)
        self._note_first_numbers()

    def _note_first_numbers(self) -> None:
        resume, numbers = self._attempt.resume, dict[object, int]()
        for period, schedule in self._schedules:
            if schedule:
                key, number = (period.name, period.start), schedule.first_number
                numbers[key] = min(resume.first_numbers.get(key, number), number)
                schedule.slide_from(numbers[key])
        resume.first_numbers = numbers

    def _schedule(self, manifest: Manifest, period: Period) -> Schedule | None:
        offer, wanted, earlier = period.representations, self._attempt.spec.program, self._chosen
        if self._track:
            own = representation_of(period, self._track, self._track == self._main_audio)
            offer, wanted = [own] if own else [], None
        if not offer:
            return None
        if earlier is None or wanted is None:
            chosen = self._chosen = choose(offer, wanted)
        else:  # an advertisement has a ladder of its own
            chosen = min(
                offer,
                key=lambda r: (
                    abs(r.height - earlier.height),
                    abs(r.bandwidth - earlier.bandwidth),
                ),
            )
        has_key = self._attempt.spec.options.keys() & {"decryption_key", "cenc_decryption_key"}
        if chosen.protection and not has_key:
            raise drm_error(chosen.protection, "Common Encryption")
        return Schedule(manifest, period, chosen)

    def _is_stale(self) -> bool:
        """A timeline or list must be fetched again; a template only at its update period."""
        if any(schedule.is_explicit for _, schedule in self._schedules if schedule):
            return True
        every = self.manifest.update_every
        return every is not None and time.monotonic() - self._loaded >= min(every, 30)

    def _now(self) -> float:
        return self._clock.now() - self.manifest.available_from

    def _until(self, schedule: Schedule) -> float:
        if not self.manifest.live:
            return math.inf
        if not schedule.is_explicit:
            return self._now() - _ENCODER_DELAY
        # Some list segments ahead of their time. A list that lies wholly ahead has a wrong clock.
        is_plausible = schedule.start <= self._now() or not schedule.is_exact
        return self._now() if is_plausible and schedule.is_exact else math.inf

    def _edge(self) -> float:
        ends: Iterator[float | None] = (
            schedule.reached(self._until(schedule)) for _, schedule in self._schedules if schedule
        )
        return max((end for end in ends if end is not None), default=0)
