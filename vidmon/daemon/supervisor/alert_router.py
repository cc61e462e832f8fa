"""Routes each alert to its incident, the evidence, the log, the webhook and the history."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from vidmon.alerts.record import Record, closing
from vidmon.alerts.rules import Severity
from vidmon.config.model import Config
from vidmon.daemon.controls.controls import Controls
from vidmon.daemon.messages import ClipReply, ClipRequest
from vidmon.daemon.supervisor import incident_recorder
from vidmon.daemon.supervisor.evidence import Evidence, stem_for
from vidmon.daemon.supervisor.incident_recorder import RESTARTED, IncidentRecorder
from vidmon.daemon.supervisor.state import AlertContext, StreamState
from vidmon.daemon.supervisor.surroundings import StreamSurroundings
from vidmon.daemon.supervisor.wall_clock import WallClock
from vidmon.history.backlog import Backlog
from vidmon.history.writer import HistoryWriter
from vidmon.incidents.incident import Incident
from vidmon.incidents.registry import IncidentRegistry
from vidmon.incidents.scheduler import IncidentUpdate
from vidmon.incidents.tracker import TrackedAlert, TrackedIncident
from vidmon.notify.alert_log import AlertLog
from vidmon.notify.messages import Site
from vidmon.notify.notifier import Notifier
from vidmon.notify.webhook import Webhook

log = logging.getLogger(__name__)

_LAST_DELIVERY = 0.8  # seconds for each outbox, which keeps a shutdown under five
_ONE_CLIP = 5.0  # seconds; alerts of one incident that fire so close together share a clip
_CLIP_WAIT = 60.0  # seconds; a worker that has no video sends none


class AlertRouter:
    def __init__(
        self, config: Config, clock: WallClock, ask_for_clip: Callable[[str, ClipRequest], None]
    ) -> None:
        self._clock, self._ask_for_clip = clock, ask_for_clip
        self.alert_log, self.webhook = AlertLog(config.alert_log), Webhook()
        self.notifier = Notifier()
        self.evidence = Evidence(config.evidence_place, config.evidence_budget)
        self.history = HistoryWriter(config.history_settings)
        self._surroundings = StreamSurroundings(lambda: self.controls, self.notifier)
        self.incidents = IncidentRegistry(self._surroundings)
        self.controls: Controls = Controls(lambda: self.history, self.incidents)
        self.own_url: str | None = None
        """For links, unless `external_url` is set."""
        self._recorder = IncidentRecorder(self.incidents, clock)
        self._awaited_clips: dict[str, tuple[float, TrackedIncident, list[TrackedAlert]]] = {}

    @property
    def causes(self) -> dict[str, Counter[str]]:
        return self.incidents.causes

    @property
    def keeps_clips(self) -> bool:
        return self.evidence.settings[1] > 0

    def notifying(self, stream: str) -> list[tuple[str, Severity]]:
        """The cause and severity in the last message of each open incident that is still news."""
        return [
            each.notified_as
            for each in self.incidents.of(stream)
            if each.notified_as and each.announced & {alert.group for alert in each.unheld}
        ]

    def open_incidents(self, stream: str) -> list[tuple[Incident, float]]:
        """The graver first, each with the time since which it has been firing."""
        offset = self._clock.offset
        return [(e.snapshot(offset), e.firing_since + offset) for e in self.incidents.of(stream)]

    def open_incident(self, identity: str) -> tuple[Incident, bytes | None] | None:
        """With the frame of its cause."""
        tracked = self.incidents.find(identity)
        return (tracked.snapshot(self._clock.offset), tracked.cause.frame) if tracked else None

    def apply(self, config: Config) -> None:
        self.alert_log.settings, self.webhook.settings = config.alert_log, config.webhook
        self.notifier.apply(config.notify)
        self.notifier.site = Site(config.external_url or self.own_url, config.zone)
        self._surroundings.configured = {stream.name: stream for stream in config.streams}
        self.controls.maintenance.apply(config.maintenance)
        self.controls.maintenance.tick(time.time())
        store = config.evidence_place, config.evidence_budget
        if self.evidence.settings != store:
            earlier, self.evidence = self.evidence, Evidence(*store)
            earlier.close(0)
            self.evidence.failures = earlier.failures
        if self.history.settings.path != config.history_settings.path:
            former, self.history = self.history, HistoryWriter(config.history_settings)
            former.close(0)
            self.history.failures = former.failures
        self.history.settings = config.history_settings

    def publish(self, record: Record, context: AlertContext) -> None:
        name, now = record["stream"], time.monotonic()
        if context.evidence and (file := self.evidence.keep(record, context.evidence.jpeg)):
            record["evidence"] = file
        self._surroundings.labels[name] = record.get("labels", {})
        if record["state"] == "firing":
            record["incident"] = self._note_firing(record, context, now).id
        elif tracked := self.incidents.resolved(
            name, record["alert"], context.at, now, context.is_cut_off, record.get("reason")
        ):
            record["incident"] = tracked.id
        self._record(self.incidents.take_changed(), now)
        self._send(record)

    def close_left_open(self, records: list[Record]) -> None:
        """Alerts that an earlier run did not resolve."""
        found = {each.id: each for each in map(incident_recorder.incident_in, records) if each}
        self.history.note(Backlog(recovered=list(found.values())))
        if self.history.settings.path is None:  # then nothing says which had a message
            closed = incident_recorder.closed_by_restart
            self._tell([closed(each, each.severity) for each in found.values()])
        for record in records:
            self._send(closing(record, RESTARTED))

    async def resume(self, is_mine: Callable[[str], bool]) -> None:
        """Takes up what an earlier run learnt, and closes the incidents that it notified of."""
        earlier = await asyncio.to_thread(incident_recorder.read_earlier_run, self.history)
        updates, entries = self._recorder.resume(earlier, is_mine, time.monotonic())
        self._tell(updates)
        self.history.note(entries)

    def take_clip(self, reply: ClipReply) -> None:
        awaited = self._awaited_clips.pop(reply.file.rpartition(".")[0], None)
        if awaited and self.evidence.keep_clip(reply.file, reply.data):
            for alert in awaited[2]:
                alert.clip = reply.file
            self.incidents.note_changed(awaited[1])

    def tick(self, now: float, states: Mapping[str, StreamState]) -> None:
        self._surroundings.states = states
        for name in {tracked.stream for tracked in self.incidents}:
            if state := states.get(name):
                self._surroundings.labels[name] = state.stream.labels
                self.incidents.observe(name, state.presence, state.delivery_watcher.watched_since)
            else:
                self.incidents.close_stream(name, now, "it has left the line-up")
        self.controls.tick(now, self._clock.offset)
        watched = states.items() if self.controls.is_ready else ()
        self.incidents.tick(now, {name: state.stream.notify_after for name, state in watched})
        self._notify(now)
        awaited = self._awaited_clips.items()
        self._awaited_clips = {stem: each for stem, each in awaited if now - each[0] < _CLIP_WAIT}

    def record_open_incidents(self, now: float) -> None:
        self._record(self.incidents, now)

    def close(self, why: str) -> None:
        now = time.monotonic()
        for name in {tracked.stream for tracked in self.incidents}:
            self.incidents.close_stream(name, now, why)
        self._notify(now, flush=True)
        for outbox in (self.alert_log, self.history, self.evidence, self.webhook, self.notifier):
            outbox.close(_LAST_DELIVERY)

    def _notify(self, now: float, flush: bool = False) -> None:
        updates = self.incidents.due(now, self._clock.offset, flush)
        self._record(self.incidents.take_changed(), now)
        self._tell(updates)
        if self.incidents.is_idle:
            self._surroundings.labels.clear()

    def _tell(self, updates: list[IncidentUpdate]) -> None:
        self.notifier.send(updates, self._surroundings.labels_of)

    def _note_firing(self, record: Record, context: AlertContext, now: float) -> TrackedIncident:
        """Each alert keeps the evidence of its first firing, since any may become the cause."""
        name = record["stream"]
        is_first = not any(record["alert"] in each.alerts for each in self.incidents.of(name))
        reason = record.get("reason")
        tracked, alert = self.incidents.fired(name, context.rule, context.at, now, reason)
        alert.evidence = alert.evidence or record.get("evidence")
        alert.frame = alert.frame or (context.evidence.jpeg if context.evidence else None)
        if is_first and self.keeps_clips:
            self._await_clip(tracked, alert, ClipRequest(stem_for(record), context.times), now)
        return tracked

    def _await_clip(
        self, tracked: TrackedIncident, alert: TrackedAlert, request: ClipRequest, now: float
    ) -> None:
        for asked, incident, alerts in self._awaited_clips.values():
            if incident is tracked and now - asked < _ONE_CLIP:
                alerts.append(alert)
                return
        self._awaited_clips[request.name] = now, tracked, [alert]
        self._ask_for_clip(tracked.stream, request)

    def _record(self, incidents: Iterable[TrackedIncident], now: float) -> None:
        self.history.note(self._recorder.entries(incidents, now))

    def _send(self, record: Record) -> None:
        self.alert_log.put(record)
        if self.webhook.settings:
            self.webhook.put(record)
        if not self.alert_log.is_beside_the_logs:
            about = {"stream": record["stream"]}
            log.info("%s is %s", record["alert"], record["state"], extra=about)
