"""Lays renditions along the video, which they never delay."""

import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import av

from vidmon.components import MOST_AUDIO_TRACKS, AudioTrack, Components
from vidmon.demux.items import AudioLapse, Item, Loss, Track, Unavailable, VideoAbsence
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.renditions.readers import Rendition, RenditionReader, Span
from vidmon.inputs.segments.segment import LIVE_EDGE

MOST_SUBTITLE_RENDITIONS = 8
"""That are fetched. Each costs the server as many requests as the video does."""
_USUAL_STEP, _LONGEST_STEP = 0.04, 61.0
_MOST_AFTER_THE_VIDEO = 30.0
_HEAD_START, _RETRY_PAUSE, _LONGEST_RETRY_PAUSE, _LATE_SPAN = 2.0, 2.0, 8.0, 0.2


def with_renditions(
    items: Iterator[Item],
    attempt: ReadAttempt,
    live: bool,
    declared: Components,
    renditions: Sequence[Rendition],
) -> Iterator[Item]:
    """`declared` is what the list says, also of the tracks inside the video's segments."""
    audio = [each for each in renditions if isinstance(each.track, AudioTrack) and attempt.audio]
    text = [each for each in renditions if each not in audio and attempt.subtitles]
    text = [each for each in text if not isinstance(each.track, AudioTrack)]
    read = [*audio[:MOST_AUDIO_TRACKS], *text[:MOST_SUBTITLE_RENDITIONS]]
    apart = {each.track.key for each in renditions}
    declared = declared if attempt.audio else replace(declared, audio=())
    with ExitStack() as opened:
        begun, clock = time.monotonic(), _VideoClock()
        queues = [_SpanQueue(attempt, each, live, begun, opened) for each in read]
        yield _merged(Components(), declared, apart)
        for item in items:
            yield _merged(item, declared, apart) if isinstance(item, Components) else item
            if seconds := clock.step(item):
                for queue in queues:
                    yield from queue.take(seconds)
        for queue in () if live else queues:
            yield from queue.take(_MOST_AFTER_THE_VIDEO)


def _merged(inside: Components, declared: Components, apart: set[str]) -> Components:
    """A list may know the language of audio that the segments do not label."""
    own = list(inside.audio)
    audio: list[AudioTrack] = []
    for track in declared.audio:
        if track.key in apart:
            audio.append(track)
        elif own:
            audio.append(replace(own[0], language=own.pop(0).language or track.language))
    has_its_own = all(track.key in apart for track in declared.audio)
    audio = [*own, *audio] if has_its_own else [*audio, *own]
    captions = dict.fromkeys((*inside.captions, *declared.captions))
    return Components(tuple(audio[:MOST_AUDIO_TRACKS]), tuple(captions))


class _VideoClock:
    def __init__(self) -> None:
        self._tick = 0.0
        self._previous: int | None = None

    def step(self, item: Item) -> float:
        """The seconds that pass with it."""
        if isinstance(item, Track):
            self._tick, self._previous = item.seconds_per_tick, None
        elif isinstance(item, Loss | VideoAbsence):
            self._previous = None
            return item.seconds
        elif isinstance(item, av.Packet):
            previous, self._previous = self._previous, item.dts
            step = 0 if previous is None or item.dts is None else (item.dts - previous) * self._tick
            return step if 0 < step < _LONGEST_STEP else _USUAL_STEP
        return 0


class _SpanQueue:
    def __init__(
        self,
        attempt: ReadAttempt,
        rendition: Rendition,
        live: bool,
        begun: float,
        opened: ExitStack,
    ) -> None:
        own, self._delivery, self._due = attempt.for_rendition(), attempt.delivery, 0.0
        opened.callback(own.stop.set)
        spans = _LiveRendition(own, rendition).spans(begun) if live else _recorded(own, rendition)
        self._spans = opened.enter_context(closing(spans))

    def take(self, seconds: float) -> Iterator[Item]:
        self._due += seconds
        while self._due > 0:
            item, length = next(self._spans, (None, self._due))
            self._due -= length
            if isinstance(item, AudioLapse) and item.why is Unavailable.MISSING:
                self._delivery.note_segment("lost")
            if item is not None:
                yield item


def _recorded(attempt: ReadAttempt, rendition: Rendition) -> Generator[Span, None, None]:
    reader = RenditionReader(attempt, rendition, live=False)
    with attempt.cleanup, suppress(InputError):
        for spans in reader.segments():
            yield from spans
    if not reader.has_read:
        yield reader.lapse(Unavailable.UNREADABLE), 0


class _LiveRendition:
    def __init__(self, attempt: ReadAttempt, rendition: Rendition) -> None:
        self._attempt, self._rendition = attempt, rendition
        self._is_audio = isinstance(rendition.track, AudioTrack)
        self._late = AudioLapse(rendition.track.key, Unavailable.LATE) if self._is_audio else None
        self._segments: deque[tuple[int, list[Span]]] = deque(maxlen=LIVE_EDGE + 1)
        self._due = time.monotonic() + attempt.spec.timeout
        self._has_caught_up = threading.Event()
        threading.Thread(target=self._run, daemon=True).start()

    def spans(self, begun: float) -> Generator[Span, None, None]:
        self._has_caught_up.wait(max(begun + _HEAD_START - time.monotonic(), 0) * self._is_audio)
        expected, resume = 0, self._attempt.resume
        while True:
            if self._segments:
                number, spans = self._segments.popleft()
                if number != expected:  # the video fell behind, and some were passed over
                    yield self._late, 0
                expected = number + 1
                yield from spans
            else:  # its playlist is not renewed at the same moment as the video's
                due = max(self._due, resume.last_part + self._attempt.spec.timeout)
                yield self._late if time.monotonic() < due else None, _LATE_SPAN

    def _run(self) -> None:
        attempt, number, pause = self._attempt, 0, _RETRY_PAUSE
        with attempt.cleanup:
            while not attempt.stop.is_set():
                # The client is closed under it when the video's connection ends.
                with suppress(InputError, RuntimeError):
                    reader = RenditionReader(attempt, self._rendition, live=True)
                    for spans in map(list, reader.segments()):
                        self._segments.append((number, spans))
                        self._due = time.monotonic() + 1.5 * sum(s for _, s in spans) + 1
                        number, pause = number + 1, _RETRY_PAUSE
                        if len(self._segments) >= LIVE_EDGE:
                            self._has_caught_up.set()
                self._has_caught_up.set()
                attempt.stop.wait(pause)
                pause = min(1.5 * pause, _LONGEST_RETRY_PAUSE)
