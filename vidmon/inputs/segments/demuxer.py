"""Demuxes segments in turn, and reports the seconds of video that they lack."""

import io
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import av

from vidmon.demux import tracks
from vidmon.demux.container import NO_PROTOCOLS, Container, FfmpegError
from vidmon.demux.event_messages import cues_in_fragment
from vidmon.demux.items import (
    BesideItem,
    Cadence,
    Discontinuity,
    Item,
    Loss,
    NoVideoError,
    Track,
    VideoAbsence,
)
from vidmon.demux.other_tracks import OtherTracks, other_tracks
from vidmon.demux.transport_stream import transport_stream_items
from vidmon.demux.truncation import check_for_truncation
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.segments.downloads import Fetched, FetchedSegment, fetch_segments, unreadable
from vidmon.inputs.segments.excerpts import excerpt
from vidmon.inputs.segments.fetcher import Fetcher
from vidmon.inputs.segments.segment import Listing, Segment
from vidmon.mpegts.error_counts import TransportErrors
from vidmon.mpegts.pes import seconds_between
from vidmon.mpegts.program_filter import Output, ProgramFilter
from vidmon.mpegts.program_selection import ScrambledError

_LOSSES_BEFORE_ANY_VIDEO = 10
_SHORTFALL = 1.0  # lengths in a playlist may be rounded to whole seconds
_FORMATS = {"format_whitelist": "mov,matroska,flv,mpeg,h264,hevc,aac,mp3,ac3,eac3"}
_UNPROBED = {"codec_whitelist": "none", "probesize": "32"}  # probing would decode a key frame


class SegmentDemuxer:
    def __init__(
        self,
        attempt: ReadAttempt,
        listing: Listing,
        live: bool,
        timeout: float,
        program: str | None = None,
        audio_apart: bool = False,
        has_video: bool = False,
    ) -> None:
        """`has_video` says that the list promises video, so that this is no radio service."""
        self._audio, self._others = attempt.audio and not audio_apart, OtherTracks()
        self._may_be_radio, self._is_radio = False if has_video else attempt.may_be_radio, False
        self._attempt, self._live, self._timeout, self._program = attempt, live, timeout, program
        self._fetcher = Fetcher(attempt, live)
        self._fetched = fetch_segments(attempt, listing, self._fetcher)
        self._next: Fetched | None = None
        self._longest_hole = attempt.longest_hole(live, timeout)
        self._options = attempt.spec.options | NO_PROTOCOLS
        if "cenc_decryption_key" in self._options:  # its name in FFmpeg's own reader of DASH
            self._options["decryption_key"] = self._options["cenc_decryption_key"]
        self._signature: object = None
        self._unread_seconds = 0.0  # of the segments since the last that gave its video in full
        self._videoless_seconds = (
            0.0  # of the segments with which a run began, before it had any video
        )
        self._last_number = 0
        self._any_video = self._ran_out = False
        self._losses: list[Loss] = []

    def items(self) -> Iterator[Item]:
        for item in self._demuxed():
            if isinstance(item, Loss):
                self._note(item)
                if self._live and not self._any_video:  # the oldest may expire as one joins
                    continue
            elif not isinstance(item, Discontinuity | VideoAbsence | BesideItem | TransportErrors):
                self._any_video, self._losses = True, []
                if isinstance(item, Track):
                    self._is_radio = item.context is None
                    self._may_be_radio = self._is_radio and self._may_be_radio
            yield item
        if self._losses and not self._any_video:
            raise unreadable(self._losses[0].cause)

    def _note(self, loss: Loss) -> None:
        self._losses = [*self._losses[-100:], loss]
        hopeless = not self._any_video and len(self._losses) >= _LOSSES_BEFORE_ANY_VIDEO
        lost = sum(loss.seconds for loss in self._losses[1:])
        if hopeless or (self._live and lost > self._timeout):
            raise unreadable(loss.cause)

    def _take(self) -> Fetched | None:
        entry, self._next = self._next, None
        return entry or next(self._fetched, None)

    def _demuxed(self) -> Iterator[Item]:
        while (entry := self._take()) is not None:
            if not isinstance(entry, FetchedSegment):
                yield from self._end_of_run()
                yield entry
                continue
            try:
                if entry.segment.unbounded:
                    yield from self._whole_file(entry.segment)
                elif entry.is_transport:
                    yield from self._end_of_run()
                    yield from self._transport_run(entry)
                else:
                    yield from self._fragment(entry)
            except (NoVideoError, ScrambledError, FfmpegError) as error:
                cause = f"segment {self._last_number}: {error}"
                is_encrypted = entry.segment.media.key and not entry.is_transport
                cause = (
                    f"segment {self._last_number} cannot be decrypted" if is_encrypted else cause
                )
                seconds, self._unread_seconds, self._signature = self._unread_seconds, 0, None
                yield Loss(seconds, cause)
        yield from self._end_of_run()

    def _end_of_run(self) -> Iterator[Item]:
        """Reports a short last segment. An earlier one shows as a hole in the timestamps."""
        if self._unread_seconds >= _SHORTFALL and not self._is_radio:
            yield VideoAbsence(self._unread_seconds, f"segment {self._last_number} ends early")
        self._unread_seconds, self._signature = 0, None

    def _transport_run(self, first: FetchedSegment) -> Iterator[Item]:
        program_filter = ProgramFilter(
            self._program, self._audio, segmented=True, may_be_radio=self._may_be_radio
        )
        outputs = self._transport_outputs(first, program_filter)
        items = transport_stream_items(
            outputs,
            program_filter,
            self._attempt.spec.options,
            self._attempt.delivery,
            self._longest_hole,
        )
        for index, item in enumerate(items):
            if index == 0 and self._videoless_seconds and not isinstance(item, Loss):
                yield Loss(
                    self._videoless_seconds, f"segment {first.segment.number} holds no video"
                )
            yield item
            if isinstance(item, VideoAbsence) and self._ran_out:
                self._unread_seconds = 0  # the transport has already reported these seconds

    def _transport_outputs(
        self, first: FetchedSegment, program_filter: ProgramFilter
    ) -> Iterator[Output]:
        entry: Fetched | None = first
        self._ran_out, self._videoless_seconds, any_video = False, 0, False
        while isinstance(entry, FetchedSegment) and entry.is_transport:
            self._unread_seconds += entry.segment.seconds
            self._last_number = entry.segment.number
            outputs = list(program_filter.segment(entry.init + entry.media))
            if timestamps := [
                seconds_between(program_filter.timestamps[0], s) for s in program_filter.timestamps
            ]:
                if not any_video and entry is not first:
                    unread = self._unread_seconds - max(
                        entry.segment.seconds, max(timestamps) - min(timestamps)
                    )
                    self._videoless_seconds = unread if unread >= first.segment.seconds / 2 else 0
                self._note_seconds_read(entry.segment, timestamps)
                any_video = True
            elif self._live and self._unread_seconds > self._timeout + entry.segment.seconds:
                yield from [*outputs, *program_filter.force_selection()]
                raise InputError("its segments hold no video that can be read")
            yield from (*entry.segment.cues, *outputs)
            entry = self._take()
        self._next, self._ran_out = entry, True
        yield from program_filter.finish()

    def _note_seconds_read(self, segment: Segment, timestamps: list[float]) -> None:
        span = max(timestamps) - min(timestamps)
        read = (
            span * len(timestamps) / (len(timestamps) - 1)
            if len(timestamps) > 1
            else segment.seconds
        )
        self._unread_seconds = max(segment.seconds - read, 0) if segment.exact else 0

    def _fragment(self, fetched: FetchedSegment) -> Iterator[Item]:
        """Each in a container of its own, for FFmpeg's index would grow with every fragment."""
        data, options = fetched.init + fetched.media, self._options | _FORMATS | fetched.options
        self._unread_seconds += fetched.segment.seconds
        self._last_number = fetched.segment.number
        signature = fetched.init or self._signature_of(data, options)
        goes_on = signature == self._signature
        probing = _UNPROBED if goes_on and not self._is_radio else {}
        yield from (*fetched.segment.cues, *cues_in_fragment(fetched.media))
        with closing(Container(io.BytesIO(data), options | probing)) as container:
            stream = tracks.choose_timekeeper(container.av, bool(self._may_be_radio))
            track = tracks.describe(container.av, stream, self._longest_hole)
            timestamps: list[float] = []
            if not goes_on:
                self._others = other_tracks(container.av, self._audio)
                yield from self._others.declarations()
            try:
                for packet in container.with_others(stream, self._others):
                    if not isinstance(packet, av.Packet):
                        yield packet
                        continue
                    if not goes_on:
                        yield replace(
                            track, cadence=Cadence.STEADY, longest_hole=self._longest_hole
                        )
                        goes_on, self._signature = True, signature
                    timestamps.append((packet.pts or 0) * track.seconds_per_tick)
                    yield packet
            except NoVideoError:
                if not timestamps:
                    raise
        if not timestamps:
            raise NoVideoError("it holds no video")
        self._note_seconds_read(fetched.segment, timestamps)

    def _signature_of(self, data: bytes, options: dict[str, str]) -> object:
        """For segments that each carry their own header."""
        with closing(Container(io.BytesIO(data), options | _UNPROBED)) as container:
            stream = tracks.choose_timekeeper(container.av, bool(self._may_be_radio))
            return (
                stream.codec_context.name,
                stream.codec_context.extradata,
                float(stream.time_base or 0),
            )

    def _whole_file(self, segment: Segment) -> Iterator[Item]:
        self._unread_seconds, self._last_number = segment.seconds, segment.number
        with (
            self._fetcher.opened(segment.media) as (file, size),
            closing(Container(file, self._options | _FORMATS)) as container,
        ):
            stream = tracks.choose_timekeeper(container.av, bool(self._may_be_radio))
            track = tracks.describe(container.av, stream, self._longest_hole)
            yield replace(track, cadence=Cadence.STEADY)
            first = max((stream.start_time or 0) * track.seconds_per_tick, segment.offset)
            others = other_tracks(container.av, self._audio)
            yield from (*others.declarations(), *segment.cues)
            items = check_for_truncation(
                container.with_others(stream, others), container, stream, size
            )
            for item in excerpt(items, container, stream, segment):
                if isinstance(item, av.Packet):
                    read = ((item.pts or 0) + (item.duration or 0)) * track.seconds_per_tick - first
                    self._unread_seconds = max(min(self._unread_seconds, segment.seconds - read), 0)
                yield item
