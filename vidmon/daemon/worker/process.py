"""A worker process: one stream, read, decoded and measured in three threads.

The main thread only talks to the supervisor, so it responds however busy the others are.
"""

import logging
import math
import os
import select
import signal
import socket
import threading
import time
from collections import Counter
from contextlib import suppress
from typing import Any, NoReturn

from vidmon.daemon.messages import (
    OVERLOAD_MEMORY,
    Assignment,
    ClipRequest,
    DecodeLightly,
    Load,
    Paused,
    PictureReply,
    Report,
    ResetAlerts,
    Teach,
    cue_key,
    pack,
    receive,
)
from vidmon.daemon.pauses import PAUSE, CpuWaitMeter, DelayMeter
from vidmon.daemon.worker.clip_writer import ClipWriter
from vidmon.daemon.worker.heap import trim_heap
from vidmon.daemon.worker.measurer import Measurer
from vidmon.daemon.worker.program_discovery import ProgramDiscovery
from vidmon.daemon.worker.reconnection import Reconnector
from vidmon.pipeline.feeds import LiveFeed
from vidmon.readers.live import LiveReader

log = logging.getLogger(__name__)

_REPORT_EVERY, _TRIM_EVERY = 1.0, 10.0
_NICENESS = 5  # the supervisor must serve scrapes even when the workers fill every core
_LONGEST_SAMPLE = 120.0
# Seconds. If this thread wakes so late, the reading thread is late too, whatever the source does.
_WAKE_EVERY, _STARVED = 0.25, 0.25
# Share of the time that its threads wait for a core, from which they may not read in time either.
_MOST_CPU_WAIT = 0.8


def run(link: socket.socket) -> NoReturn:
    os.setpgid(0, 0)
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        link.sendall(pack(os.getpid()))
        os.nice(_NICENESS)
        threading.excepthook = _log_failure
        assignment = receive(link)
        (ProgramDiscovery if assignment.spec.takes_all else _Worker)(link, assignment).serve()
    except (EOFError, ConnectionError):
        pass  # the supervisor has gone
    except Exception:
        log.exception("a worker failed")
    finally:
        os.killpg(0, signal.SIGKILL)  # itself, and any ffmpeg child
        os._exit(1)


class _Worker:
    def __init__(self, link: socket.socket, assignment: Assignment) -> None:
        self._link = link
        self._wake_receiver, wake_sender = socket.socketpair()
        self._feed = LiveFeed(assignment.settings)
        keyframes = assignment.settings.rate == "keyframes"
        self._clip_writer = ClipWriter()
        packet_buffer = self._clip_writer.packet_buffer if assignment.keeps_clips else None
        audio, wants = assignment.settings.audio != "off", self._feed.selector.wants
        self._reader = LiveReader(
            assignment.spec,
            keyframes,
            self._feed,
            audio,
            packet_buffer,
            wants,
            self._feed.selector.light,
        )
        self._reconnector, self._last_starved = Reconnector(self._reader), -math.inf
        self._cpu_wait = CpuWaitMeter()
        self._measurer = Measurer(assignment, self._feed, lambda: wake_sender.send(b"!"))

    def serve(self) -> None:
        """Returns after a pause, or if a thread has died or is stuck, for a new worker."""
        jobs = (self._reconnector.run, self._measurer.run)
        threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in threads:
            thread.start()
        due, trim_due, meter = 0.0, time.monotonic() + _TRIM_EVERY, DelayMeter(_WAKE_EVERY)
        while all(thread.is_alive() for thread in threads):
            wait = min(max(due - time.monotonic(), 0), _WAKE_EVERY)
            ready = select.select([self._link, self._wake_receiver], [], [], wait)
            if self._link in ready[0]:
                self._serve_request(receive(self._link))
            if self._wake_receiver in ready[0]:
                self._wake_receiver.recv(4096)
                due = 0
            if (delay := meter.delay()) > PAUSE:
                self._link.sendall(pack(Paused()))
                return
            if delay > _STARVED:
                self._last_starved = time.monotonic()
            if self._is_stuck():
                return
            if time.monotonic() >= due:
                self._link.sendall(pack(self._report()))
                is_settling = self._reader.arrivals.is_settling
                due = time.monotonic() + (_REPORT_EVERY / 2 if is_settling else _REPORT_EVERY)
                self._send_clips()
            if due >= trim_due:
                trim_heap()
                trim_due = due + _TRIM_EVERY

    def _send_clips(self) -> None:
        now = time.monotonic()
        self._clip_writer.keep_from(self._measurer.earliest_onset, now)
        for reply in self._clip_writer.clips(now, self._reconnector.failure is not None):
            self._link.sendall(pack(reply))

    def _is_stuck(self) -> bool:
        """Past every timeout that should have ended the wait, as in a hung name look-up."""
        now, reader = time.monotonic(), self._reader
        reading = now - reader.last_progress > 5 * reader.timeout + 20
        return reading or now - self._measurer.last_progress > _LONGEST_SAMPLE

    def _serve_request(self, request: Any) -> None:
        if isinstance(request, ResetAlerts):
            self._measurer.wanted_epoch = request.epoch
            return
        if isinstance(request, Teach):
            self._measurer.wanted_lessons = request.lessons
            return
        if isinstance(request, DecodeLightly):
            if light := self._feed.selector.light:
                light.is_on = request.is_on
            return
        if isinstance(request, ClipRequest):
            self._clip_writer.request_clip(request, time.monotonic())
            return
        picture = None
        with suppress(Exception):  # a frame that cannot be drawn must not cost the stream
            picture = self._measurer.picture(request.large)
        self._link.sendall(pack(PictureReply(request.large, picture)))

    def _report(self) -> Report:
        totals, measurer = self._reader.totals, self._measurer
        counts = Counter(
            frames=totals.frames,
            received=totals.received,
            skipped=totals.skipped,
            bytes=totals.bytes,
            corrupt_frames=totals.corrupt_frames,
            discontinuities=totals.discontinuities,
            dropped=self._feed.dropped,
            reconnects=self._reconnector.reconnects,
        )
        cues = self._feed.selector.breaks.counts.copy()
        counts.update({cue_key(kind): count for kind, count in cues.items()})
        measured, score_sum, view, events, presence = measurer.collect()
        if (cpu_wait := self._cpu_wait.share()) > _MOST_CPU_WAIT:
            self._last_starved = time.monotonic()
        overloaded = max(self._last_starved, self._feed.last_drop or -math.inf)
        until, lapses = self._reader.account(time.monotonic() - overloaded < OVERLOAD_MEMORY)
        look_ahead, light = self._reader.look_ahead, self._feed.selector.light
        is_asked = light is not None and light.is_on
        return Report(
            counts=counts + measured,
            score_sum=score_sum,
            missing_seconds=totals.missing_seconds,
            waiting=self._reader.waiting,
            last_video=self._reader.last_video,
            last_drop=self._feed.last_drop,
            timeout=self._reader.timeout,
            failure=self._reconnector.failure,
            view=view,
            events=events,
            delivery=self._reader.delivery,
            accounted_until=until,
            lapses=lapses,
            presence=presence,
            load=Load(
                self._reader.lateness,
                cpu_wait,
                look_ahead.may_be_light,
                is_asked,
                look_ahead.is_light,
            ),
        )


def _log_failure(failure: threading.ExceptHookArgs) -> None:
    log.error("a worker failed", exc_info=failure.exc_value)
