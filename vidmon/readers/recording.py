"""Reads an input once, from start to end, as fast as its reader takes the frames."""

import math
import os
import threading
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from enum import Enum, auto

from vidmon.decode.frame import AudioSamples, Frame, Tick
from vidmon.decode.light.control import LightControl
from vidmon.decode.light.look_ahead import LookAhead
from vidmon.decode.stream import (
    LONGEST_GOP,
    BesideEvent,
    Event,
    StreamDecoder,
    live_plan,
    usable_cores,
)
from vidmon.decode.timing.gap import Gap
from vidmon.decode.timing.splices import Splice
from vidmon.decode.video.decoder import DecodePlan
from vidmon.decode.video.skipping import IsNeeded
from vidmon.decode.video.threads import RACING
from vidmon.demux.items import AudioLapse, Track, Unavailable
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection, NotAdvancingError
from vidmon.inputs.delivery import Delivery
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect

_MOST_THREADS = 8
_NEVER_THREADED = ("mpeg1video", "mpeg2video")
_PASSING = (Unavailable.MISSING, Unavailable.DAMAGED)


class Threads(Enum):
    """For the codecs whose threads do not conceal damage the same way twice."""

    FREELY = auto()
    UNTIL_DAMAGED = auto()
    """Then one, until it has passed. Where that fails, reading ends with `RaceError`."""
    ONE = auto()


class Recording:
    def __init__(
        self,
        spec: InputSpec,
        keyframes: bool = False,
        audio: bool = False,
        threads: Threads = Threads.FREELY,
        wants: IsNeeded | None = None,
        subtitles: bool = False,
        light: LightControl | None = None,
    ) -> None:
        """With `wants` and `light`, it skips frames as the daemon does."""
        self._spec, self._keyframes, self._audio, self._threads = spec, keyframes, audio, threads
        self._stream_decoder, self.is_live = StreamDecoder(self._plan_for, wants=wants), False
        self._subtitles, self._look_ahead = subtitles, LookAhead(self._stream_decoder, light)
        self.stop = threading.Event()
        """Ends a wait for more of a live input."""
        self.delivery = Delivery()
        self.declared_duration: float | None = None
        self._offset, self._until = 0.0, math.inf

    @property
    def end(self) -> float:
        """Of what has been read."""
        return min(self._stream_decoder.timeline.end + self._offset, self._until)

    def frames(self) -> Generator[Frame, None, None]:
        yield from (event for event in self.events() if isinstance(event, Frame))

    def events(
        self, start: float = 0, duration: float | None = None
    ) -> Generator[Event, None, None]:
        """Raises `InputError` where the input breaks off, after all that came before."""
        self._until = math.inf if duration is None else start + duration
        seen = began = False
        attempt = ReadAttempt(
            self._spec,
            start,
            audio=self._audio,
            subtitles=self._subtitles,
            delivery=self.delivery,
            stop=self.stop,
        )
        with connect(attempt) as connection:
            self.declared_duration, origin = connection.duration, connection.origin
            self.is_live = connection.live
            for event in self._decode(connection):
                if isinstance(event, BesideEvent):
                    yield from self._beside(event, start, began or origin is None)
                    continue
                if isinstance(event, Gap):
                    if (began or origin is None) and (gap := self._within(event, start)):
                        yield gap
                    continue
                if not began and origin is not None and isinstance(event, Frame):
                    ticks = event.image.pts or event.image.dts or 0
                    self._offset = ticks * float(event.image.time_base or 0) - origin - event.time
                began, moment = True, event.time + self._offset
                if moment >= self._until - 1e-6:
                    if not self._may_report_more_gaps():
                        connection.check_it_advances()
                        break
                elif moment >= start - 1e-6:
                    seen = True
                    yield replace(event, time=moment) if self._offset else event
        if seen or self.stop.is_set():
            return
        if self.end > start + 1e-6 and began:
            raise InputError("the part that was asked for holds no picture")
        if start and (began or origin is not None):
            raise InputError(f"it ends before the start time of {start:g} s")
        raise InputError(self._stream_decoder.why_no_picture())

    def _beside(self, event: BesideEvent, start: float, is_placed: bool) -> Iterator[BesideEvent]:
        if isinstance(event, Splice):
            yield event._replace(time=event.time + self._offset)
        elif isinstance(event, AudioSamples):
            if is_placed and start <= (moment := event.time + self._offset) < self._until:
                yield replace(event, time=moment) if self._offset else event
        elif not isinstance(event, AudioLapse) or event.why not in _PASSING or self.end >= start:
            yield event

    def _decode(self, connection: Connection) -> Iterator[Event]:
        stream_decoder, last_event = self._stream_decoder, time.monotonic()
        is_endless = connection.live and self._spec.remote
        timeout = LONGEST_GOP + connection.timeout if is_endless else math.inf
        try:
            for item in connection.items:
                if self.stop.is_set():
                    return
                for event in self._look_ahead.take(item):
                    yield event
                    last_event = (
                        time.monotonic() if isinstance(event, Frame | Tick | Gap) else last_event
                    )
                if time.monotonic() - last_event > timeout:
                    raise InputError(stream_decoder.why_no_picture())
        except InputError as error:
            is_dead = isinstance(error, NotAdvancingError)
            yield from () if is_dead else self._look_ahead.finish()
            if is_dead or self.end < self._until - 1e-6:  # else all that was asked for was read
                raise
        else:
            yield from self._look_ahead.finish()

    def _within(self, gap: Gap, start: float) -> Gap | None:
        first, last = max(gap.start + self._offset, start), min(gap.end + self._offset, self._until)
        return Gap(first, last - first, gap.cause) if last - first > 1e-6 else None

    def _may_report_more_gaps(self) -> bool:
        track_decoder = self._stream_decoder.track_decoder
        undecided = track_decoder.undecided if track_decoder else None
        return undecided is not None and undecided + self._offset < self._until

    def _plan_for(self, track: Track) -> DecodePlan:
        """The same however many inputs are read at once, so that the results are."""
        spec, cores = self._spec, usable_cores()
        plan = DecodePlan(self._keyframes, min(2 * cores, _MOST_THREADS) if cores > 1 else 1)
        plan = live_plan(self._keyframes, track) if self.is_live and spec.remote else plan
        codec, alone = track.video.name, DecodePlan(self._keyframes, 1, is_repeatable=True)
        if self._threads is Threads.FREELY or codec not in (*RACING, *_NEVER_THREADED):
            return plan
        if self._threads is Threads.ONE or codec in _NEVER_THREADED:
            return alone
        is_a_file = not (
            spec.remote or spec.shared_multiplex or self.is_live or spec.address == "-"
        )
        if is_a_file and os.path.isfile(spec.location):
            return plan._replace(is_repeatable=True)
        # The others are repeatable while they are intact, and one thread might not keep up.
        return alone if codec == "h264" else plan
