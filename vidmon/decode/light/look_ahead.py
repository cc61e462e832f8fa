"""Holds a stream back for a few seconds, so that a suspected fault is decoded from before it began.

Audio and all else wait with the video, so later stages see one stream in its own order.
"""

import math
from collections import deque
from collections.abc import Iterator

import av

from vidmon.decode.frame import Frame
from vidmon.decode.light.control import LightControl
from vidmon.decode.light.screening import PacketScreening, Waiting
from vidmon.decode.light.track import LightTrackDecoder
from vidmon.decode.light.treatment import WHOLE
from vidmon.decode.stream import Event, StreamDecoder
from vidmon.decode.video.skipping import AFTER_DAMAGE, TO_SETTLE
from vidmon.demux.items import Discontinuity, Item, Loss, Track, VideoAbsence
from vidmon.mpegts.error_counts import TransportErrors

LOOK_AHEAD = 3.8
"""Seconds. Packets show a freeze within 2.2 s, and `frozen` needs the 1.6 s before it."""
# Seconds that are decoded whole at first. A fault that is there from the start has fired by then.
_AT_FIRST = 5.0
# Items that may wait. Audio goes on arriving when the video has stopped.
_MOST_WAITING = 4096


class LookAhead:
    """It passes everything straight on without a `control`, or while that is off."""

    def __init__(self, decoder: StreamDecoder, control: LightControl | None) -> None:
        self._decoder, self._control = decoder, control
        self._waiting: deque[Waiting] = deque()
        self._screening: PacketScreening | None = None
        self._screened: LightTrackDecoder | None = None
        self._time = 0.0
        self._lost = self._signs = 0

    @property
    def is_light(self) -> bool:
        return self._screening is not None and self._screening.can_pass_over

    @property
    def may_be_light(self) -> bool:
        track = self._decoder.track_decoder
        return self._control is not None and track is not None and track.may_pass_over

    @property
    def lag(self) -> float:
        """Seconds of video that wait."""
        return self._time - self._waiting[0].time if self._waiting else 0

    def take(self, item: Item, decode: bool = True) -> Iterator[Event]:
        """The pipeline's doubt is heeded from one event to the next."""
        control, track = self._control, self._decoder.track_decoder
        is_on = control and control.is_on and decode and track and track.may_pass_over
        if not is_on or isinstance(item, Track | Loss) or track is not self._screened:
            yield from self._release_all(decode)
        if not (control and track and is_on) or isinstance(item, Track | Loss):
            yield from self._decoder.take(item, decode)
            return
        if self._screening is None:
            self._screening = PacketScreening(track.track, control.screens, self._time)
            self._screening.decode_for(0 if track.has_picture else _AT_FIRST)
            self._screened = track
        self._waiting.append(self._screen(item, self._screening, control))
        while self._waiting and self._is_due(self._waiting[0], self._screening, control):
            yield from self._release(self._waiting.popleft(), self._screening, control)

    def flush(self) -> Iterator[Event]:
        """Decodes all that waits."""
        return self._release_all(True)

    def finish(self) -> Iterator[Event]:
        yield from self.flush()
        yield from self._decoder.finish()

    def abandon(self) -> None:
        """After a failure of the decoder."""
        self._waiting.clear()
        self._screening = self._screened = self._decoder.track_decoder = None

    def _screen(self, item: Item, screening: PacketScreening, control: LightControl) -> Waiting:
        if isinstance(item, av.Packet):
            is_decoded = not self._waiting and self._is_suspect(screening.time, screening, control)
            waiting = screening.read(item, self._decoder.timeline.step, is_decoded)
            self._time = screening.time
            return waiting
        if isinstance(item, VideoAbsence):
            screening.decode_for(TO_SETTLE)
        elif isinstance(item, Discontinuity):
            screening.note_break()
        elif isinstance(item, TransportErrors) and item.lost != self._lost:
            self._lost = item.lost
            screening.note_break()
        return Waiting(item, screening.time)

    def _is_due(self, first: Waiting, screening: PacketScreening, control: LightControl) -> bool:
        is_old = self._time - first.time >= LOOK_AHEAD or len(self._waiting) > _MOST_WAITING
        return is_old or self._is_suspect(first.time, screening, control)

    def _is_suspect(self, time: float, screening: PacketScreening, control: LightControl) -> bool:
        return control.is_in_doubt or time <= screening.decode_until

    def _release(
        self, waiting: Waiting, screening: PacketScreening, control: LightControl
    ) -> Iterator[Event]:
        item, treatment, totals = waiting.item, waiting.treatment, self._decoder.totals
        if isinstance(item, av.Packet) and self._is_suspect(waiting.time, screening, control):
            treatment = WHOLE
            screening.runs.decoded_whole(self._decoder.timeline.step)
        totals.lag, control.is_holding = self._time - waiting.time, bool(self._waiting)
        assert self._screened
        self._screened.treatment = treatment
        events, self._screened.treatment = self._decoder.take(item), None
        for event in events:
            if isinstance(event, Frame) and event.image.key_frame and not self._waiting:
                control.screens.key_frame(waiting.time, event.image)  # to compare the next with
            yield event
        if totals.damage_signs != self._signs:
            self._signs = totals.damage_signs
            screening.decode_for(AFTER_DAMAGE)

    def _release_all(self, decode: bool) -> Iterator[Event]:
        if self._screening is None or self._control is None:
            return
        self._screening.decode_until = math.inf
        while self._waiting:
            waiting = self._waiting.popleft()
            if decode:
                yield from self._release(waiting, self._screening, self._control)
            else:
                yield from self._decoder.take(waiting.item, decode=False)
        self._screening = self._screened = None
        self._decoder.totals.lag, self._control.is_holding = 0, False
