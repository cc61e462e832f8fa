"""Signs of damage that the source has counted lately, between the samples too."""

from vidmon.detectors.declaration import Detector, Fault, Observation
from vidmon.temporal.growth import RecentGrowth

_SPAN = 4.0


class _Corruption:
    def __init__(self) -> None:
        self._signs = RecentGrowth(_SPAN)

    def watch(self, seen: Observation) -> float:
        self._signs.add(seen.time, seen.damage_signs)
        return self._signs.amount


FAULT = Fault(
    "corrupt",
    "corruption",
    "Data is missing or damaged, as after packet loss",
    "Look for packet loss on the way to vidmon",
    "critical",
    threshold=1,
    clear=0,
    hold=0,
    instead_of=("smeared", "stutter"),
    may_be_loss=True,
)
DETECTOR = Detector("corruption", lambda _: _Corruption(), FAULT, by_counts=True)
