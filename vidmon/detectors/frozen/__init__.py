"""A picture that has stopped, whether all of it or all but a channel's ticker and clock."""

from vidmon.detectors.declaration import Detector, Fault, Observation, Tolerances
from vidmon.detectors.frozen.beneath import FreezeBeneath
from vidmon.detectors.frozen.whole import WholeFreeze


class _Frozen:
    def __init__(self, tolerances: Tolerances) -> None:
        self._whole, self._beneath = WholeFreeze(tolerances), FreezeBeneath(tolerances)

    def watch(self, seen: Observation) -> float:
        return max(self._whole.watch(seen), self._beneath.watch(seen))


FAULT = Fault(
    "frozen",
    "frozen",
    "The picture does not move",
    "Look at the encoder's input",
    "critical",
    instead_of=("stutter", "blurry", "smeared"),
)
DETECTOR = Detector("frozen", _Frozen, FAULT, reads_every_frame=True)
