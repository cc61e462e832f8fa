"""How a stream or a file is measured and judged, and the signals that rules may watch."""

from collections.abc import Sequence
from dataclasses import dataclass

from vidmon.alerts.rules import BUILT_IN, DOWN, MISSING, Rule
from vidmon.metrics import table
from vidmon.sampling import DEFAULT_RATE, Rate

STATISTICS = ("mean", "min", "max", "p95", "fluctuation", "pulsing")
STREAM_SIGNALS = ("black", "frozen", "corruption", "bit_rate", DOWN, MISSING)
DEFAULT_METRICS = tuple(metric.name for metric in table.select())


@dataclass(frozen=True)
class Settings:
    rate: Rate = DEFAULT_RATE
    window: float = 10.0
    metrics: tuple[str, ...] = DEFAULT_METRICS
    rules: tuple[Rule, ...] = BUILT_IN
    bliinds_model: str | None = None
    """The text of a fitted model, so that a reload notices when its file has changed."""

    @property
    def active_rules(self) -> tuple[Rule, ...]:
        """A rule on a metric that is switched off has nothing to watch."""
        known = signals(self.metrics)
        return tuple(rule for rule in self.rules if rule.measure in known)


def signals(metrics: Sequence[str]) -> list[str]:
    measures = [measure.name for measure in table.measures_of(table.select(metrics))]
    derived = [f"{measure}_{statistic}" for measure in measures for statistic in STATISTICS]
    return [*measures, *derived, *STREAM_SIGNALS]
