"""Takes each alert, and sees to its incident, its evidence and all who are to be told."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from vidmon.alerts.incidents import Incident, IncidentTracker
from vidmon.alerts.log import AlertLog
from vidmon.alerts.notifier import Notifier
from vidmon.alerts.record import Record, closing
from vidmon.alerts.webhook import Webhook
from vidmon.config.model import Config
from vidmon.daemon.messages import ClipReply, ClipRequest
from vidmon.daemon.supervisor.evidence import Evidence, stem_for
from vidmon.daemon.supervisor.herald import Herald, messages
from vidmon.daemon.supervisor.state import Circumstances
from vidmon.history.recorder import Recorder
from vidmon.pipeline.faults import rank_of

log = logging.getLogger(__name__)

_LAST_DELIVERY = 0.8  # seconds for each outbox, which keeps a shutdown under five


class Desk:
    def __init__(self, config: Config, ask_for_clip: Callable[[str, ClipRequest], None]) -> None:
        self._ask_for_clip = ask_for_clip
        self.alert_log, self.webhook, self.notifier = (
            AlertLog(config.alert_log),
            Webhook(),
            Notifier(),
        )
        self.evidence = Evidence(config.evidence_place, config.evidence_budget)
        self.history = Recorder(config.history_settings)
        self.causes: dict[str, Counter[str]] = {}
        """Each stream's incidents, by their cause when they were first told."""
        self._trackers: dict[str, IncidentTracker] = {}
        self._awaited_clips: dict[str, str] = {}
        self._herald = Herald()

    @property
    def keeps_clips(self) -> bool:
        return self.evidence.settings[1] > 0

    def apply(self, config: Config) -> None:
        self.alert_log.settings, self.webhook.settings = config.alert_log, config.webhook
        self.notifier.apply(config.notify)
        store = config.evidence_place, config.evidence_budget
        if self.evidence.settings != store:
            earlier, self.evidence = self.evidence, Evidence(*store)
            earlier.close(0)
            self.evidence.failures = earlier.failures
        if self.history.settings.path != config.history_settings.path:
            former, self.history = self.history, Recorder(config.history_settings)
            former.close(0)
            self.history.failures = former.failures
        self.history.settings = config.history_settings

    def publish(self, record: Record, known: Circumstances) -> None:
        name, now = record["stream"], time.time()
        tracker = self._trackers.setdefault(name, IncidentTracker(name))
        if known.evidence and (file := self.evidence.keep(record, known.evidence.jpeg)):
            record["evidence"] = file
        if record["state"] == "firing":
            self._note_firing(tracker, record, known, now)
        else:
            tracker.resolved(record["alert"], now - known.ago, time.monotonic())
        if tracker.open:
            record["incident"] = tracker.open.id
            self._record(tracker, now)
        self._send(record)

    def close_left_open(self, record: Record) -> None:
        """An alert that an earlier run did not resolve."""
        with suppress(KeyError, TypeError, ValueError):
            alert, at = record["alert"], datetime.fromisoformat(record["time"]).timestamp()
            texts = (str(record[key]) for key in ("incident", "stream", "measure"))
            self.history.note_recovered(
                Incident(alert, (alert,), record["severity"], at, at, *texts)
            )
        self._send(closing(record, "vidmon was restarted"))

    def take_clip(self, reply: ClipReply) -> None:
        stem = reply.file.rpartition(".")[0]
        for name, tracker in self._trackers.items():
            is_awaited = tracker.open and self._awaited_clips.get(name) == stem
            if tracker.open and is_awaited and self.evidence.keep_clip(reply.file, reply.data):
                tracker.open = replace(tracker.open, clip=reply.file)
                self._record(tracker, time.time())

    def tick(
        self, now: float, watched: Container[str], why: str = "it has left the line-up"
    ) -> None:
        for name, tracker in list(self._trackers.items()):
            if name in watched:
                self._note_end(tracker.close_if_quiet(now), now, None)
            else:
                self._note_end(self._trackers.pop(name).close(time.time()), now, why)
                self._awaited_clips.pop(name, None)
        news = self._herald.due(now)
        for incident in (each.incident for each in news if each.told is None):
            self.causes.setdefault(incident.stream, Counter())[incident.cause] += 1
        self.causes = {name: count for name, count in self.causes.items() if name in watched}
        for destination, outbox in self.notifier.outboxes.items():
            for message in messages(news, destination.severity):
                outbox.put(message)

    def record_open_incidents(self) -> None:
        for tracker in self._trackers.values():
            self._record(tracker, time.time())

    def close(self, why: str) -> None:
        self.tick(time.monotonic(), (), why)
        self.tick(float("inf"), ())
        for outbox in (self.alert_log, self.history, self.evidence, self.webhook, self.notifier):
            outbox.close(_LAST_DELIVERY)

    def _note_firing(
        self, tracker: IncidentTracker, record: Record, known: Circumstances, now: float
    ) -> None:
        alert, measure, earlier = record["alert"], record["measure"], tracker.open
        terms = record["severity"], rank_of(alert, measure), now - known.ago, record.get("reason")
        incident = tracker.fired(alert, measure, *terms)
        is_the_cause = earlier is None or earlier.cause != incident.cause
        if "evidence" in record and (is_the_cause or not incident.evidence):
            incident = tracker.open = replace(incident, evidence=record["evidence"])
        if is_the_cause and self.keeps_clips and (known.times or not incident.clip):
            stem = self._awaited_clips[incident.stream] = stem_for(record)
            self._ask_for_clip(incident.stream, ClipRequest(stem, known.times))
        self._herald.note(
            incident, time.monotonic(), known.evidence.jpeg if known.evidence else None
        )

    def _note_end(self, incident: Incident | None, now: float, why: str | None) -> None:
        if incident:
            self.history.note_incident(incident, time.time(), time.time())
            self._herald.note(incident, now, why=why)

    def _record(self, tracker: IncidentTracker, now: float) -> None:
        if tracker.open:
            self.history.note_incident(tracker.open, tracker.recovery or now, now)

    def _send(self, record: Record) -> None:
        self.alert_log.put(record)
        if self.webhook.settings:
            self.webhook.put(record)
        log.info("%s is %s", record["alert"], record["state"], extra={"stream": record["stream"]})
