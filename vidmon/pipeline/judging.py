"""The last stage for each sample: from features to signals, and from signals to alerts."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace

from vidmon.alerts.builtin import fault_of
from vidmon.alerts.experience import ExperienceMeter
from vidmon.alerts.lessons import SLATE, Lesson, Taught, built_in
from vidmon.alerts.rules import Change, Presence, Rule, RuleEvaluator
from vidmon.audio.state import AudioState
from vidmon.decode.frame import Totals
from vidmon.detectors.declaration import Detector, StreamObservation, StreamStatus
from vidmon.detectors.table import DETECTORS, GAUGES
from vidmon.metrics import table
from vidmon.pipeline.doubt import Doubt
from vidmon.pipeline.features import Features
from vidmon.pipeline.reading import SampleFacts
from vidmon.pipeline.settings import Settings
from vidmon.temporal.sparse_window import SparseWindow
from vidmon.temporal.statistics import Summary
from vidmon.temporal.stream_statistics import StreamStatistics
from vidmon.temporal.window import Window

# Seconds without a sample, through overload. A longer lapse counts towards a rule's hold only as
# the second figure, so that unseen video fires nothing and yet a lasting fault still does.
_LONG_LAPSE, _LAPSE_COUNTS_AS = 1.0, 0.25


class Judge:
    def __init__(
        self,
        settings: Settings,
        detectors: Sequence[Detector],
        firing: Iterable[str] = (),
        earlier: "Judge | None" = None,
    ) -> None:
        """`earlier` is the one from before an outage."""
        self.measures = settings.measures
        self._decisions = {
            each.signal: each.decision(settings.tolerances(each.signal), each.parameters)
            for each in detectors
        }
        for each in detectors:
            if earlier and each.outlives_outages and each.signal in earlier._decisions:
                self._decisions[each.signal] = earlier._decisions[each.signal]
        self._detected: dict[str, float | None] = {each.signal: None for each in DETECTORS}
        self._following_motion = [each.signal for each in detectors if each.reads_every_frame]
        self._experience, self._last = ExperienceMeter(settings.active_rules), float("inf")
        self._status = StreamStatus(AudioState(), StreamStatistics(settings.window))
        self.statistics = self._status.statistics
        self.window = Window(self.measures, settings.window)
        self.evaluator = RuleEvaluator(settings.sampled_rules, firing)
        self._rules = settings.sampled_rules
        self._taught = Taught(self._rules)
        self._sparse = SparseWindow(self.measures, settings.window)
        self._doubt, self._is_sparse, self._now = Doubt(self._rules, detectors), False, 0.0

    def teach(self, lessons: Iterable[Lesson]) -> None:
        self._taught = Taught(self._rules, lessons)

    def judge(self, facts: SampleFacts, features: Features) -> tuple[table.Values, list[Change]]:
        """The sample's measures as they are reported, and the alerts that it fires or resolves."""
        if facts.follows_drops and (lapse := facts.time - self._last) > _LONG_LAPSE:
            self.evaluator.discount(lapse - _LAPSE_COUNTS_AS)
        self._last, self._status = facts.time, StreamStatus(facts.audio, self.statistics)
        values = self._experience.lowered(
            facts.time, facts.values, facts.totals, self.evaluator.firing
        )
        self._doubt.note_picture(facts.time, facts.follows_lapse)
        typical: Mapping[str, float | None] = values
        if share := facts.share:
            place = facts.time, facts.shot, facts.gop_phase
            typical = self._sparse.add(*place, share, facts.seconds, values)
        self._is_sparse = share is not None and self._sparse.is_needed
        self.window.add(facts.time, facts.shot, facts.gop_phase, typical)
        return values, self.decide(facts.time, facts.totals, features)

    def judge_without_picture(
        self, observation: StreamObservation, features: Features
    ) -> list[Change]:
        self._status = StreamStatus(observation.audio, self.statistics)
        unread = self._doubt.picture_rules if observation.has_video else ()
        return self.decide(observation.time, observation.totals, features, unread)

    def decide(
        self, time: float, totals: Totals, features: Features, unread: Container[str] = ()
    ) -> list[Change]:
        for signal, decision in self._decisions.items():
            if signal in features:
                self._detected[signal] = decision.decide(time, features[signal])
        self.statistics.add(time, totals.bytes, totals.received, totals.transport)
        excused = self._taught.excused(self._level)
        changes = self.evaluator.update(time, self.signal, self._began, excused, self._hold, unread)
        self._now = time
        return list(map(self._with_reason, changes))

    @property
    def presence(self) -> dict[str, Presence]:
        presence = dict(self.evaluator.presence)
        for rule in (each for each in self._rules if each.name in presence):
            if (fault := built_in(rule.name, rule.measure)) and fault.worst_normal:
                presence[rule.name] = presence[rule.name]._replace(level=self._level(rule.measure))
        return presence

    @property
    def needs_every_frame(self) -> bool:
        return any(self._detected[signal] for signal in self._following_motion)

    @property
    def is_in_doubt(self) -> bool:
        """Whether light decoding must decode what follows."""
        doubtful = {signal for signal, each in self._decisions.items() if each.is_in_doubt}
        return self._doubt.holds(self._now, self.evaluator, doubtful)

    def summaries(self) -> dict[str, Summary]:
        return (self._sparse if self._is_sparse else self.window).summaries()

    def signal(self, name: str) -> float | None:
        if name == SLATE.measure and self._taught.shows_a_slate:
            return 1
        if name in self._detected:
            return self._detected[name]
        return GAUGES[name].read(self._status) if name in GAUGES else self.window.signal(name)

    def _level(self, signal: str) -> float | None:
        return self._decisions[signal].level if signal in self._decisions else self.signal(signal)

    def _began(self, signal: str) -> float | None:
        return self._decisions[signal].began if signal in self._decisions else None

    def _hold(self, rule: Rule) -> float:
        decision = self._decisions.get(rule.measure) if built_in(rule.name, rule.measure) else None
        if not self._doubt.may_fire(rule):
            return math.inf
        return decision.hold(rule.hold) if decision else rule.hold

    def _with_reason(self, change: Change) -> Change:
        rule, decision = change.rule, self._decisions.get(change.rule.measure)
        if not (fault := fault_of(rule.name, rule.measure)):
            return change
        if change.state != "firing":
            return replace(change, reason=decision.resolution if decision else None)
        reason = fault.reason(self._status) if fault.reason else decision and decision.reason
        if fault is SLATE and self._taught.shows_a_slate:
            reason = "an operator has called this picture a fault"
        return replace(change, reason=reason or None)
