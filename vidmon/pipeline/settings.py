"""How a stream or a file is measured and judged, and the signals that rules may watch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from vidmon.alerts.builtin import DEFAULT_RULES
from vidmon.alerts.rules import Rule
from vidmon.content import ProfileSetting
from vidmon.detectors.declaration import Detector, Tolerances
from vidmon.detectors.table import AUDIO_SIGNALS, DETECTORS, SIGNALS, UNSAMPLED_SIGNALS
from vidmon.metrics import table
from vidmon.sampling import DEFAULT_RATE, Rate
from vidmon.temporal.window import STATISTICS

AudioMode = Literal["auto", "required", "off"]
DecodeMode = Literal["needed", "all", "light"]
DEFAULT_METRICS = tuple(metric.name for metric in table.select())


@dataclass(frozen=True)
class Settings:
    rate: Rate = DEFAULT_RATE
    window: float = 10.0
    metrics: tuple[str, ...] = DEFAULT_METRICS
    rules: tuple[Rule, ...] = DEFAULT_RULES
    bliinds_model: str | None = None
    """The text of a fitted model, so that a reload notices when its file has changed."""
    still_allowed: float = 30.0
    audio: AudioMode = "auto"
    decode: DecodeMode = "needed"
    """Which pictures of a live stream."""
    profile: ProfileSetting = "auto"
    loudness_target: float | None = None
    """In LUFS."""

    def tolerances(self, signal: str) -> Tolerances:
        """A rule's hold is part of the time allowed, so that it fires when that is up."""
        hold = min((rule.hold for rule in self.rules if rule.measure == signal), default=0)
        still, is_required = max(self.still_allowed - hold, 0), self.audio == "required"
        return Tolerances(still, hold, is_required, self.loudness_target)

    @cached_property
    def measures(self) -> list[str]:
        return [measure.name for measure in table.measures_of(table.select(self.metrics))]

    @cached_property
    def active_rules(self) -> tuple[Rule, ...]:
        """A rule on a metric that is switched off has nothing to watch."""
        known = set(signals(self.metrics)) - (AUDIO_SIGNALS if self.audio == "off" else set())
        if self.loudness_target is None:
            known -= {each.signal for each in DETECTORS if each.needs_loudness_target}
        return tuple(rule for rule in self.rules if rule.measure in known)

    @property
    def sampled_rules(self) -> list[Rule]:
        """The active rules that are applied at each sample."""
        return [rule for rule in self.active_rules if rule.measure not in UNSAMPLED_SIGNALS]

    @property
    def detectors(self) -> list[Detector]:
        """Those that some rule asks for."""
        rules = self.active_rules
        asked = {rule.measure for rule in rules} | {r.provided[0] for r in rules if r.provided}
        return [each for each in DETECTORS if each.signal in asked]


def signals(metrics: Sequence[str]) -> list[str]:
    measures = [measure.name for measure in table.measures_of(table.select(metrics))]
    derived = [f"{measure}_{statistic}" for measure in measures for statistic in STATISTICS]
    return [*measures, *derived, *SIGNALS]
