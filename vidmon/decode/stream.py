"""Turns what any protocol yields into frames, gaps, audio samples and cues on one timeline."""

import math
import os
from collections.abc import Callable
from dataclasses import replace

import av

from vidmon.components import CaptionData, Components, Cue
from vidmon.decode.audio.tracks import AudioTracks
from vidmon.decode.clips.packet_buffer import PacketBuffer
from vidmon.decode.frame import AudioSamples, Frame, Tick, Totals
from vidmon.decode.light.track import LightTrackDecoder
from vidmon.decode.radio import RadioClock
from vidmon.decode.syntax.closed_captions import HEAD_BYTES, closed_captions_in
from vidmon.decode.timing.gap import Gap
from vidmon.decode.timing.splices import Splice, SplicePlacer
from vidmon.decode.timing.timeline import Timeline
from vidmon.decode.video.decoder import DecodePlan
from vidmon.decode.video.skipping import IsNeeded
from vidmon.demux.items import (
    AudioLapse,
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
_CAPTIONS_EVERY = 1.0  # seconds

BesideEvent = AudioSamples | AudioLapse | Components | CaptionData | Splice
"""From here on, an audio track is known by its name."""
Event = Frame | Tick | Gap | BesideEvent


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
        self.track_decoder: LightTrackDecoder | None = None
        self._declared = self._any_picture = False
        self._absence: VideoAbsence | None = None
        self._refusal: str | None = None
        self._saw_a_key = False
        self.radio: RadioClock | None = None
        self._audio, self._splices = AudioTracks(), SplicePlacer()
        self._tick, self._is_interleaved = 0.0, False
        self._last_arrival: tuple[float | None, float] = None, 0
        """The latest packet's timestamp as it came, and the seconds of video before it."""
        self._clip_track: str | None = None
        self._captions_told: dict[CaptionData, float] = {}

    @property
    def progress(self) -> int:
        """It grows for as long as the stream gives something to measure."""
        return self.totals.frames + self.totals.ticks

    def take(self, item: Item, decode: bool = True) -> list[Event]:
        events: list[Event] = []
        if isinstance(item, av.Packet):
            events = self._take_packet(item, decode)
        elif isinstance(item, CodedAudio):
            where = self.timeline.end, self._any_picture, self._is_interleaved
            events += self._audio.take(item, *where) if decode else self._audio.shed(item)
        elif isinstance(item, AudioLapse):
            events += self._audio.lapse(item)
        elif isinstance(item, Components):
            events = [named := self._audio.declare(item)]
            self._clip_track = named.audio[0].key if named.audio else None
        elif isinstance(item, CaptionData):
            events = [item]
        elif isinstance(item, Cue):
            self._splices.waiting.append((item, self._audio.video.played))
        elif isinstance(item, TransportErrors):
            self.totals.transport = item
        else:
            events = self._interrupt(item)
        return self._counted(events)

    def finish(self) -> list[Event]:
        events = [*self._audio.flush(self.timeline.end), *self._end_track()]
        events += self._splices.place(self.timeline.end, *self._last_arrival)
        if not self._any_picture:  # then the input is unreadable, and has no gaps
            events = [event for event in events if isinstance(event, Splice)]
        self._any_picture = False
        return self._counted(events)

    def why_no_picture(self) -> str:
        refusal = self.track_decoder.decoder.refusal if self.track_decoder else self._refusal
        if not (self._saw_a_key or (self.track_decoder and self.track_decoder.has_key)):
            return "no picture can be decoded: the video is scrambled, or has no key frame"
        detail = f" ({refusal.lower()})" if refusal else ""
        return f"no picture can be decoded: it is truncated, encrypted or not video{detail}"

    def _interrupt(self, item: Discontinuity | VideoAbsence | Track | Loss) -> list[Event]:
        self._audio.video.jump(math.inf if self._any_picture else 0)
        if isinstance(item, Track):
            return self._change_to(item)
        if isinstance(item, Loss):
            events = [*self._end_track(), Gap(self.timeline.end, item.seconds, item.cause)]
            self.timeline.skip(item.seconds)
            return events
        if isinstance(item, Discontinuity):
            self._declared = True
            self.totals.declared_splices += 1
        else:
            self._absence = item
        return []

    def _take_packet(self, packet: Packet, decode: bool) -> list[Event]:
        video, timeline, tick, pts = self._audio.video, self.timeline, self._tick, packet.pts
        self._last_arrival = None if pts is None else pts * tick, video.played
        events: list[Event] = []
        if self.radio:
            before, declared, self._declared = timeline.end, self._declared, False
            events += self.radio.take(packet, declared)
            video.advance(None, timeline.end - before)
            self._any_picture = True
        else:
            video.advance(None if packet.dts is None else packet.dts * tick, timeline.step)
            data = bytes(packet) if decode else bytes(memoryview(packet)[:HEAD_BYTES])
            events += self._closed_captions(data)
            events += self._decode_packet(packet, data if decode else None)
        if self._splices.waiting and (self.radio or self._has_a_time):
            # Decoding has rebased its timestamp, so that the timeline knows it.
            time = timeline.time_of((packet.pts or 0) * tick) if pts is not None else timeline.end
            events += self._splices.place(time, *self._last_arrival)
        return events

    @property
    def _has_a_time(self) -> bool:
        return self.track_decoder is not None and self.track_decoder.has_picture

    def _closed_captions(self, data: bytes) -> list[CaptionData]:
        """Nearly every packet may have some, so each finding is passed on only now and then."""
        if not (found := closed_captions_in(data)):
            return found
        now, told = self._audio.video.played, self._captions_told
        found = [each for each in found if now >= told.get(each, 0)]
        told |= dict.fromkeys(found, now + _CAPTIONS_EVERY)
        return found

    def _decode_packet(self, packet: Packet, data: bytes | None) -> list[Event]:
        assert self.track_decoder, "a protocol yields a track before its packets"
        events: list[Event] = []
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
        self._tick, self._is_interleaved = track.seconds_per_tick, track.is_interleaved
        events, self.radio = self._end_track(), None
        if track.context is None:
            self.radio = RadioClock(track, self.timeline, self.totals)
            return events
        plan = self._plan_for(track)
        self.track_decoder = LightTrackDecoder(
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
        clips = None if self.radio else self._packet_buffer
        for event in events:
            if isinstance(event, Gap):
                self.totals.missing_seconds += event.seconds
            elif clips and isinstance(event, AudioSamples) and event.track == self._clip_track:
                clips.record_audio(event)
        return events


def live_plan(keyframes: bool, track: Track) -> DecodePlan:
    """Threads cost more CPU in total, so only video too large for one thread gets more."""
    is_large = track.video.width * track.video.height > _ONE_THREAD_PIXELS
    return DecodePlan(keyframes, min(usable_cores(), 4) if is_large else 1, is_live=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
