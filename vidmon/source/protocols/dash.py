"""DASH: chooses one representation in each period, and lists its segments as they come due."""

import math
import time
from collections.abc import Iterator
from functools import partial

from vidmon.errors import InputError
from vidmon.source.protocols.interface import Break, Connection, Loss
from vidmon.source.protocols.segmented import documents
from vidmon.source.protocols.segmented.documents import Document
from vidmon.source.protocols.segmented.manifest import Manifest, Period, Representation, parse
from vidmon.source.protocols.segmented.playing import Player
from vidmon.source.protocols.segmented.playlist import MOST_SEGMENTS
from vidmon.source.protocols.segmented.schedule import Schedule
from vidmon.source.protocols.segmented.segments import (
    LIVE_EDGE,
    Listing,
    choose,
    drm_error,
    timeout_for,
)
from vidmon.source.protocols.segmented.soundtrack import with_soundtrack
from vidmon.source.protocols.visit import Visit

STALLED = "the manifest has stopped advancing"
_ENCODER_DELAY = 1.5  # a segment that only the clock announces may be written a little late
_WRONG_CLOCK = 2.0  # a server's `Date` has whole seconds
_SEAM = 0.25  # seconds between two segments that are only rounding


def connect(visit: Visit) -> Connection:
    document = documents.first_document(visit)
    if visit.spec.takes_all:  # the longest period is the programme; the others are advertisements
        manifest = parse(document)
        main = max(manifest.periods, key=lambda period: period.end - period.start)
        return Connection(
            iter(()), manifest.live, visit.spec.timeout, variants=main.representations
        )
    presentation = _Presentation(visit, document)
    manifest, live = presentation.manifest, presentation.manifest.live
    if not live and visit.bookmark.was_live:
        raise InputError("the manifest has ended")
    listing = presentation.live_listing() if live else presentation.whole_listing()
    length = manifest.periods[-1].end - manifest.periods[0].start
    duration = None if live or length == math.inf else length
    apart = visit.sound and any(period.sound for period in manifest.periods)
    items = Player(visit, listing, live, presentation.timeout, None, apart).items()
    if apart:
        items = with_soundtrack(items, visit, live, partial(_sound_listing, document))
    return Connection(items, live, presentation.timeout, duration)


def _sound_listing(first: Document, visit: Visit) -> Listing:
    is_again, visit.bookmark.was_live = visit.bookmark.was_live, True
    document = documents.fetch_document(visit, first.address) if is_again else first
    presentation = _Presentation(visit, document, of_sound=True)
    if presentation.manifest.live:
        return presentation.live_listing()
    return iter(()) if is_again else presentation.whole_listing()


class _Presentation:
    def __init__(self, visit: Visit, document: Document, of_sound: bool = False) -> None:
        self._visit, self._of_sound = visit, of_sound
        self._address = visit.spec.location if visit.spec.remote else document.address
        self._chosen: Representation | None = None
        self._period: str | None = None
        self._position = -math.inf
        """The end of the last segment that was listed, in seconds of the presentation."""
        self._take(document)
        self.timeout = timeout_for(self._longest, visit.spec.timeout)

    def whole_listing(self) -> Listing:
        count = sum(schedule.count for _, schedule in self._schedules if schedule)
        if count == math.inf:
            raise InputError("the manifest does not say how long it is")
        if count > MOST_SEGMENTS:
            raise InputError(f"the manifest is beyond the limit of {MOST_SEGMENTS:,} segments")
        return self._new_segments(whole=True)

    def live_listing(self) -> Listing:
        edge, bookmark = self._edge(), self._visit.bookmark
        self._position = edge - (LIVE_EDGE - 0.5) * self._longest
        # A new connection must not replay old segments and look alive.
        if bookmark.place and bookmark.place[0] == self.manifest.available_from:
            if -LIVE_EDGE * self._longest < edge - bookmark.place[1] < _SEAM:
                raise InputError(STALLED)
            if edge > bookmark.place[1]:
                self._position = max(self._position, bookmark.place[1])
        return self._follow()

    def _follow(self) -> Listing:
        advanced, cause = time.monotonic(), STALLED
        while True:
            before = self._position
            yield from self._new_segments(whole=False)
            at_its_end = self._position >= self.manifest.periods[-1].end - _SEAM
            if not self.manifest.live or (at_its_end and self.manifest.update_every is None):
                return
            if self._position > before:
                advanced = time.monotonic()
            elif time.monotonic() - advanced >= self.timeout:
                raise InputError(cause)
            if self._visit.stop.wait(min(max(self._longest / 2, 0.1), 2)):
                return
            began = self.manifest.available_from
            try:
                cause = STALLED
                if self._is_stale():
                    led_to = self.manifest.location or self.manifest.address
                    self._take(documents.reload_document(self._visit, led_to, self._address))
            except InputError as error:  # the next try may succeed
                cause = str(error)
            moved = abs(self.manifest.available_from - began) > self._longest
            went_back = self._edge() < self._position - (0 if moved else LIVE_EDGE * self._longest)
            if self.manifest.live and (moved or went_back):  # the encoder has begun again
                self._position, self._period = self._edge() - LIVE_EDGE * self._longest, None
                yield Break()

    def _new_segments(self, whole: bool) -> Listing:
        for period, schedule in self._schedules:
            if schedule is None:
                due = whole or self._position < period.end - _SEAM < self._now()
                if due and _SEAM < period.end - period.start < math.inf:
                    self._position, self._period = period.end, period.name
                    yield Loss(period.end - period.start, "a period has no video")
                continue
            if not whole and period.end < self._position + _SEAM and not period.is_last:
                continue
            for slot in schedule.slots(
                -math.inf if whole else self._position, self._until(schedule)
            ):
                if self._period not in (None, period.name):
                    yield Break()
                elif self._period and slot.start - self._position > _SEAM:
                    cause = f"the manifest lists nothing before segment {slot.segment.number}"
                    yield Loss(slot.start - self._position, cause)
                self._position, self._period = slot.end, period.name
                self._visit.bookmark.place = self.manifest.available_from, slot.end
                yield slot.segment

    def _take(self, document: Document) -> None:
        manifest = parse(document)
        self._schedules = [
            (period, self._schedule(manifest, period)) for period in manifest.periods
        ]
        schedules = [schedule for _, schedule in self._schedules if schedule]
        if not schedules:
            raise InputError("no video track: the manifest lists none")
        self.manifest, self._loaded = manifest, time.monotonic()
        self._longest = max(schedule.longest for schedule in schedules) or 2.0
        skew = (document.server_time or time.time()) - time.time()
        self._skew = skew if abs(skew) > _WRONG_CLOCK else 0

    def _schedule(self, manifest: Manifest, period: Period) -> Schedule | None:
        offer, wanted, earlier = period.representations, self._visit.spec.program, self._chosen
        if self._of_sound:
            offer, wanted = [period.sound] if period.sound else [], None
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
        has_key = self._visit.spec.options.keys() & {"decryption_key", "cenc_decryption_key"}
        if chosen.protection and not has_key:
            raise drm_error(chosen.protection, "Common Encryption")
        return Schedule(manifest.address, period, chosen)

    def _is_stale(self) -> bool:
        """A list of segments must be asked for again; a formula only as often as it says."""
        if any(schedule.is_explicit for _, schedule in self._schedules if schedule):
            return True
        every = self.manifest.update_every
        return every is not None and time.monotonic() - self._loaded >= min(every, 30)

    def _now(self) -> float:
        return time.time() + self._skew - self.manifest.available_from

    def _until(self, schedule: Schedule) -> float:
        if not self.manifest.live:
            return math.inf
        if not schedule.is_explicit:
            return self._now() - _ENCODER_DELAY
        # Some list segments ahead of their time. A list that lies wholly ahead has a wrong clock.
        is_plausible = schedule.start <= self._now() or not schedule.is_exact
        return self._now() + self._longest / 2 if is_plausible and schedule.is_exact else math.inf

    def _edge(self) -> float:
        ends: Iterator[float | None] = (
            schedule.reached(self._until(schedule)) for _, schedule in self._schedules if schedule
        )
        return max((end for end in ends if end is not None), default=0)
