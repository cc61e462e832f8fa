"""Reads a stream at its own pace. Reading has a thread to itself, so it never waits for pixels.

Each packet is due when a player would show it. That clock tells a burst (an HLS segment, which
is early) from overload (which makes packets late). Late packets are shed up to the next key
frame; left to overflow a socket's buffer, they would pass for a corrupt picture.
"""

import queue
import threading
import time
from collections.abc import Callable
from typing import Any, Protocol

import av

from vidmon.errors import InputError
from vidmon.source import hls
from vidmon.source.decoder import Decoder
from vidmon.source.frame import Frame, Totals
from vidmon.source.opening import Input, playlist_of
from vidmon.source.recording import usable_cores, why_no_picture
from vidmon.source.spec import InputSpec
from vidmon.source.timeline import Timeline

_LATE = 3.0
_LONGEST_LEAD = 60.0
_MOST_PACKETS, _MOST_BYTES = 8192, 256 << 20
_LONGEST_GOP = 20.0
_ONE_THREAD_PIXELS = 1920 * 1088


class Consumer(Protocol):
    def frame(self, frame: Frame, due: float) -> None:
        """Called for every frame. It may wait until `due` on the monotonic clock."""

    def shed(self, seconds: float, key: bool) -> None:
        """This much video went undecoded."""


class LiveReader:
    """One stream over many connections, with one timeline and one set of totals."""

    def __init__(self, spec: InputSpec, keyframes: bool, consumer: Consumer) -> None:
        self._spec, self._keyframes, self._consumer = spec, keyframes, consumer
        self.timeline, self.totals = Timeline(), Totals()
        self.timeout = spec.timeout
        self.last_video: float | None = None
        """When video that decodes last arrived, on the monotonic clock."""
        self.last_progress = time.monotonic()
        self._last_frame: float | None = None
        self._exhausted: hls.Playlist | None = None
        self._was_live = False
        self._bytes_in = self._bytes_out = 0

    def connect(self, stopped: Callable[[], bool] = lambda: False) -> None:
        """Read until the connection fails, with `InputError`, or a recording reaches its end."""
        self.last_progress = time.monotonic()
        playlist = playlist_of(self._spec)
        if playlist and self._was_live:
            # Opening it would replay its last segments, and a dead channel would look alive.
            if playlist.ended:
                raise InputError("the playlist has ended")
            if self._exhausted and playlist.position == self._exhausted.position:
                raise InputError("the playlist has stopped advancing")
        self._exhausted = None
        with Input(self._spec, playlist) as source:
            self.timeout, live = source.timeout, source.is_live
            self._was_live |= live
            try:
                self._pump(source, live, stopped)
            finally:
                if source.playlist and live:
                    self._remember_position(source.playlist)
        if live and not stopped():
            raise InputError("the stream has ended")

    def _remember_position(self, playlist: hls.Playlist) -> None:
        self.last_progress = time.monotonic()
        try:
            self._exhausted = hls.resolve(playlist.spec)
        except InputError:
            self._exhausted = None

    def _pump(self, source: Input, live: bool, stopped: Callable[[], bool]) -> None:
        context = source.stream.codec_context
        large = context.width * context.height > _ONE_THREAD_PIXELS
        threads = min(usable_cores(), 4) if large else 1
        decoder = Decoder(source, self.timeline, self.totals, self._keyframes, threads)
        waiting: queue.SimpleQueue[tuple[av.Packet[Any], float] | None] = queue.SimpleQueue()
        failures: list[BaseException] = []
        thread = threading.Thread(
            target=self._decode, args=(decoder, waiting, failures), daemon=True
        )
        opened = due = time.monotonic()
        frames_before, previous = self.totals.frames, None
        self._last_frame, self._bytes_in, self._bytes_out = None, 0, 0
        thread.start()
        try:
            for packet in source.packets():
                now = self.last_progress = time.monotonic()
                if failures or stopped():
                    break
                if waiting.qsize() < 2 and now - (self._last_frame or opened) > self._patience():
                    raise InputError(why_no_picture(source, decoder))
                step = self.timeline.step
                if packet.dts is not None and previous is not None:
                    elapsed = (packet.dts - previous) * source.seconds_per_tick
                    step = elapsed if 0 < elapsed <= 1 else step
                previous, due = packet.dts, min(max(due + step, now), now + _LONGEST_LEAD)
                if not live:
                    time.sleep(max(due - now - 0.1, 0))
                self._wait_for_room(waiting, thread)
                self._bytes_in += packet.size
                waiting.put((packet, due))
        finally:
            waiting.put(None)
            thread.join()
        if failures:
            raise failures[0]
        if self.totals.frames == frames_before and not stopped():
            raise InputError(why_no_picture(source, decoder))

    def _patience(self) -> float:
        """For packets that give no picture. Only a wait for a key frame deserves much."""
        return (
            max(self.timeout, _LONGEST_GOP)
            if self._keyframes or not self._last_frame
            else self.timeout
        )

    def _wait_for_room(self, waiting: "queue.SimpleQueue[Any]", decoding: threading.Thread) -> None:
        # Only a sender far faster than real time gets here, and holding it back does no harm.
        while waiting.qsize() > _MOST_PACKETS or self._bytes_in - self._bytes_out > _MOST_BYTES:
            if not decoding.is_alive():
                return
            time.sleep(0.02)

    def _decode(
        self, decoder: Decoder, waiting: "queue.SimpleQueue[Any]", failures: list[BaseException]
    ) -> None:
        shedding, due = False, 0.0
        try:
            for packet, due in iter(waiting.get, None):
                self._bytes_out += packet.size
                late = time.monotonic() - due
                shedding = late > _LATE or (
                    shedding and not (packet.is_keyframe and late < _LATE / 2)
                )
                if shedding:
                    decoder.pass_over(packet)
                    self._consumer.shed(self.timeline.step, packet.is_keyframe)
                    self._last_frame = self.last_video = time.monotonic()
                    continue
                self._deliver(decoder.decode(packet), due)
            self._deliver(decoder.flush(), due)
        except Exception as error:  # raised again in the reading thread
            failures.append(error)

    def _deliver(self, frames: list[Frame], due: float) -> None:
        if frames:
            self._last_frame = time.monotonic()
        if frames or (self._keyframes and self._last_frame):
            self.last_video = time.monotonic()
        for frame in frames:
            self._consumer.frame(frame, due)
