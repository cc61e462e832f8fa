"""A track whose packets may be passed over: their frames are counted, and placed by timestamp."""

from dataclasses import replace
from typing import Any

import av

from vidmon.coding_facts import Share
from vidmon.decode.frame import Frame, Tick
from vidmon.decode.light.passing import PassedPackets
from vidmon.decode.light.treatment import Treatment
from vidmon.decode.syntax.picture_headers import Header
from vidmon.decode.track import Event, TrackDecoder
from vidmon.decode.video.by_timestamp import ByTimestamp
from vidmon.demux.items import Packet

# Seconds between ticks while video is passed over. Audio and the transport are judged at each.
_TICK_EVERY = 0.95
# Seconds after a lapse in which no frame is skipped. The sampler has yet to hear of the lapse.
_AFTER_A_LAPSE = 0.25


class LightTrackDecoder(TrackDecoder):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.treatment: Treatment | None = None
        """Of the next packet. With `None`, it is decoded if it is needed."""
        self._passed, self._shares = PassedPackets(), ByTimestamp[Share | None](None)
        self._last_event, self._follows_lapse = 0.0, False

    @property
    def may_pass_over(self) -> bool:
        return self._skipper is not None

    def _take(self, packet: Packet, header: Header | None) -> list[Event]:
        passed, treatment = self._passed, self.treatment
        is_frame = not (header and header.is_second_field)
        events = self._stop_or_resume(packet) if is_frame else []
        if treatment:
            passed.keep(packet, header)
        else:
            passed.forget()
        if passed.is_passing:
            if is_frame and treatment and packet.pts is not None:
                passed.pass_over(packet.pts, packet.is_keyframe, treatment)
            self.decoder.skip()
            return events
        self._shares.add(packet.pts, treatment.share if treatment else None)
        if not (self._skipper and passed.lacks_references(packet)):
            return events + super()._take(packet, header)
        self._skipper.skip((packet.pts or 0) * self.track.seconds_per_tick)
        return events if header and header.is_disposable else events + self._decode(packet)

    def _stop_or_resume(self, packet: Packet) -> list[Event]:
        passed, treatment = self._passed, self.treatment
        if not (treatment and self.has_picture and not self._shed_from and passed.may_pass(packet)):
            is_decoded = True
        elif passed.is_anchor(packet):
            is_decoded = treatment.is_decoded
        else:
            return []
        if passed.is_passing:
            events = self._place_passed()
            if is_decoded and self._skipper:
                self.decoder.catch_up(passed.resume(packet))
                self._skipper.decode_whole(_AFTER_A_LAPSE)
            return events
        if is_decoded:
            return []
        events = [event for image in self.decoder.drain() for event in self._events(image, False)]
        passed.is_passing = True
        return events + self._pass_skipped(None)

    def _shed(self) -> list[Event]:
        events = self._place_passed()
        self._passed.forget()
        self._passed.is_passing = False
        return events + super()._shed()

    def _drain(self) -> list[Event]:
        return self._place_passed() if self._passed.is_passing else super()._drain()

    def _place_passed(self) -> list[Event]:
        events: list[Event] = []
        for pts, is_key, (_, share, image) in self._passed.take_unplaced():
            if image is None:
                events += self._count_skipped(pts * self.track.seconds_per_tick, is_key)
            else:
                image.pts, self._follows_lapse = pts, True  # its packet has since been rebased
                self._shares.add(pts, share)
                events += super()._events(image, False)
            self._follows_lapse = True
        latest = self._timeline.end - self._timeline.step
        if self._passed.is_passing and latest - self._last_event >= _TICK_EVERY:
            self._last_event = latest
            events.append(Tick(latest, self._totals_now(), has_video=True))
        return events

    def _events(self, image: av.VideoFrame, held: bool) -> list[Event]:
        return [] if self._passed.was_counted(image.pts) else super()._events(image, held)

    def _frame(self, image: av.VideoFrame, time: float, held: bool) -> Frame:
        follows_lapse, self._follows_lapse, self._last_event = self._follows_lapse, False, time
        self._previous = None if follows_lapse else self._previous
        frame, share = super()._frame(image, time, held), self._shares.at(image.pts)
        return (
            replace(frame, share=share, follows_lapse=follows_lapse)
            if share or follows_lapse
            else frame
        )
