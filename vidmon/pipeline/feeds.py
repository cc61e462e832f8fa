"""Decoding runs ahead in its own thread, and hands the sampled frames over to be measured."""

import queue
import threading
import time
from collections.abc import Callable, Iterator

from vidmon.decode.frame import Frame, Tick
from vidmon.decode.stream import BesideEvent
from vidmon.decode.timing.gap import Gap
from vidmon.decode.video.threads import RaceError
from vidmon.errors import InputError, VidmonError
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.frame_selector import FrameSelector, Sampled
from vidmon.pipeline.settings import Settings
from vidmon.readers.recording import Recording, Threads

_FRAMES_AHEAD, _LIVE_FRAMES_AHEAD = 4, 2  # a decoder keeps as many frames as it ever needed
_POLL = 0.1
_GRACE = 2.0  # seconds past its due time for which a live frame may wait to be measured


class FileFeed:
    """Every sample of an input, whatever measuring costs, so the result is always the same."""

    def __init__(
        self,
        spec: InputSpec,
        settings: Settings,
        span: tuple[float, float | None],
        threads: Threads,
        stopped: Callable[[], bool],
        as_live: bool = False,
    ) -> None:
        self.selector, self._span, self._stopped = FrameSelector(settings, as_live), span, stopped
        keyframes, audio = settings.rate == "keyframes", settings.audio != "off"
        self.recording = Recording(
            spec,
            keyframes,
            audio,
            threads,
            self.selector.wants,
            subtitles=True,
            light=self.selector.light,
        )
        self._samples: queue.Queue[Sampled | Gap | Exception | None] = queue.Queue(_FRAMES_AHEAD)
        self.first_time: float | None = None
        self.last_frame: Frame | None = None
        self.last: Frame | Tick | None = None
        self.frames = 0

    def __iter__(self) -> Iterator[Sampled | Gap]:
        thread = threading.Thread(target=self._decode, daemon=True)
        thread.start()
        try:
            while not self._stopped():
                try:
                    sample = self._samples.get(timeout=_POLL)
                except queue.Empty:
                    continue
                if sample is None:
                    return
                if isinstance(sample, Exception):
                    raise sample
                yield sample
                self._samples.task_done()
        finally:
            self.recording.stop.set()
            thread.join(1)  # longer only if a network read is blocked, which then times out

    def _decode(self) -> None:
        try:
            for event in self.recording.events(*self._span):
                if not isinstance(event, Frame | Tick | Gap):
                    self.selector.note(event)
                    continue
                began = event.start if isinstance(event, Gap) else event.time
                self.first_time = began if self.first_time is None else min(self.first_time, began)
                self.last = self.last if isinstance(event, Gap) else event
                if isinstance(event, Frame):
                    self.last_frame, self.frames = event, self.frames + 1 + event.skipped
                if wanted := event if isinstance(event, Gap) else self.selector.take(event):
                    self._hand_over(wanted)
                    self._await_doubt()
        except Exception as error:  # raised again in the measuring thread
            self._hand_over(
                error if isinstance(error, VidmonError | RaceError) else _unexpected(error)
            )
        else:
            self._hand_over(None)

    def _await_doubt(self) -> None:
        """In light decoding, what is decoded next depends on this sample."""
        light, samples = self.selector.light, self._samples
        with samples.all_tasks_done:
            while (
                light
                and light.is_on
                and samples.unfinished_tasks
                and not self.recording.stop.is_set()
            ):
                samples.all_tasks_done.wait(_POLL)

    def _hand_over(self, item: Sampled | Gap | Exception | None) -> None:
        while not self.recording.stop.is_set():
            try:
                return self._samples.put(item, timeout=_POLL)
            except queue.Full:
                continue
        return None


class LiveFeed:
    """The samples that there is time to measure. The others are dropped, and counted."""

    def __init__(self, settings: Settings) -> None:
        self._rate, self.selector = settings.rate, FrameSelector(settings, may_skip=True)
        self._samples: queue.SimpleQueue[Sampled] = queue.SimpleQueue()
        self._room = threading.Semaphore(_LIVE_FRAMES_AHEAD)
        self._dropped, self._heeded = 0.0, threading.Event()
        self.last_drop: float | None = None
        self.due_offset = 0.0
        """From the time of the latest frame to when a player would show it."""

    @property
    def dropped(self) -> int:
        return int(self._dropped)

    def frame(self, frame: Frame | Tick, due: float, allowance: float = 0) -> None:
        self.due_offset, due = due - frame.time - frame.totals.lag, due + allowance
        if not (sampled := self.selector.take(frame, lambda: self._wait_for_room(due))):
            return
        self._heeded.clear()
        self._samples.put(sampled)
        if self.selector.light and self.selector.light.is_holding:
            self._heeded.wait(max(due - time.monotonic(), 0))

    def heed(self, needs_every_frame: bool, is_in_doubt: bool) -> None:
        """Call it after each sample. Light decoding waits to hear what to decode next."""
        self.selector.heed(needs_every_frame, is_in_doubt)
        if self._samples.empty():
            self._heeded.set()

    def next(self, timeout: float) -> Sampled | None:
        try:
            sampled = self._samples.get(timeout=timeout)
        except queue.Empty:
            return None
        self._room.release()
        return sampled

    def beside(self, event: BesideEvent) -> None:
        self.selector.note(event)

    def shed(self, seconds: float, key: bool) -> None:
        if isinstance(self._rate, str):
            self._drop(key or self._rate == "all")
        else:
            self._drop(min(seconds * self._rate, 1))

    def _wait_for_room(self, due: float) -> bool:
        if not (has_room := self._room.acquire(timeout=max(due + _GRACE - time.monotonic(), 0))):
            self._drop(1)
        return has_room

    def _drop(self, samples: float) -> None:
        self._dropped += samples
        self.last_drop, self.selector.has_dropped = time.monotonic(), True


def _unexpected(error: Exception) -> InputError:
    # One strange file must not end a batch.
    return InputError(f"it cannot be decoded ({getattr(error, 'strerror', None) or error})")
