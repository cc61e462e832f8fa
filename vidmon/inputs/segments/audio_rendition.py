"""Audio with segments of its own. It is interleaved with the video, and never delays it."""

import io
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress

import av

from vidmon.demux import tracks
from vidmon.demux.container import NO_PROTOCOLS, Container, Readable
from vidmon.demux.items import (
    AudioItem,
    AudioUnavailable,
    CodedAudio,
    Item,
    Loss,
    Track,
    VideoAbsence,
)
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.segments.downloads import FetchedSegment, fetch_segments
from vidmon.inputs.segments.excerpts import excerpt
from vidmon.inputs.segments.fetcher import Fetcher
from vidmon.inputs.segments.segment import LIVE_EDGE, Listing

Lister = Callable[[ReadAttempt], Listing]
AudioSpan = tuple[AudioItem | None, float]
"""With its length in seconds. `None` is audio that is missing."""

_FORMATS = {"format_whitelist": "mpegts,mov,matroska,ogg,aac,mp3,ac3,eac3"}
_USUAL_STEP, _LONGEST_STEP = 0.04, 61.0
_MOST_AFTER_THE_VIDEO = 30.0
_HEAD_START, _RETRY_PAUSE, _LATE_SPAN = 2.0, 2.0, 0.2


def with_audio_rendition(
    items: Iterator[Item], attempt: ReadAttempt, live: bool, lister: Lister
) -> Iterator[Item]:
    own = attempt.for_rendition()
    with closing(_live_spans(own, lister) if live else _recorded_spans(own, lister)) as spans:
        seconds_due, tick, previous = 0.0, 0.0, None
        for item in items:
            yield item
            if isinstance(item, Track):
                tick, previous = item.seconds_per_tick, None
            elif isinstance(item, Loss):
                seconds_due += item.seconds
            elif isinstance(item, VideoAbsence):
                seconds_due, previous = seconds_due + item.seconds, None
            elif isinstance(item, av.Packet):
                step = 0 if previous is None or item.dts is None else (item.dts - previous) * tick
                seconds_due, previous = (
                    seconds_due + (step if 0 < step < _LONGEST_STEP else _USUAL_STEP),
                    item.dts,
                )
            seconds_due = yield from _audio_for(spans, seconds_due)
        if not live:
            yield from _audio_for(spans, _MOST_AFTER_THE_VIDEO)


def _audio_for(spans: Iterator[AudioSpan], seconds_due: float) -> Generator[AudioItem, None, float]:
    while seconds_due > 0:
        audio, seconds = next(spans, (None, seconds_due))
        seconds_due -= seconds
        if audio is not None:
            yield audio
    return seconds_due


def _recorded_spans(attempt: ReadAttempt, lister: Lister) -> Generator[AudioSpan, None, None]:
    reader = _Reader(attempt, live=False)
    with attempt.cleanup, suppress(InputError):
        for spans in reader.segments(lister):
            yield from spans
    if not reader.has_read:
        yield AudioUnavailable.UNREADABLE, 0


def _live_spans(attempt: ReadAttempt, lister: Lister) -> Generator[AudioSpan, None, None]:
    fetched = _LiveAudio(attempt, lister)
    try:
        fetched.has_caught_up.wait(_HEAD_START)
        while True:
            if fetched.segments:
                yield from fetched.segments.popleft()
            else:  # its playlist is not renewed at the same moment as the video's
                due = max(fetched.due, attempt.resume.last_part + attempt.spec.timeout)
                yield AudioUnavailable.LATE if time.monotonic() < due else None, _LATE_SPAN
    finally:
        attempt.stop.set()


class _LiveAudio:
    def __init__(self, attempt: ReadAttempt, lister: Lister) -> None:
        self.segments: deque[list[AudioSpan]] = deque(maxlen=LIVE_EDGE + 1)
        self.due = time.monotonic() + attempt.spec.timeout
        self.has_caught_up = threading.Event()
        threading.Thread(target=self._run, args=(attempt, lister), daemon=True).start()

    def _run(self, attempt: ReadAttempt, lister: Lister) -> None:
        with attempt.cleanup:
            while not attempt.stop.is_set():
                # The client is closed under it when the video's connection ends.
                with suppress(InputError, RuntimeError):
                    for spans in map(list, _Reader(attempt, live=True).segments(lister)):
                        self.segments.append(spans)
                        self.due = time.monotonic() + 1.5 * sum(s for _, s in spans) + 1
                        if len(self.segments) >= LIVE_EDGE:
                            self.has_caught_up.set()
                self.has_caught_up.set()
                attempt.stop.wait(_RETRY_PAUSE)


class _Reader:
    def __init__(self, attempt: ReadAttempt, live: bool) -> None:
        self._attempt, self._fetcher = attempt, Fetcher(attempt, live)
        self._decoder: tuple[object, av.AudioCodecContext] | None = None
        self.has_read = False

    def segments(self, lister: Lister) -> Iterator[Iterator[AudioSpan]]:
        for entry in fetch_segments(self._attempt, lister(self._attempt), self._fetcher):
            if isinstance(entry, Loss):
                yield iter([(None, entry.seconds)])
            elif isinstance(entry, FetchedSegment):
                yield self._whole_file(entry) if entry.segment.unbounded else self._segment(entry)

    def _segment(self, fetched: FetchedSegment) -> Iterator[AudioSpan]:
        spans: list[AudioSpan] = []
        with suppress(InputError):
            spans += self._read(io.BytesIO(fetched.init + fetched.media), fetched)
        short = fetched.segment.seconds - sum(seconds for _, seconds in spans)
        yield from spans
        if short >= 1 or not spans:  # lengths in a playlist may be rounded
            yield None, max(short, _USUAL_STEP)

    def _whole_file(self, fetched: FetchedSegment) -> Iterator[AudioSpan]:
        with self._fetcher.opened(fetched.segment.media) as (file, _):
            yield from self._read(file, fetched)

    def _read(self, file: Readable, fetched: FetchedSegment) -> Iterator[AudioSpan]:
        options = self._attempt.spec.options | NO_PROTOCOLS | _FORMATS | fetched.options
        with closing(Container(file, options)) as container:
            audio = tracks.choose_audio(container.av)
            if audio is None or audio.decoder is None:
                return
            found, stream = audio.decoder, container.av.streams[audio.index]
            # A new decoder for each segment would fade its first frame in.
            kind = found.name, found.extradata, found.sample_rate
            if self._decoder is None or self._decoder[0] != kind:
                self._decoder = kind, found
            tick = float(stream.time_base or 0)
            packets, segment = container.packets(stream, "audio"), fetched.segment
            for packet in (
                excerpt(packets, container, stream, segment) if segment.unbounded else packets
            ):
                self.has_read = True
                yield CodedAudio(self._decoder[1], packet), (packet.duration or 0) * tick or 0.02
