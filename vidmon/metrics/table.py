"""The one list of metrics, and running a choice of them on a picture."""

import difflib
from collections.abc import Iterable, Sequence

import numpy as np

from vidmon.coding_facts import CodingFacts
from vidmon.errors import ConfigError
from vidmon.metrics import banding
from vidmon.metrics.arrays import Luma, Singles
from vidmon.metrics.declaration import Measure, Metric
from vidmon.metrics.learned import blockiness, coding_quality
from vidmon.metrics.papers import bliinds, dct_step, tchebichef, wang, wavelet
from vidmon.metrics.papers.bliinds_model import BliindsModel
from vidmon.metrics.papers.saliency import saliency
from vidmon.metrics.picture import Picture

METRICS = {
    metric.name: metric
    for metric in (
        blockiness.METRIC,
        coding_quality.METRIC,
        wavelet.METRIC,
        tchebichef.METRIC,
        wang.METRIC,
        dct_step.METRIC,
        bliinds.METRIC,
        banding.METRIC,
    )
}
MEASURES = {measure.name: measure for metric in METRICS.values() for measure in metric.measures}
HEADLINE, EXPERIENCE, BANDING = "blockiness", "experience", "banding"

Values = dict[str, float | None]


def select(names: str | Iterable[str] | None = None) -> tuple[Metric, ...]:
    """Metrics by name: a list, `"a,b"`, `"all"`, or `None` for the default ones."""
    if names is None:
        return tuple(metric for metric in METRICS.values() if metric.default)
    listed = names.split(",") if isinstance(names, str) else names
    wanted = {str(name).strip().lower() for name in listed} - {""}
    wanted = {coding_quality.METRIC.name if name == EXPERIENCE else name for name in wanted}
    if not wanted:
        raise ConfigError(f"no metric was named; choose from {', '.join(METRICS)}")
    for name in sorted(wanted - {"all", *METRICS}):
        close = difflib.get_close_matches(name, METRICS, 1, 0.5)
        hint = f"did you mean '{close[0]}'? " if close else ""
        raise ConfigError(f"unknown metric '{name}'; {hint}choose from {', '.join(METRICS)}, all")
    return tuple(metric for metric in METRICS.values() if wanted & {"all", metric.name})


def measures_of(metrics: Sequence[Metric]) -> list[Measure]:
    return [measure for metric in metrics for measure in metric.measures]


def user_model(text: str | None) -> BliindsModel | None:
    """A model that the user has fitted, from the text of its file."""
    return BliindsModel.from_json(text) if text else None


def evaluate(picture: Picture, metrics: Sequence[Metric]) -> Values:
    values: Values = {}
    for metric in metrics:
        results = None if picture.flat else metric.compute(picture)
        for index, measure in enumerate(metric.measures):
            values[measure.name] = None if results is None else results[index]
    return values


def measure(luma: Luma, metrics: str | Iterable[str] | None = None) -> Values:
    """Measure one picture, given as a 2-D uint8 array.

    A value is `None` where the picture is too flat or too small for it. `coding_quality`
    needs a bit stream, so here it is always `None`.
    """
    return evaluate(Picture(luma), select(metrics))


def local_map(luma: Luma, metric: str = HEADLINE) -> Singles | None:
    """A coarse map of a metric's local values, or of `"saliency"`, over the active picture."""
    picture = Picture(luma)
    if metric == "saliency":
        return None if picture.flat else saliency(picture.luma)
    mapper = METRICS[metric].local_map if metric in METRICS else None
    if mapper is None:
        mapped = [name for name, entry in METRICS.items() if entry.local_map]
        raise ConfigError(f"no local map for '{metric}'; choose from {', '.join(mapped)}, saliency")
    return None if picture.flat else mapper(picture)


def warm_up(metrics: Sequence[Metric]) -> None:
    """Load (or, the first time, compile) their kernels."""
    noise = np.random.default_rng(0).integers(0, 256, (16, 16), np.uint8)
    blocks = noise.repeat(8, axis=0).repeat(8, axis=1)
    evaluate(Picture(blocks, CodingFacts("h264", "I", 1, 1, 20)), metrics)
    blockiness.warm_up(blocks)
