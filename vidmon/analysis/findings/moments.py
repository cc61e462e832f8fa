"""Keeps the few worst frames of a file as it goes by."""

from dataclasses import dataclass

from vidmon.analysis.result import Moment, Sample
from vidmon.detectors.table import FAULTS
from vidmon.metrics.learned.blockiness import CLEAN
from vidmon.pipeline.loop import Measurement
from vidmon.snapshot import snapshot

_APART = 3.0  # seconds; closer frames show the same event
_WIDTH = 720
_FIRST_OF_ITS_ALERT = 1000  # outranks any score, so that each kind of fault gets a picture
_DETECTED = {
    name
    for name, fault in FAULTS.items()
    if fault.detector and fault.detector.signal == fault.measure
}
"""Alerts that no score reflects."""


@dataclass(frozen=True)
class _Candidate:
    badness: float
    measurement: Measurement
    sample: Sample
    alerts: tuple[str, ...]


class WorstMoments:
    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: list[_Candidate] = []
        self._seen_alerts: set[str] = set()

    def consider(self, measurement: Measurement, sample: Sample, firing: set[str]) -> None:
        if not self._most:
            return
        quality = measurement.values.get("coding_quality")
        badness = max(
            measurement.values.get("blockiness") or 0, 0 if quality is None else 90 - quality
        )
        if (firing - self._seen_alerts) & _DETECTED:
            badness += _FIRST_OF_ITS_ALERT
        self._seen_alerts |= firing
        near = [kept for kept in self._kept if sample.time - kept.sample.time < _APART]
        if all(badness > kept.badness for kept in near):
            self._kept = [kept for kept in self._kept if sample.time - kept.sample.time >= _APART]
            self._kept.append(_Candidate(badness, measurement, sample, tuple(sorted(firing))))
            self._kept.sort(key=lambda kept: -kept.badness)
            del self._kept[self._most :]

    def moments(self) -> list[Moment]:
        """In order of time. A clean frame is shown only if there is nothing worse."""
        bad = [kept for kept in self._kept if kept.badness >= CLEAN] or self._kept[:1]
        in_order = sorted(bad, key=lambda kept: kept.sample.time)
        return [
            Moment(kept.sample, kept.alerts, snapshot(kept.measurement, _WIDTH))
            for kept in in_order
        ]
