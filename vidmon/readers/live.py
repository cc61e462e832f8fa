"""Reads a stream at its own pace. Reading has a thread to itself, so it never waits for pixels.

Each packet is due when a player would show it. That clock tells a burst (an HLS segment, which
is early) from overload (which makes packets late). Late packets are shed up to the next key
frame; left to overflow a socket's buffer, they would pass for a corrupt picture.
"""

import math
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Protocol

import av

from vidmon.decode.clips.packet_buffer import PacketBuffer
from vidmon.decode.frame import Frame, Tick
from vidmon.decode.light.control import LightControl
from vidmon.decode.light.look_ahead import LookAhead
from vidmon.decode.stream import LONGEST_GOP, BesideEvent, Event, StreamDecoder, live_plan
from vidmon.decode.timing.gap import Gap
from vidmon.decode.video.skipping import IsNeeded
from vidmon.demux.items import Item, Loss, Packet, Track
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt, ResumeState
from vidmon.inputs.connection import Connection
from vidmon.inputs.delivery import Delivery
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect
from vidmon.ledger.lapse import Lapse
from vidmon.readers.arrivals import Arrivals

WAITING = "waiting for a key frame"
_LATE, _GATHER = 3.0, 0.1
# Seconds late from which a stream moves itself to light decoding. Samples are dropped from 2 s on.
_NEARLY_LATE = 1.3
# Seconds more by which light decoding may be late, since a doubt has a whole GOP decoded at once.
_TO_CATCH_UP = 5.0
_LONGEST_LEAD = 60.0
_MOST_PACKETS, _MOST_BYTES = 8192, 256 << 20


class Consumer(Protocol):
    def frame(self, frame: Frame | Tick, due: float, allowance: float) -> None:
        """Called for every frame. It may wait until `due` and `allowance` have passed."""

    def beside(self, event: BesideEvent) -> None: ...

    def shed(self, seconds: float, key: bool) -> None:
        """This much video went undecoded."""


class LiveReader:
    """One stream over many connections, with one timeline and one set of totals.

    Its times are on the monotonic clock.
    """

    def __init__(
        self,
        spec: InputSpec,
        keyframes: bool,
        consumer: Consumer,
        audio: bool = False,
        packet_buffer: PacketBuffer | None = None,
        wants: IsNeeded | None = None,
        light: LightControl | None = None,
    ) -> None:
        self._audio = audio
        self._spec, self._keyframes, self._consumer = spec, keyframes, consumer
        self._stream_decoder = StreamDecoder(partial(live_plan, keyframes), packet_buffer, wants)
        self._light, self.look_ahead = light, LookAhead(self._stream_decoder, light)
        self.lateness = 0.0
        """Seconds by which the latest packet was decoded after it was due."""
        self._resume, self.arrivals = ResumeState(), Arrivals()
        self.totals, self.delivery = self._stream_decoder.totals, Delivery()
        self.last_video: float | None = None
        """When video that decodes last arrived."""
        self.last_progress = time.monotonic()
        self._timeout, self._lost_seconds = spec.timeout, 0.0
        self._last_frame = self._last_wait = self._arrived = float("-inf")
        self._key_frame_timed_out = False
        self._bytes_in = self._bytes_out = 0

    @property
    def timeout(self) -> float:
        """Seconds without video that mean an outage. Lost segments and new parts extend it."""
        timeout, since = max(self._timeout, self._resume.timeout), self.last_video or math.inf
        in_parts = math.ceil(max(self._resume.last_part - since, 0))
        return timeout + min(self._lost_seconds, timeout) + in_parts

    def account(self, is_overloaded: bool) -> tuple[float | None, tuple[Lapse, ...]]:
        """The time up to which all is known, and the lapses since the last call."""
        self.arrivals.note_parts(self._resume.last_part, self._resume.part_seconds)
        return self.arrivals.account(time.monotonic(), self.last_video, is_overloaded)

    @property
    def waiting(self) -> str | None:
        """Set while packets arrive that cannot give a picture yet."""
        now = time.monotonic()
        is_recent = self._last_frame + 1 < self._last_wait > now - self._timeout
        return WAITING if is_recent and not self._key_frame_timed_out else None

    def connect(self) -> None:
        """Read until the connection fails, with `InputError`, or a recording reaches its end."""
        self.last_progress = time.monotonic()
        try:
            attempt = ReadAttempt(
                self._spec,
                watching=True,
                audio=self._audio,
                subtitles=True,
                resume=self._resume,
                delivery=self.delivery,
            )
            with connect(attempt) as connection:
                self._timeout, self._resume.timeout = connection.timeout, 0
                self.arrivals.connected(
                    connection.live, connection.is_segmented, connection.head_start
                )
                self._resume.was_live |= connection.live
                self._read_packets(connection)
        finally:
            self._last_wait = float("-inf")
        if connection.live:
            raise InputError("the stream has ended")
        self.totals.replays += 1

    def _read_packets(self, connection: Connection) -> None:
        waiting: queue.SimpleQueue[tuple[Item, float] | None] = queue.SimpleQueue()
        failures: list[BaseException] = []
        thread = threading.Thread(target=self._decode, args=(waiting, failures), daemon=True)
        due, tick, previous, first = time.monotonic(), 0.0, None, None
        progress_before, self._bytes_in, self._bytes_out = self._stream_decoder.progress, 0, 0
        thread.start()
        try:
            for item in connection.items:
                now = self.last_progress = time.monotonic()
                if failures:
                    break
                decodes = self._stream_decoder.progress > progress_before
                self.arrivals.note(item, now, self._stream_decoder.timeline.step, decodes)
                if isinstance(item, Track):
                    tick, previous = item.seconds_per_tick, None
                elif isinstance(item, Loss):
                    self._lost_seconds += item.seconds
                elif isinstance(item, av.Packet):
                    if first is None or now - self._arrived > self._timeout / 2:
                        first = now  # after a pause, the decoder has had no chance yet
                    self._arrived = now
                    is_decoded = self._bytes_in == self._bytes_out or waiting.qsize() < 2
                    if (
                        is_decoded
                        and now - max(self._last_frame, first) > self._first_picture_timeout()
                    ):
                        self._key_frame_timed_out = True
                        raise InputError(self._stream_decoder.why_no_picture())
                    known = item.dts is not None and previous is not None
                    elapsed = ((item.dts or 0) - (previous or 0)) * tick if known else 0
                    step = elapsed if 0 < elapsed <= 1 else self._stream_decoder.timeline.step
                    previous, due = item.dts, min(max(due + step, now), now + _LONGEST_LEAD)
                    if not connection.live:
                        time.sleep(max(due - now - 0.1, 0))
                    self._wait_for_room(waiting, thread)
                    self._bytes_in += item.size
                waiting.put((item, due))
        finally:
            self.arrivals.disconnected()
            waiting.put(None)
            thread.join()
            self._key_frame_timed_out |= (
                first is not None and self._stream_decoder.progress == progress_before
            )
        if failures:
            raise failures[0]
        if self._stream_decoder.progress == progress_before:
            raise InputError(self._stream_decoder.why_no_picture())

    def _first_picture_timeout(self) -> float:
        """How long packets may arrive undecodable. Longer while a key frame is awaited."""
        track_decoder = self._stream_decoder.track_decoder
        is_waiting = self._keyframes or track_decoder is None or not track_decoder.has_picture
        return max(self.timeout, LONGEST_GOP) if is_waiting else self.timeout

    def _wait_for_room(
        self, waiting: "queue.SimpleQueue[tuple[Item, float] | None]", decoding: threading.Thread
    ) -> None:
        # Only a sender far faster than real time gets here, and holding it back does no harm.
        while waiting.qsize() > _MOST_PACKETS or self._bytes_in - self._bytes_out > _MOST_BYTES:
            if not decoding.is_alive():
                return
            time.sleep(0.02)

    def _decode(
        self, waiting: "queue.SimpleQueue[tuple[Item, float] | None]", failures: list[BaseException]
    ) -> None:
        stream_decoder, look_ahead, shedding, due = (
            self._stream_decoder,
            self.look_ahead,
            False,
            0.0,
        )
        try:
            for item, due in _in_bursts(waiting, self._timeout / 2):
                if item is None:  # an outage may follow, and its clip needs the last seconds
                    self._deliver(look_ahead.flush(), time.monotonic(), is_new=False)
                    continue
                if isinstance(item, av.Packet):
                    self._bytes_out += item.size
                    now = time.monotonic()
                    track_decoder = stream_decoder.track_decoder
                    has_keys = (
                        track_decoder is None or track_decoder.has_key
                    )  # not so with intra refresh
                    late = self._note_lateness(now - due)
                    catches_up = (item.is_keyframe or not has_keys) and late < _LATE / 2
                    shedding = late > _LATE or (shedding and not catches_up)
                    self._note_arrival(item, now, shedding)
                self._deliver(look_ahead.take(item, decode=not shedding), due)
            self._deliver(look_ahead.finish(), due, is_new=not look_ahead.lag)
        except Exception as error:  # raised again in the reading thread
            look_ahead.abandon()
            failures.append(error)
        finally:
            self.lateness = 0

    def _note_lateness(self, seconds: float) -> float:
        if self._light and seconds > _NEARLY_LATE and self.look_ahead.may_be_light:
            self._light.is_on = True
        self.lateness = max(seconds - self._allowance, 0)
        return self.lateness

    @property
    def _allowance(self) -> float:
        return _TO_CATCH_UP if self._light and self._light.is_on else 0

    def _note_arrival(self, packet: Packet, now: float, shed: bool) -> None:
        track_decoder = self._stream_decoder.track_decoder
        if shed:
            self._consumer.shed(self._stream_decoder.timeline.step, packet.is_keyframe)
            self._last_frame = self.last_video = now
        elif track_decoder is None:  # radio
            return
        elif not (packet.is_keyframe or track_decoder.has_key or track_decoder.has_picture):
            self._last_wait = now
        elif self._keyframes and track_decoder.has_picture:
            self.last_video = now
        elif self.look_ahead.lag:  # it would not wait if its key frames could not be decoded
            self._last_frame = self.last_video = now

    def _deliver(self, events: Iterable[Event], due: float, is_new: bool = True) -> None:
        """Unless it `is_new`, this video arrived earlier, and must not put off an outage."""
        for event in events:
            if isinstance(event, Gap):
                since = self._stream_decoder.timeline.end - event.end + self.totals.lag
                self.arrivals.note_gap(event, min(due - since, time.monotonic()))
            elif isinstance(event, Frame | Tick):
                self._resume.has_had_video |= isinstance(event, Frame)
                if is_new:
                    self._last_frame = self.last_video = time.monotonic()
                self._lost_seconds, self._key_frame_timed_out = 0, False
                self._consumer.frame(event, due, self._allowance)
            else:
                self._consumer.beside(event)


def _in_bursts(
    waiting: "queue.SimpleQueue[tuple[Item, float] | None]", longest_pause: float
) -> "Iterator[tuple[Item | None, float]]":
    """Work that is done in one go finds its code and data still in the processor's caches.

    A longer pause gives `None` for an item.
    """
    while True:
        try:
            was_idle, entry = waiting.empty(), waiting.get(timeout=longest_pause)
        except queue.Empty:
            yield None, time.monotonic()
            continue
        if entry is None:
            return
        if was_idle:
            time.sleep(_GATHER)
        yield entry
