"""Scores `blockiness` and `coding_quality` on scenes that their model has not seen.

Run `python -m training` first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import spearmanr

from benchmarks.harness.agreement import agreement
from benchmarks.harness.markdown import print_table
from benchmarks.harness.trial import Trial
from benchmarks.staging.coded_clips import Case, cached_cases
from benchmarks.staging.picture_sets import FORMS, forms
from training import data
from training.data import Plane, ScoredPicture
from vidmon.coding_facts import CodingFacts
from vidmon.metrics import table
from vidmon.metrics.learned.network import Network, shipped_network
from vidmon.metrics.picture import Picture

_POOR = 70  # viewers seldom call video above this poor
_METRICS = table.select("blockiness,coding_quality")


@dataclass(frozen=True)
class Result:
    scene: str
    group: str
    name: str
    passed_on: bool
    vmaf: float | None
    blockiness: float
    quality: float


def predict(network: Network, luma: Plane, facts: CodingFacts | None = None) -> list[float | None]:
    values = table.evaluate(Picture(luma, facts, network=network), _METRICS)
    return [values[metric.name] for metric in _METRICS]


def score(network: Network, case: Case) -> Result:
    values = np.array([predict(network, *sample) for sample in case.samples], float)
    return Result(
        case.scene, case.group, case.name, case.passed_on, case.vmaf, *np.nanmean(values, 0)
    )


def print_detection(results: Sequence[Result]) -> None:
    rows = []
    poor = f"blocky with a VMAF under {_POOR}"
    results = [
        *results,
        *(replace(r, group=poor) for r in results if r.group == "blocky" and r.vmaf < _POOR),
    ]
    for group in ("blocky", poor, "clean", "a fifth blocky"):
        for passed_on, way in ((False, "as coded"), (True, "cropped, rescaled, re-encoded")):
            chosen = [r for r in results if (r.group, r.passed_on) == (group, passed_on)]
            if not chosen:
                continue
            scores = np.array([r.blockiness for r in chosen])
            shares = [f"{np.mean(test):.1%}" for test in (scores > 50, scores < 25)]
            quality = f"{np.median([r.quality for r in chosen]):.0f}"
            rows.append(
                [f"{group}, {way}", len(scores), *shares, f"{np.median(scores):.0f}", quality]
            )
    header = ["Clips", "Cases", "Over 50", "Under 25", "Median", "Median coding_quality"]
    print_table("blockiness", header, rows)


def print_quality(results: Sequence[Result]) -> None:
    ladders = [result for result in results if result.group == "ladder"]
    rows = []
    for word in [*sorted({word for r in ladders for word in r.name.split()}), "all"]:
        pairs = np.array([(r.quality, r.vmaf) for r in ladders if word in (*r.name.split(), "all")])
        error = np.abs(pairs[:, 0] - pairs[:, 1]).mean()
        rows.append([word, len(pairs), f"{spearmanr(pairs)[0]:.3f}", f"{error:.1f}"])
    print_table("coding_quality against VMAF", ["Encodes", "Cases", "SROCC", "Mean error"], rows)


def viewers_row(
    title: str, judged: Sequence[tuple[ScoredPicture, Network]], zooms: tuple[float, ...]
) -> list[str]:
    rows = [
        (form, predict(network, luma)[0], picture.score)
        for picture, network in judged
        for form, luma in forms(data.read_luma(picture.path), zooms)
    ]
    sets = [[row for row in rows if wanted in (row[0], "all")] for wanted in (*FORMS, "all")]
    fits = [agreement([row[1] for row in rows], [row[2] for row in rows]) for rows in sets]
    return [title, *(f"{fit.plcc:.3f}" for fit in fits)]


def main() -> None:
    trial = Trial.from_arguments("models", __doc__)
    network = Network(trial.weights)
    results = [
        score(network, case) for clip in trial.clips for case in cached_cases(clip, trial.work)
    ]
    print_detection(results)
    print_quality(results)
    live = [
        (p, network) for p in data.live() if (p.scene in data.scoring_scenes()) == trial.scoring
    ]
    tid = [(p, shipped_network()) for p in data.tid2013() if p.distortion == "jpeg"]
    rows = [
        viewers_row("LIVE JPEG", live, (1.2, 0.8)),
        viewers_row("Rebuilt TID2013 JPEG, shipped weights", tid, (1.2,)),
    ]
    print_table("PLCC of blockiness with viewers' scores", ["Set", *FORMS, "all"], rows)


if __name__ == "__main__":
    main()
