"""All that is known of one stream. It outlives the stream's workers. Time is an argument."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from vidmon.alerts.experience import with_faults
from vidmon.alerts.record import Record, closing, make_record
from vidmon.alerts.rules import Change, Presence, Rule
from vidmon.config.model import Stream
from vidmon.daemon.messages import OVERLOAD_MEMORY, Lineup, Load, Report, View
from vidmon.daemon.overview import TREND_SECONDS, StreamOverview
from vidmon.daemon.supervisor.arrival_rate import ArrivalRate
from vidmon.daemon.supervisor.delivery_watcher import DeliveryChange, DeliveryWatcher
from vidmon.daemon.supervisor.load_relief import StreamLoad
from vidmon.detectors.delivery.down import DOWN
from vidmon.inputs.delivery import Delivery
from vidmon.metrics.table import EXPERIENCE
from vidmon.snapshot import Snapshot

RECONFIGURED = "its configuration has changed"
_KEPT_RECORDS = 50


@dataclass(frozen=True)
class AlertContext:
    """What an incident needs to know of an alert beside its log record."""

    rule: Rule
    at: float
    """When its condition began, or ended."""
    evidence: Snapshot | None = None
    times: tuple[float, float] | None = None
    """Its onset and firing on the stream's timeline, if it has any video."""
    is_cut_off: bool = False
    """It is closed for a reason other than its value."""


Publish = Callable[[Record, AlertContext], None]


class StreamState:
    def __init__(self, stream: Stream, publish: Publish) -> None:
        self.stream, self._publish = stream, publish
        self.up = self.overloaded = False
        self.reason: str | None = None
        """Why it is down. `None` while it is up, or has not yet had its time to connect."""
        self.upstream_failure: str | None = None
        """Why the multiplex that it is part of does not arrive."""
        self.starting: str | None = None
        """What its worker waits for, before it can run."""
        self.is_hidden = False
        self.epoch = 0
        self.last_video: float | None = None
        self.open_alerts: dict[str, Record] = {}
        self.alert_seconds: defaultdict[str, float] = defaultdict(float)
        self.history: deque[Record] = deque(maxlen=_KEPT_RECORDS)
        self.trend: deque[tuple[float, float | None]] = deque(maxlen=TREND_SECONDS)
        self._report = self._earlier = Report()
        self._last_alert = -math.inf
        self._watch_began: float | None = None
        self._last_tick: float | None = None
        self._timeout_from, self._arrival_rate = -math.inf, ArrivalRate()
        self._open_rules: dict[str, Rule] = {}
        self.delivery_watcher = DeliveryWatcher(stream.settings.active_rules)

    @property
    def counts(self) -> Counter[str]:
        return self._earlier.counts + self._report.counts

    @property
    def score_sum(self) -> float:
        return self._earlier.score_sum + self._report.score_sum

    @property
    def missing_seconds(self) -> float:
        in_the_stream = self._earlier.missing_seconds + self._report.missing_seconds
        return in_the_stream + self.delivery_watcher.lost_seconds

    @property
    def presence(self) -> dict[str, Presence]:
        if not self.open_alerts:
            return {}
        known = self._report.presence | self.delivery_watcher.presence
        return {name: known[name] for name in self.open_alerts if name in known}

    @property
    def inherited_alerts(self) -> frozenset[str]:
        """Those that a new worker takes to be firing."""
        return frozenset(self.open_alerts)

    @property
    def delivery(self) -> Delivery:
        return self._earlier.delivery + self._report.delivery

    @property
    def load(self) -> StreamLoad:
        load, is_needed = self._report.load, self.stream.settings.decode == "needed"
        may_move, is_moved = (
            is_needed and load.may_be_light,
            is_needed and load.is_asked_to_be_light,
        )
        return StreamLoad(load.lateness, load.cpu_wait, may_move, is_moved, self._last_alert)

    @property
    def spare(self) -> int:
        return self._report.delivery.spare

    @property
    def lineup(self) -> Lineup | None:
        return self._report.lineup

    @property
    def view(self) -> View | None:
        view = self._report.view
        return view if self.up and view and view.epoch == self.epoch else None

    @property
    def is_radio(self) -> bool:
        """As it was last seen."""
        return self._report.view is not None and self._report.view.is_radio

    @property
    def experience(self) -> float | None:
        """Only the supervisor knows of outages and stalls."""
        settings, view = self.stream.settings, self.view
        if EXPERIENCE not in settings.measures or not (view or self.reason) or self.is_radio:
            return None
        score = 0.0 if view is None else view.experience
        return with_faults(score, self.open_alerts, settings.rules)

    def overview(self) -> StreamOverview:
        return StreamOverview(
            stream=self.stream,
            up=self.up,
            reason=self.reason,
            waiting=None if self.up or self.reason else self.starting or self._report.waiting,
            overloaded=self.overloaded,
            last_video=self.last_video,
            view=self.view,
            experience=self.experience,
            counts=self.counts,
            score_sum=self.score_sum,
            missing_seconds=self.missing_seconds,
            stalled_seconds=self.delivery_watcher.stalled_seconds,
            delivery=self.delivery,
            open_alerts=self.open_alerts,
            alert_seconds=self.alert_seconds,
            history=self.history,
            trend=self.trend,
            is_radio=self.is_radio,
            is_light=self._report.load.is_light,
            is_light_for_cpu=self._report.load.is_light and self.load.is_moved,
        )

    def receive(self, report: Report, now: float) -> None:
        self._watch_began = now if self._watch_began is None else self._watch_began
        self.last_video = report.last_video or self.last_video
        if report.last_video is None:  # a new worker; keep what the last one reported
            known = self._report
            failure = report.failure or (None if report.waiting else known.failure)
            timeout = max(report.timeout or 0, known.timeout or 0)
            report = replace(report, view=known.view, failure=failure, timeout=timeout)
        else:
            received = self._earlier.counts["received"] + report.counts["received"]
            self._arrival_rate.note(report.last_video, received)
            since = self.delivery_watcher.stalling_since
            if (
                report.view
                and not report.view.is_radio
                and since
                and (rate := self._arrival_rate.since(since))
            ):
                report = replace(report, view=replace(report.view, frame_rate=rate))
        self._report = replace(report, events=(), lapses=())
        for event in report.events:
            if event.epoch == self.epoch:
                change, at = event.change, now if event.at is None else event.at
                times = change.onset, change.time
                self._announce(change, AlertContext(change.rule, at, event.evidence, times))
        self.tick(now)
        news = report.accounted_until, report.lapses, report.last_video
        self._announce_delivery(self.delivery_watcher.receive(*news, now))

    def worker_ended(self, now: float, cause: str | None = None) -> None:
        """With a `cause` the stream is down. Without one, a new worker may yet succeed."""
        self._forget_worker(cause)
        self._earlier.counts["worker_restarts"] += 1
        self._watch_began = now if self._watch_began is None else self._watch_began
        # Only a worker that had video earns the next a new timeout, or crashes would hide outages.
        if (
            not self.delivery_watcher.is_down
            and (self.last_video or -math.inf) > self._timeout_from
        ):
            self.paused(now)

    def paused(self, now: float) -> None:
        """Nothing was watched until `now`, and that says nothing about the source."""
        self.delivery_watcher.interrupt(now)
        self._last_tick = now
        if not self.delivery_watcher.is_down:
            self._timeout_from = now

    def tick(self, now: float) -> None:
        for name in self.open_alerts:
            self.alert_seconds[name] += now - (now if self._last_tick is None else self._last_tick)
            self._last_alert = now
        self._last_tick = now
        why = self._why_down(now)
        why = why.replace("no video for", "no audio for") if why and self.is_radio else why
        self.reason = why and (self.upstream_failure or why)
        self.up = not (self.reason or self._report.waiting) and self.last_video is not None
        dropped = self._report.last_drop
        self.overloaded = dropped is not None and now - dropped < OVERLOAD_MEMORY
        watcher, began = self.delivery_watcher, self.last_video or self._watch_began or now
        was_down, presence = watcher.is_down, self.presence
        changes = watcher.tick(now, self.up, self.reason, began)
        if watcher.is_down and not was_down:
            self.epoch += 1
            others = [name for name, rule in self._open_rules.items() if rule.measure != DOWN]
            self._close(others, "the stream is down", presence)
        self._announce_delivery(changes)
        if not self.trend or int(now) > int(self.trend[-1][0]):
            score = self.view.blockiness if self.view else None
            self.trend.append((now, score and round(score, 1)))

    def reconfigure(self, stream: Stream, now: float) -> None:
        """An alert stays open only if its rule, and the source it is about, are the same."""
        moved = stream.spec != self.stream.spec
        kept = set(self.stream.settings.active_rules) & set(stream.settings.active_rules)
        names = {rule.name for rule in kept if rule.measure == DOWN or not moved}
        self.close_alerts(RECONFIGURED, lambda name: name not in names)
        if (stream.spec, stream.settings) != (self.stream.spec, self.stream.settings):
            self.epoch += 1
        if moved:
            self._report = replace(self._report, timeout=None)
            self.last_video, self._watch_began = None, now
        if moved or stream.settings != self.stream.settings:
            self.delivery_watcher.apply(stream.settings.active_rules, self.open_alerts)
        self.stream = stream

    def hide(self, hidden: bool, reason: str) -> None:
        if hidden != self.is_hidden:
            self.close_alerts(reason)
            self.is_hidden = hidden
            self.delivery_watcher = DeliveryWatcher(self.stream.settings.active_rules)
            self.delivery_watcher.interrupt(self._last_tick or -math.inf)

    def close_alerts(self, reason: str, which: Callable[[str], bool] = lambda _: True) -> None:
        self._close(list(filter(which, self.open_alerts)), reason, self.presence)

    def _forget_worker(self, cause: str | None = None) -> None:
        """Its counts are kept."""
        missing = self._earlier.missing_seconds + self._report.missing_seconds
        self._earlier = Report(self.counts, self.score_sum, missing, delivery=self.delivery)
        self._report = replace(
            self._report,
            counts=Counter(),
            score_sum=0,
            missing_seconds=0,
            delivery=Delivery(),
            waiting=None,
            load=Load(),
            failure=cause or self._report.failure,
        )

    def _close(self, names: list[str], reason: str, presence: dict[str, Presence]) -> None:
        for name in names:
            at = presence[name].until if name in presence else self._last_tick or 0
            context = AlertContext(self._open_rules.pop(name), at, is_cut_off=True)
            self._emit(closing(self.open_alerts.pop(name), reason), context)

    def _why_down(self, now: float) -> str | None:
        if self._report.failure:
            return self._report.failure
        if self._report.waiting:
            return None
        since = self._watch_began if self.last_video is None else self.last_video
        timeout = self._report.timeout or self.stream.spec.timeout
        is_late = since is not None and now - max(since, self._timeout_from) > timeout
        return f"no video for {timeout:g} s" if is_late else None

    def _announce_delivery(self, changes: Iterable[DeliveryChange]) -> None:
        for change, times in changes:
            self._announce(change, AlertContext(change.rule, change.onset, times=times))

    def _announce(self, change: Change, context: AlertContext) -> None:
        rule = change.rule
        if self.is_hidden or (change.state == "firing") == (rule.name in self.open_alerts):
            return
        record = make_record(self.stream.name, rule, change.state, change.value, change.reason)
        record |= {"labels": self.stream.labels} if self.stream.labels else {}
        if change.state == "firing":
            self.open_alerts[rule.name], self._open_rules[rule.name] = record, rule
        else:
            del self.open_alerts[rule.name], self._open_rules[rule.name]
        self._emit(record, context)

    def _emit(self, record: Record, context: AlertContext) -> None:
        self.history.appendleft(record)
        self._publish(record, context)
