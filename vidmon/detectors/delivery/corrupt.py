"""Counts the decoder's recent signs of damage, including those between the samples."""

from vidmon.detectors.declaration import Detector, Fault, Observation, transport_reason
from vidmon.temporal.growth import RecentGrowth

# Seconds for which a sign counts. Damage stays in the picture until the next key frame.
SPAN = 4.0
# Signs within the span. Intact captures show a single one now and then.
MOST_HARMLESS_SIGNS = 1


class _Corruption:
    def __init__(self) -> None:
        self._signs = RecentGrowth(SPAN)

    def __call__(self, observation: Observation) -> float:
        self._signs.add(observation.time, observation.totals.damage_signs)
        return self._signs.amount


DETECTOR = Detector("corruption", _Corruption, judges_the_end=True)
FAULT = Fault(
    "corrupt",
    "corruption",
    "Data is missing or damaged, as after packet loss",
    "Look for packet loss on the way to vidmon",
    "critical",
    DETECTOR,
    threshold=MOST_HARMLESS_SIGNS,
    clear=0,
    hold=0,
    instead_of=("smeared", "stutter", "audio_dropouts"),
    aftermath_of="gap",
    reason=transport_reason,
)
