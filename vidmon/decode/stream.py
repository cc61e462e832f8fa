"""Turns what any protocol yields into frames, gaps and audio samples on one timeline."""

import os
from collections.abc import Callable
from dataclasses import replace

import av

from vidmon.decode.audio import AudioDecoder
from vidmon.decode.clips.packet_buffer import PacketBuffer
from vidmon.decode.frame import AudioSamples, Frame, Totals
from vidmon.decode.timing.gap import Gap
from vidmon.decode.timing.timeline import Timeline
from vidmon.decode.track import TrackDecoder
from vidmon.decode.video.decoder import DecodePlan
from vidmon.decode.video.skipping import IsNeeded
from vidmon.demux.items import (
    AudioUnavailable,
    CodedAudio,
    Discontinuity,
    Item,
    Loss,
    Packet,
    Track,
    VideoAbsence,
)
from vidmon.mpegts.error_counts import TransportErrors
from vidmon.mpegts.pes import CODECS, sniff_type

LONGEST_GOP = 60.0
"""Seconds that it may take for a key frame to come."""
_ONE_THREAD_PIXELS = 1920 * 1088

Event = Frame | Gap | AudioSamples | AudioUnavailable


class StreamDecoder:
    """It outlives a connection: `finish` ends one, and the next goes on from there."""

    def __init__(
        self,
        plan_for: Callable[[Track], DecodePlan],
        packet_buffer: PacketBuffer | None = None,
        wants: IsNeeded | None = None,
    ) -> None:
        self._plan_for, self._packet_buffer, self._wants = plan_for, packet_buffer, wants
        self.timeline, self.totals = Timeline(), Totals()
        self.track_decoder: TrackDecoder | None = None
        self._declared = self._any_picture = False
        self._absence: VideoAbsence | None = None
        self._refusal: str | None = None
        self._saw_a_key = False
        self._audio = AudioDecoder()

    def take(self, item: Item, decode: bool = True) -> list[Event]:
        events: list[Event] = []
        if isinstance(item, AudioUnavailable):
            events = [item]
        elif isinstance(item, CodedAudio):
            now = self.timeline.end
            events = (
                [*self._audio.take(item, now, self._any_picture)]
                if decode
                else [AudioUnavailable.LATE]
            )
        elif isinstance(item, TransportErrors):
            self.totals.transport = item
        elif isinstance(item, Discontinuity):
            self._declared = True
        elif isinstance(item, VideoAbsence):
            self._absence = item
        elif isinstance(item, Track):
            events = self._change_to(item)
        elif isinstance(item, Loss):
            events = [*self._end_track(), Gap(self.timeline.end, item.seconds, item.cause)]
            self.timeline.skip(item.seconds)
        else:
            events = self._decode_packet(item, decode)
        return self._counted(events)

    def finish(self) -> list[Event]:
        events = [*self._audio.flush(self.timeline.end), *self._end_track()]
        if not self._any_picture:  # then the input is unreadable, and has no gaps
            events = []
        self._any_picture = False
        return self._counted(events)

    def why_no_picture(self) -> str:
        refusal = self.track_decoder.decoder.refusal if self.track_decoder else self._refusal
        if not (self._saw_a_key or (self.track_decoder and self.track_decoder.has_key)):
            return "no picture can be decoded: the video is scrambled, or has no key frame"
        detail = f" ({refusal.lower()})" if refusal else ""
        return f"no picture can be decoded: it is truncated, encrypted or not video{detail}"

    def _decode_packet(self, packet: Packet, decode: bool) -> list[Event]:
        assert self.track_decoder, "a protocol yields a track before its packets"
        data, events = bytes(packet) if decode else None, list[Event]()
        track, codec = self.track_decoder.track, self.track_decoder.decoder.codec
        may_change = track.may_change_codec and codec in CODECS.values()
        if data and may_change and (found := CODECS.get(sniff_type(data) or 0, codec)) != codec:
            context = av.VideoCodecContext.create(found, "r")
            assert isinstance(context, av.VideoCodecContext)
            events = self._change_to(replace(track, context=context))
        if data is not None:
            if (picture := self.track_decoder.header_packets.picture_in(packet, data)) is None:
                return events
            packet, data = picture
        declared, absence, self._declared, self._absence = (
            self._declared,
            self._absence,
            False,
            None,
        )
        events += self.track_decoder.decode_packet(packet, data, declared, absence)
        if self._packet_buffer:
            self._packet_buffer.record(self.track_decoder.track, packet, data, self.timeline.end)
        self._any_picture |= self.track_decoder.has_picture
        return events

    def _change_to(self, track: Track) -> list[Event]:
        self.timeline.discontinuities += self.track_decoder is not None
        events, plan = self._end_track(), self._plan_for(track)
        self.track_decoder = TrackDecoder(
            track, self.timeline, self.totals, plan, self._any_picture, self._wants
        )
        return events

    def _end_track(self) -> list[Event]:
        track_decoder, absence, self.track_decoder, self._absence = (
            self.track_decoder,
            self._absence,
            None,
            None,
        )
        if track_decoder is None:
            return []
        events: list[Event] = [*track_decoder.finish(absence)]
        self._any_picture |= track_decoder.has_picture
        self._refusal, self._saw_a_key = track_decoder.decoder.refusal, track_decoder.has_key
        return events

    def _counted(self, events: list[Event]) -> list[Event]:
        for event in events:
            if isinstance(event, Gap):
                self.totals.missing_seconds += event.seconds
            elif self._packet_buffer and isinstance(event, AudioSamples):
                self._packet_buffer.record_audio(event)
        return events


def live_plan(keyframes: bool, track: Track) -> DecodePlan:
    """Threads cost more CPU in total, so only video too large for one thread gets more."""
    is_large = track.context.width * track.context.height > _ONE_THREAD_PIXELS
    return DecodePlan(keyframes, min(usable_cores(), 4) if is_large else 1, is_live=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
