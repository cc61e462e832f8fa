"""Holds the streams of a configuration, and sends their alerts where they should go."""

import asyncio
import logging
import time

from vidmon.alerts.log import AlertLog, still_firing
from vidmon.alerts.record import Record, closing
from vidmon.alerts.webhook import Webhook
from vidmon.config.model import Config
from vidmon.config.sharding import Shard
from vidmon.daemon.overview import StreamOverview, Unwatched
from vidmon.daemon.supervisor.crew import Crew
from vidmon.daemon.supervisor.evidence import Evidence
from vidmon.daemon.supervisor.spawner import Spawner
from vidmon.daemon.supervisor.state import StreamState
from vidmon.pipeline.snapshot import Snapshot

log = logging.getLogger(__name__)

_TICK = 0.5
_LAST_DELIVERY = 1.0  # seconds for each outbox, which keeps a shutdown under five


class Supervisor:
    def __init__(self, config: Config, shard: Shard) -> None:
        self.config, self._shard = config, shard
        self.crew = Crew(shard, Spawner(config.json_logs), lambda s: StreamState(s, self._publish))
        self.check(config)
        self.alert_log, self.webhook = AlertLog(config.alert_log), Webhook()
        self.evidence = Evidence(config.evidence_place, config.evidence_budget)
        self.last_reload_successful, self.last_reload_time = True, time.time()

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
                self.crew.tick(now, elapsed)
        finally:
            self._close()

    def check(self, config: Config) -> None:
        """Raises `ConfigError` if it could not be applied."""
        config.alert_log.check()
        self.crew.prepare(config.streams)

    def apply(self, config: Config) -> None:
        self.config = config
        self.alert_log.settings, self.webhook.settings = config.alert_log, config.webhook
        store = config.evidence_place, config.evidence_budget
        if self.evidence.settings != store:
            earlier, self.evidence = self.evidence, Evidence(*store)
            earlier.close(0)
            self.evidence.failures = earlier.failures
        self.crew.apply(config.streams)

    def streams(self) -> list[StreamOverview]:
        return [keeper.state.overview() for keeper in self.crew.keepers.values()]

    def unwatched(self) -> list[Unwatched]:
        return self.crew.unwatched()

    def stream(self, name: str) -> StreamOverview | None:
        keeper = self.crew.keepers.get(name)
        return keeper.state.overview() if keeper else None

    async def picture(self, name: str, large: bool) -> Snapshot | None:
        return await self.crew.keepers[name].picture(large)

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
            name = record["stream"]
            owners = [name, family] if (family := name.rpartition("/")[0]) in configured else [name]
            if any(map(self._shard.owns, owners)) or not configured.intersection(owners):
                self._publish(closing(record, "vidmon was restarted"), None)

    def _close(self) -> None:
        self.crew.close("vidmon was stopped")
        for outbox in (self.alert_log, self.evidence, self.webhook):
            outbox.close(_LAST_DELIVERY)
