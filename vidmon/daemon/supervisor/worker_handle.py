"""Runs one stream's worker, restarts it, and passes its reports to the stream's state."""

import asyncio
import logging
import time
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from vidmon.alerts.lessons import Lesson
from vidmon.daemon.backoff import STEADY, pause
from vidmon.daemon.controls.controls import Controls
from vidmon.daemon.messages import (
    Assignment,
    ClipReply,
    ClipRequest,
    DecodeLightly,
    Paused,
    PictureReply,
    PictureRequest,
    Report,
    ResetAlerts,
    Teach,
)
from vidmon.daemon.pauses import PAUSE, DelayMeter
from vidmon.daemon.supervisor.spawner import Spawner, Worker
from vidmon.daemon.supervisor.state import StreamState
from vidmon.snapshot import Snapshot
from vidmon.text.redaction import redact

log = logging.getLogger(__name__)

TICK = 0.5
"""Seconds between two calls of `tick`."""
_LONGEST_SILENCE = 7.0
_WAS_PAUSED = "was paused, and that time was not watched"
_CRASHES_TO_GIVE_CAUSE = 3
_PICTURE_LIFE = 1.5
_PICTURE_WAIT = 5.0


class Router(Protocol):
    controls: Controls

    @property
    def keeps_clips(self) -> bool: ...

    def take_clip(self, reply: ClipReply) -> None: ...


class WorkerHandle:
    def __init__(
        self, state: StreamState, spawner: Spawner, router: Router, relay: str | None = None
    ) -> None:
        self._router = router
        self._sent_lessons: tuple[Lesson, ...] = ()
        self.state, self._spawner, self._relay = state, spawner, relay
        self._log = logging.LoggerAdapter(log, {"stream": state.stream.name})
        self._worker: Worker | None = None
        self._sent_epoch, self._silence = state.epoch, 0.0
        self._logged: tuple[bool, str | None, bool] = (False, None, False)
        self._logged_wait: str | None = None
        self._logged_move = False
        self._logged_spare, self._delay_meter = 0, DelayMeter(TICK)
        self._pictures: dict[bool, tuple[float, asyncio.Future[Snapshot | None]]] = {}
        self._task: asyncio.Task[None] | None = None

    @property
    def is_running(self) -> bool:
        return self._worker is not None

    def start(self) -> None:
        self._task = asyncio.create_task(self._supervise())

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
        if self._worker:
            self._worker.kill()
        self._worker, self._logged_spare = None, 0

    def close(self, reason: str) -> None:
        self.stop()
        self.state.close_alerts(reason)

    def restart(self) -> None:
        """For a new configuration."""
        self.stop()
        self.state.worker_ended(time.monotonic())
        self.start()

    def tick(self, now: float, elapsed: float) -> None:
        self._notice_own_pause()
        self.state.tick(now)
        if not self.state.is_hidden:
            self._log_changes()
        self.state.starting = None if self._worker else self._spawner.waiting
        if self._worker is None:
            return
        if self._sent_lessons is not (lessons := self._lessons):
            self._sent_lessons = lessons
            self._worker.send(Teach(lessons))
        if self._sent_epoch != self.state.epoch:
            self._sent_epoch = self.state.epoch
            self._worker.send(ResetAlerts(self._sent_epoch))
        self._silence += elapsed
        if self._silence > _LONGEST_SILENCE:
            self._worker.kill()

    def ask_for_clip(self, request: ClipRequest) -> None:
        if self._worker:
            self._worker.send(request)

    def decode_lightly(self, is_on: bool) -> None:
        if self._worker:
            self._worker.send(DecodeLightly(is_on))

    async def picture(self, large: bool) -> Snapshot | None:
        """Made only when asked for, and shared by all who ask at about the same time."""
        if self._worker is None or self.state.view is None:
            return None
        now, held = time.monotonic(), self._pictures.get(large)
        if held is None or now - held[0] > (_PICTURE_LIFE if held[1].done() else _PICTURE_WAIT):
            held = self._pictures[large] = now, asyncio.get_running_loop().create_future()
            self._worker.send(PictureRequest(large))
        await asyncio.wait([held[1]], timeout=_PICTURE_WAIT)
        return held[1].result() if held[1].done() else None

    @property
    def _lessons(self) -> tuple[Lesson, ...]:
        return self._router.controls.lessons_of(self.state.stream.name)

    async def _supervise(self) -> None:
        crashes = 0
        while True:
            began = time.monotonic()
            what_happened = await self._run_one_worker()
            self._worker, self._logged_spare = None, 0  # a new one begins at the first variant
            is_new = time.monotonic() - began > STEADY or what_happened == _WAS_PAUSED
            crashes = 1 if is_new else crashes + 1
            cause = f"its worker {what_happened}" if crashes >= _CRASHES_TO_GIVE_CAUSE else None
            self.state.worker_ended(time.monotonic(), cause)
            self._log.warning("its worker %s; starting another", what_happened)
            await asyncio.sleep(pause(crashes - 1))

    async def _run_one_worker(self) -> str:
        try:
            worker = await self._spawner.spawn()
        except (OSError, EOFError) as error:
            return f"could not start ({getattr(error, 'strerror', None) or 'no response'})"
        try:
            with suppress(OSError, EOFError):
                await self._listen_to(worker)
                return _WAS_PAUSED
        finally:
            worker.kill()
        return "hung" if self._silence > _LONGEST_SILENCE else "died"

    async def _listen_to(self, worker: Worker) -> None:
        """It returns only if the worker was paused."""
        state, stream = self.state, self.state.stream
        self._worker, self._silence, self._sent_epoch = worker, 0, state.epoch
        firing, self._sent_lessons = state.inherited_alerts, self._lessons
        worker.send(
            Assignment(
                stream.spec,
                stream.settings,
                firing,
                state.epoch,
                self._relay,
                self._router.keeps_clips,
                self._sent_lessons,
            )
        )
        while True:
            message: Report | PictureReply | ClipReply | Paused = await worker.receive()
            self._silence = 0
            self._notice_own_pause()
            if isinstance(message, Paused):
                state.paused(time.monotonic())
                return
            if isinstance(message, Report):
                failure = message.failure and redact(message.failure)
                is_routine = stream.spec.takes_all or stream.rotation
                if message.waiting not in (None, self._logged_wait) and not is_routine:
                    self._log.info("%s", message.waiting)
                self._logged_wait = message.waiting
                if message.events and not (self._logged[0] or state.is_hidden):
                    # Log that the stream is up before logging an alert on its picture.
                    quiet = replace(message, failure=failure, events=(), lapses=())
                    state.receive(replace(quiet, accounted_until=None), time.monotonic())
                    self._log_changes()
                state.receive(replace(message, failure=failure), time.monotonic())
            elif isinstance(message, ClipReply):
                self._router.take_clip(message)
            elif not (waiting := self._pictures[message.large][1]).done():
                waiting.set_result(message.snapshot)

    def _notice_own_pause(self) -> None:
        if self._delay_meter.delay() > PAUSE:
            self.state.paused(time.monotonic())

    def _log_changes(self) -> None:
        state, (was_up, old_reason, was_overloaded) = self.state, self._logged
        if state.up and not was_up and not state.stream.rotation:
            self._log.info("up")
        if state.reason and state.reason != old_reason:
            self._log.warning("down: %s", state.reason)
        if (is_moved := state.load.is_moved) and not self._logged_move:
            self._log.warning("moved to light decoding, because the CPU cannot keep up")
        elif self._logged_move and not is_moved and state.up and not state.stream.rotation:
            self._log.info("moved back from light decoding")
        self._logged_move = is_moved
        if state.overloaded and not was_overloaded:
            self._log.warning("overloaded: the CPU cannot keep up, so samples are dropped")
        if (spare := state.spare) != self._logged_spare:
            which = f"spare variant {spare}" if spare else "the first variant"
            self._log.warning("moved to %s, because the one that it was reading failed", which)
        self._logged_spare = spare
        self._logged = state.up, state.reason, state.overloaded
