"""A black picture. It may have overlays, but text in the middle makes it a title or credits."""

from vidmon.ancillary.breaks import BreakState
from vidmon.detectors.declaration import Decision, Detector, Fault, Observation, Tolerances
from vidmon.detectors.features.blank import is_black
from vidmon.detectors.screens.sudden_change import SuddenChange

# Seconds by which black may begin after the splice that explains it.
_AFTER_A_SPLICE = 2.0
# Seconds for which playout may show black around a splice. More is a break that was not filled.
_AT_A_SPLICE = 6.0


def _measure(observation: Observation) -> tuple[bool, BreakState]:
    return is_black(observation.scene), observation.ancillary.breaks


class _Black(Decision[tuple[bool, BreakState], None]):
    def __init__(self, tolerances: Tolerances, limits: None) -> None:
        super().__init__(tolerances, limits)
        self._since: float | None = None

    def decide(self, time: float, features: tuple[bool, BreakState]) -> float:
        is_dark, breaks = features
        self._since = (time if self._since is None else self._since) if is_dark else None
        is_explained = (
            self._since is not None and self._since - breaks.last_splice < _AFTER_A_SPLICE
        )
        self.reason = f"it is at a splice: {breaks.last_words}" if is_explained else None
        return float(is_dark)

    def hold(self, usual: float) -> float:
        return max(usual, _AT_A_SPLICE) if self.reason else usual


DETECTOR = Detector("black", lambda: _measure, _Black, screens=(SuddenChange,))
FAULT = Fault(
    "black",
    "black",
    "The picture is black",
    "Look at the source or the switcher",
    "critical",
    DETECTOR,
    instead_of=("frozen", "stutter", "blurry", "smeared", "blocky", "low_quality", "fluctuating"),
    experience=0,
)
