"""Reads a rendition's segments into spans, which can then be laid along the video."""

import io
import math
import re
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import NamedTuple

import av

from vidmon.components import AudioTrack, CaptionData, CaptionTrack
from vidmon.demux.container import NO_PROTOCOLS, Container, Readable
from vidmon.demux.items import AudioLapse, BesideItem, CodedAudio, Loss, Unavailable
from vidmon.demux.other_tracks import AUDIO_OPTIONS, main_audio
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.segments.downloads import FetchedSegment, fetch_segments
from vidmon.inputs.segments.excerpts import excerpt
from vidmon.inputs.segments.fetcher import Fetcher
from vidmon.inputs.segments.segment import EMPTY_PERIOD, Listing

Span = tuple[BesideItem | None, float]
"""With its length in seconds. `None` is time with nothing in it."""

_FORMATS = {"format_whitelist": "mpegts,mov,matroska,ogg,aac,mp3,ac3,eac3"}
_SHORTEST_SPAN, _USUAL_FRAME = 0.04, 0.02  # seconds
_LONGEST_TEXT_SPAN, _MOST_TEXT_SPANS = 10.0, 10_000
_TEXT_READ = 1 << 20  # bytes of a file that holds a whole programme's subtitles
# A cue of WebVTT, as text or in MP4; and a paragraph or an image of TTML.
_TEXT = re.compile(rb"-->[^\n]{0,200}\n[^\r\n]|vttc|<(\w{1,9}:)?p[\s>]|backgroundImage")


class Rendition(NamedTuple):
    track: AudioTrack | CaptionTrack
    lister: Callable[[ReadAttempt], Listing]


class RenditionReader:
    def __init__(self, attempt: ReadAttempt, rendition: Rendition, live: bool) -> None:
        self._attempt, self._fetcher = attempt, Fetcher(attempt, live)
        self._rendition, self._key = rendition, rendition.track.key
        self._is_audio = isinstance(rendition.track, AudioTrack)
        self._decoder: tuple[object, av.AudioCodecContext] | None = None
        self._is_live, self.has_read = live, False

    def segments(self) -> Iterator[Iterator[Span]]:
        listing, spans = self._rendition.lister(self._attempt), list[Span]()
        for entry in fetch_segments(self._attempt, listing, self._fetcher):
            if not isinstance(entry, FetchedSegment | Loss):
                spans = [(self.lapse(Unavailable.LATE), 0)]  # its timestamps start afresh
                continue
            yield self._spans_of(entry, spans)
            spans = []

    def lapse(self, why: Unavailable, seconds: float = 0) -> AudioLapse | None:
        return AudioLapse(self._key, why, seconds) if self._is_audio else None

    def _spans_of(self, entry: FetchedSegment | Loss, before: list[Span]) -> Iterator[Span]:
        yield from before
        if not isinstance(entry, Loss):
            yield from self._audio(entry) if self._is_audio else self._text(entry)
        elif entry.cause == EMPTY_PERIOD or (self._is_live and not self.has_read):
            yield None, entry.seconds  # the oldest of a live list may expire as one joins
        else:
            why = Unavailable.LATE if entry.is_skipped else Unavailable.MISSING
            yield self.lapse(why, entry.seconds), entry.seconds

    def _text(self, fetched: FetchedSegment) -> Iterator[Span]:
        data, seconds = fetched.media, fetched.segment.seconds
        if fetched.segment.unbounded:
            with suppress(InputError), self._fetcher.opened(fetched.segment.media) as (file, _):
                while len(data) < _TEXT_READ and (more := file.read(_TEXT_READ)):
                    data += more
        found = CaptionData(self._key, _TEXT.search(data) is not None) if data else None
        count = min(max(math.ceil(seconds / _LONGEST_TEXT_SPAN), 1), _MOST_TEXT_SPANS)
        yield from [(found, max(seconds / count, _SHORTEST_SPAN))] * count

    def _audio(self, fetched: FetchedSegment) -> Iterator[Span]:
        if fetched.segment.unbounded:
            with self._fetcher.opened(fetched.segment.media) as (file, _):
                yield from self._packets(file, fetched)
            return
        spans: list[Span] = []
        with suppress(InputError):
            spans += self._packets(io.BytesIO(fetched.init + fetched.media), fetched)
        short = max(fetched.segment.seconds - sum(seconds for _, seconds in spans), _SHORTEST_SPAN)
        yield from spans
        if short >= 1 or not spans:  # lengths in a playlist may be rounded
            yield None if spans else self.lapse(Unavailable.MISSING, short), short

    def _packets(self, file: Readable, fetched: FetchedSegment) -> Iterator[Span]:
        options = self._attempt.spec.options | NO_PROTOCOLS | _FORMATS | fetched.options
        with closing(Container(file, options)) as container:
            stream = main_audio(container.av)
            if stream is None or (found := stream.codec_context) is None:
                return
            # A new decoder for each segment would fade its first frame in.
            kind = found.name, found.extradata, found.sample_rate
            if self._decoder is None or self._decoder[0] != kind:
                self._decoder, found.options = (kind, found), dict(AUDIO_OPTIONS)
            tick = float(stream.time_base or 0)
            has_timestamps = container.av.format.name not in ("aac", "mp3", "ac3", "eac3")
            packets, segment = container.packets(stream, "audio"), fetched.segment
            for packet in (
                excerpt(packets, container, stream, segment) if segment.unbounded else packets
            ):
                self.has_read, pts = True, packet.pts if has_timestamps else None
                timestamp = None if pts is None else pts * tick
                coded = CodedAudio(self._key, self._decoder[1], packet, timestamp, is_apart=True)
                yield coded, (packet.duration or 0) * tick or _USUAL_FRAME
