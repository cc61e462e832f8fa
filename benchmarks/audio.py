"""The alerts on audio and tracks: faults spliced into real recordings, and false ones on them.

The owners of the recordings are split in two. Thresholds are chosen on one half, `tuning`, and
the figures are those of the other.
"""

import argparse
import zlib
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.harness.markdown import print_table
from benchmarks.staging import spliced_audio
from benchmarks.staging.spliced_audio import BEGINS, STAGINGS, Staged
from tests.support import media
from training import data
from training.recordings import Recording, recordings
from vidmon.alerts.builtin import RULES
from vidmon.alerts.spans import AlertSpan
from vidmon.analysis.result import Analysis
from vidmon.analysis.run import Job, run
from vidmon.detectors.table import FAULTS
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.settings import Settings

_IN_TIME = 15  # seconds
_NAMES = [name for name, f in FAULTS.items() if f.detector and not f.detector.needs_picture]
_SETTINGS = Settings(metrics=("dct_step",), rules=tuple(RULES[name] for name in _NAMES))
_METERED = {"Loudness, LU": 0.2, "True peak, dB": 0.2, "Loudness range, LU": 1.0}
Result = tuple[Staged, list[AlertSpan]]


def is_for_tuning(recording: Recording) -> bool:
    return zlib.crc32(recording.owner.encode()) % 2 == 0


def analysis_of(path: Path) -> Analysis:
    analysis = run(Job(InputSpec(str(path), may_be_radio=True), _SETTINGS))
    analysis.samples = []
    return analysis


def _spliced(folder: Path, takes: int, recording: Recording) -> list[Result]:
    cases = (c for take in range(takes) for c in spliced_audio.staged(recording, folder, take))
    return [(case, analysis_of(case.path).alerts) for case in cases]


def _delay(case: Staged, spans: Iterable[AlertSpan]) -> float:
    delays = (span.start - BEGINS for span in spans if span.alert == case.alert)
    return min((delay for delay in delays if delay >= 0), default=np.inf)


def _others(case: Staged, spans: Iterable[AlertSpan]) -> list[AlertSpan]:
    return [span for span in spans if span.alert != case.alert or span.start < BEGINS]


def print_splices(results: Sequence[Result]) -> None:
    rows = []
    for name, (alert, _) in STAGINGS.items():
        own = [result for result in results if result[0].name == name]
        delays = [_delay(*result) for result in own]
        named = [sum(d <= _IN_TIME for d in delays), f"{np.median(delays):.0f} s"]
        others = sum(bool(_others(*result)) for result in own)
        rows.append([name, alert or "none", len(own), *(named if alert else "--"), others])
    header = ["Staged", "Alert", "Cases", "Named in time", "Median delay", "With another alert"]
    print_table("Spliced audio", header, rows)
    faults = [result for result in results if result[0].alert]
    print(f"\nNamed in time: {sum(_delay(*each) <= _IN_TIME for each in faults)} of {len(faults)}")
    for case, spans in results:
        if _others(case, spans) or (case.alert and _delay(case, spans) > _IN_TIME):
            print(case.path.name, [(s.alert, round(s.start, 1), s.reason) for s in spans])


def print_whole(title: str, analyses: Sequence[Analysis]) -> None:
    hours = sum(each.service.duration for each in analyses if each.service) / 3600
    found = [(each.input, span) for each in analyses for span in each.alerts]
    print(f"\n{title}: {len(found)} alerts on {len(analyses)} inputs, in {hours:.2f} hours")
    for name, span in found:
        print(Path(name).name, span.alert, f"{span.onset:.0f}-{span.end:.0f} s", span.reason)


def _meter_errors(path: Path) -> list[float] | None:
    audio = analysis_of(path).audio
    own = (audio.loudness, audio.true_peak, audio.loudness_range) if audio else ()
    if len(known := [value for value in own if value is not None]) < len(_METERED):
        return None
    return [a - b for a, b in zip(known, media.ebur128_summary(path), strict=True)]


def print_meter_errors(errors: dict[Path, list[float]]) -> None:
    rows = []
    for column, (name, tolerance) in enumerate(_METERED.items()):
        own = {path.name: abs(each[column]) for path, each in errors.items()}
        beyond = ", ".join(f"{n} {error:.2f}" for n, error in own.items() if error > tolerance)
        rows.append([name, len(own), f"{max(own.values()):.2f}", beyond or "none"])
    print_table("Against ebur128", ["Measure", "Inputs", "Largest error", "Beyond tolerance"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.audio", description=__doc__)
    parser.add_argument("part", choices=("spliced", "whole", "music", "meter"))
    parser.add_argument("files", nargs="*", type=Path, help="for `music`: files of audio alone")
    parser.add_argument("--work", type=Path, default=data.WORK)
    parser.add_argument("--tuning", action="store_true", help="take the other half of the owners")
    parser.add_argument("--takes", type=int, default=2, help="excerpts of each recording")
    given = parser.parse_args()
    paths = given.files or [each.path for each in recordings()]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        if given.part == "spliced":
            (folder := given.work / "spliced-audio").mkdir(parents=True, exist_ok=True)
            hosts = [each for each in recordings() if is_for_tuning(each) == given.tuning]
            results = pool.map(partial(_spliced, folder, given.takes), hosts)
            print_splices([result for own in results for result in own])
        elif given.part == "meter":
            errors = zip(paths, pool.map(_meter_errors, paths), strict=True)
            print_meter_errors({path: own for path, own in errors if own})
        else:
            print_whole(given.part.capitalize(), list(pool.map(analysis_of, paths)))


if __name__ == "__main__":
    main()
