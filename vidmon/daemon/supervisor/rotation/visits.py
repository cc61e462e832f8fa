"""Starts and stops the workers of the channels that are in rotation."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Mapping

from vidmon.daemon.supervisor.rotation.turns import Turns
from vidmon.daemon.supervisor.rotation.visited_state import VisitedState
from vidmon.daemon.supervisor.spawner import Spawner
from vidmon.daemon.supervisor.worker_handle import Router, WorkerHandle
from vidmon.snapshot import Snapshot


class VisitedHandle(WorkerHandle):
    """It has a worker only during a visit, and keeps the last picture in between."""

    state: VisitedState

    def __init__(self, state: VisitedState, spawner: Spawner, router: Router) -> None:
        super().__init__(state, spawner, router)
        self._last_picture: Snapshot | None = None
        self._leaving: asyncio.Task[None] | None = None

    def begin(self, now: float) -> None:
        self._leaving = None
        self.state.begin(now)
        self.start()

    def leave(self) -> None:
        self._leaving = self._leaving or asyncio.create_task(self._leave())

    def close(self, reason: str) -> None:
        if self._leaving:
            self._leaving.cancel()
        super().close(reason)

    def restart(self) -> None:
        if not self.state.is_resting:
            super().restart()

    def tick(self, now: float, elapsed: float) -> None:
        if not self.state.is_resting:
            super().tick(now, elapsed)

    async def picture(self, large: bool) -> Snapshot | None:
        return await super().picture(large) or self._last_picture

    async def _leave(self) -> None:
        self._last_picture = await super().picture(large=False)
        self.stop()
        self.state.rest(time.monotonic())


class Visits:
    def __init__(self) -> None:
        self._turns: defaultdict[str, Turns] = defaultdict(Turns)
        self._handles: dict[str, VisitedHandle] = {}

    def apply(self, handles: Mapping[str, WorkerHandle], now: float) -> None:
        """Entries that name the same list share its connections."""
        self._handles = {n: each for n, each in handles.items() if isinstance(each, VisitedHandle)}
        lists: defaultdict[str, dict[str, int]] = defaultdict(dict)
        for name, handle in self._handles.items():
            if rotation := handle.state.stream.rotation:
                lists[rotation.source][name] = rotation.connections
        for source in lists.keys() | self._turns.keys():
            self._turns[source].apply(lists[source], min(lists[source].values(), default=0), now)

    def tick(self, now: float) -> None:
        for turns in self._turns.values():
            for name in [name for name in turns.visited if self._handles[name].state.is_resting]:
                turns.leave(name, now)
            for number, name in enumerate(sorted(turns.visited)):
                handle = self._handles[name]
                state, rotation = handle.state, handle.state.stream.rotation
                if is_done := bool(rotation and state.is_done(now, rotation.visit)):
                    state.resolve_unconfirmed()
                if (is_done and turns.is_anyone_waiting) or number < turns.excess:
                    handle.leave()
            for name in turns.take(now, lambda name: self._handles[name].state.is_faulty):
                self._handles[name].begin(now)
