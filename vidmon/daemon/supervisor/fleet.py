"""Holds the streams of a configuration, and sends their alerts where they should go."""

import asyncio
import logging
import time

from vidmon.alerts.log import AlertLog, still_firing
from vidmon.alerts.record import Record, closing
from vidmon.alerts.webhook import Webhook
from vidmon.config.model import Config
from vidmon.config.sharding import Shard
from vidmon.daemon.overview import StreamOverview
from vidmon.daemon.supervisor.evidence import Evidence
from vidmon.daemon.supervisor.keeper import Keeper
from vidmon.daemon.supervisor.spawner import Spawner
from vidmon.daemon.supervisor.state import StreamState
from vidmon.pipeline.snapshot import Snapshot

log = logging.getLogger(__name__)

_TICK = 0.5
_LAST_DELIVERY = 1.0  # seconds for each outbox, which keeps a shutdown under five


class Supervisor:
    def __init__(self, config: Config, shard: Shard) -> None:
        config.alert_log.check()
        self.config, self._shard = config, shard
        self.keepers: dict[str, Keeper] = {}
        self.alert_log, self.webhook = AlertLog(config.alert_log), Webhook()
        self.evidence = Evidence(config.evidence_place, config.evidence_budget)
        self.last_reload_successful, self.last_reload_time = True, time.time()
        self._spawner = Spawner(config.json_logs)

    async def run(self) -> None:
        """Until it is cancelled."""
        try:
            self.apply(self.config)
            self._close_what_was_left_open()
            last = time.monotonic()
            while True:
                await asyncio.sleep(_TICK)
                now = time.monotonic()
                # If the supervisor itself was held up, that is no silence of the workers.
                elapsed, last = min(now - last, 2 * _TICK), now
                for keeper in self.keepers.values():
                    keeper.tick(now, elapsed)
        finally:
            self._close()

    def apply(self, config: Config) -> None:
        """Streams whose source and settings are unchanged are not interrupted."""
        self.config = config
        self.alert_log.settings, self.webhook.settings = config.alert_log, config.webhook
        store = config.evidence_place, config.evidence_budget
        if self.evidence.settings != store:
            earlier, self.evidence = self.evidence, Evidence(*store)
            earlier.close(0)
            self.evidence.failures = earlier.failures
        wanted = {s.name: s for s in config.streams if self._shard.owns(s.name)}
        for name in self.keepers.keys() - wanted.keys():
            self._dismiss(name, "the stream is no longer configured")
        for name, stream in wanted.items():
            if name not in self.keepers:
                state = StreamState(stream, self._publish)
                self.keepers[name] = Keeper(state, self._spawner)
            keeper, old = self.keepers[name], self.keepers[name].state.stream
            if stream != old:
                keeper.state.reconfigure(stream, time.monotonic())
            if (stream.spec, stream.settings) != (old.spec, old.settings):
                keeper.restart()

    def streams(self) -> list[StreamOverview]:
        return [keeper.state.overview() for keeper in self.keepers.values()]

    def stream(self, name: str) -> StreamOverview | None:
        return self.keepers[name].state.overview() if name in self.keepers else None

    async def picture(self, name: str, large: bool) -> Snapshot | None:
        return await self.keepers[name].picture(large)

    def _publish(self, record: Record, evidence: Snapshot | None) -> None:
        if evidence and (name := self.evidence.keep(record, evidence.jpeg)):
            record["evidence"] = name
        self.alert_log.put(record)
        if self.webhook.settings:
            self.webhook.put(record)
        about = {"stream": record["stream"]}
        log.info("%s is %s", record["alert"], record["state"], extra=about)

    def _close_what_was_left_open(self) -> None:
        """If the fault is still there, it fires again within its hold time."""
        configured = {stream.name for stream in self.config.streams}
        for record in still_firing(self.config.alert_log):
            # Instances may share a log, so another shard's alerts are left to it.
            if self._shard.owns(record["stream"]) or record["stream"] not in configured:
                self._publish(closing(record, "vidmon was restarted"), None)

    def _dismiss(self, name: str, reason: str) -> None:
        keeper = self.keepers.pop(name)
        keeper.stop()
        keeper.state.close_alerts(reason)

    def _close(self) -> None:
        for name in list(self.keepers):
            self._dismiss(name, "vidmon was stopped")
        self._spawner.close()
        for outbox in (self.alert_log, self.evidence, self.webhook):
            outbox.close(_LAST_DELIVERY)
