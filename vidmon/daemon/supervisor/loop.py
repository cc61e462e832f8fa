"""The supervisor's main loop: it ticks the streams, the alert router and the history."""

import asyncio
import logging
import time
from functools import partial

from vidmon.config.model import Config, Stream
from vidmon.config.sharding import Shard
from vidmon.config.upstreams import shard_name
from vidmon.daemon.messages import ClipRequest
from vidmon.daemon.overview import StreamOverview, Unwatched
from vidmon.daemon.supervisor.alert_router import AlertRouter
from vidmon.daemon.supervisor.history_feed import HistoryFeed
from vidmon.daemon.supervisor.spawner import Spawner
from vidmon.daemon.supervisor.state import StreamState
from vidmon.daemon.supervisor.stream_set import StreamSet
from vidmon.daemon.supervisor.wall_clock import WallClock
from vidmon.daemon.supervisor.worker_handle import TICK
from vidmon.notify.alert_log import still_firing
from vidmon.snapshot import Snapshot

log = logging.getLogger(__name__)

_STOPPED = "vidmon was stopped"


class Supervisor:
    def __init__(self, config: Config, shard: Shard) -> None:
        config.check_outputs()
        self.config, self._shard = config, shard
        self._clock = WallClock()
        self.router = AlertRouter(config, self._clock, self._ask_for_clip)
        self._history_feed = HistoryFeed(self._clock, self.router.controls.maintenance)
        self.stream_set = StreamSet(
            shard, Spawner(config.json_logs), self.router.publish, self.router
        )
        self.stream_set.prepare(config.streams)
        self.last_reload_successful, self.last_reload_time = True, time.time()

    async def run(self) -> None:
        """Until it is cancelled."""
        is_mine = partial(self._is_mine, {stream.name: stream for stream in self.config.streams})
        resuming = asyncio.gather(self.router.resume(is_mine), self.router.controls.load(is_mine))
        try:
            self.apply(self.config)
            # If a fault is still there, it fires again within its hold time.
            left_open = still_firing(self.config.alert_log)
            self.router.close_left_open([r for r in left_open if is_mine(r["stream"])])
            last = time.monotonic()
            while True:
                await asyncio.sleep(TICK)
                now = time.monotonic()
                # Time for which the supervisor was blocked does not count as a worker's silence.
                elapsed, last = min(now - last, 2 * TICK), now
                if self._clock.has_stepped:
                    self._follow_the_clock(now)
                self.stream_set.tick(now, elapsed)
                self.router.tick(now, states := self._states())
                self._history_feed.observe(states, now)
                if self._history_feed.is_due(now):
                    self._write_history(now)
        finally:
            resuming.cancel()
            self._history_feed.observe(self._states(), time.monotonic())
            self._write_history(time.monotonic())
            self.stream_set.close(_STOPPED)
            self.router.close(_STOPPED)

    def apply(self, config: Config) -> None:
        self.config = config
        self.router.apply(config)
        self.stream_set.apply(config.streams)

    def streams(self) -> list[StreamOverview]:
        return [handle.state.overview() for handle in self.stream_set.handles.values()]

    def unwatched(self) -> list[Unwatched]:
        return self.stream_set.unwatched()

    def stream(self, name: str) -> StreamOverview | None:
        handle = self.stream_set.handles.get(name)
        return handle.state.overview() if handle else None

    async def picture(self, name: str, large: bool) -> Snapshot | None:
        return await self.stream_set.handles[name].picture(large)

    def _ask_for_clip(self, stream: str, request: ClipRequest) -> None:
        if handle := self.stream_set.handles.get(stream):
            handle.ask_for_clip(request)

    def _states(self) -> dict[str, StreamState]:
        return {name: handle.state for name, handle in self.stream_set.handles.items()}

    def _write_history(self, now: float) -> None:
        self.router.history.note(self._history_feed.take(now))
        self.router.record_open_incidents(now)

    def _follow_the_clock(self, now: float) -> None:
        """Open incidents move to the new clock whole, with the time in which they were watched."""
        states, earlier = self._states(), self._clock.offset
        for name, state in states.items():
            starts = (tracked.start for tracked in self.router.incidents.of(name))
            state.delivery_watcher.ledger.split(min(starts, default=now))
        self._history_feed.observe(states, now)
        self._clock.follow()
        self._write_history(now)
        log.warning("the wall clock has stepped by %+.1f s", self._clock.offset - earlier)

    def _is_mine(self, configured: dict[str, Stream], name: str) -> bool:
        """Instances may share a log and a history, so another shard's streams are left to it."""
        owners = [name, group] if (group := name.rpartition("/")[0]) in configured else [name]
        is_owned = any(self._shard.owns(shard_name(each, configured)) for each in owners)
        return is_owned or not configured.keys() & owners
