"""Motion that advances in jumps, a few times a second, with repeated frames between them."""

from dataclasses import dataclass
from typing import NamedTuple

from vidmon.detectors.declaration import Decision, Detector, Fault, Observation, Tolerances
from vidmon.detectors.features.jumps import Jumps, find_jumps
from vidmon.detectors.screens.sudden_change import SuddenChange

# Seconds between jumps. Animation on threes has 0.125, or up to 0.133 once it is pulled down.
_SHORTEST_PAUSE = 0.145
# Seconds between jumps. With longer pauses it is a slide show or a freeze.
_LONGEST_PAUSE = 0.9
# Seconds for which a stutter that has not yet fired still counts.
_MEMORY = 1.1
# Levels of a jump, and the progress asked of larger ones. Differences saturate in fast motion.
_LARGE_JUMP, _LARGE_PROGRESS = 6, 1.05


@dataclass(frozen=True)
class Parameters:
    least_extent: float = 0.015
    """Share of the picture that a jump must move for viewers to notice it."""
    least_share: float = 0.75
    """Of all motion. In a stutter nearly all of it lies in the jumps."""
    least_progress: float = 1.3
    """A ratio. Real motion takes the picture ever further, and a flashing light does not."""
    lingering: float = 6.0
    """Seconds for which it lasts without smooth motion, since slow moments hide it."""


class Features(NamedTuple):
    jumps: Jumps | None
    is_screen: bool
    """Screens are often captured only a few times a second."""


def _measure(observation: Observation) -> Features:
    content, jumps = observation.content, find_jumps(observation.motion_history, observation.time)
    return Features(jumps, content.is_graphic or content.profile == "slides")


class _Stutter(Decision[Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._since: float | None = None
        self._last_seen = 0.0

    def decide(self, time: float, features: Features) -> float:
        jumps, is_on = features.jumps, self._since is not None
        if jumps and self._repeats_frames(jumps) and (is_on or self._shows(jumps, features)):
            self._since, self._last_seen = self._since if is_on else time, time
        elif self._since is not None:
            is_smooth = (
                jumps is not None
                and jumps.extent >= self._limits.least_extent
                and jumps.pause < _SHORTEST_PAUSE
            )
            has_fired = self._last_seen - self._since >= self._tolerances.hold
            if time - self._last_seen > (
                self._limits.lingering if has_fired and not is_smooth else _MEMORY
            ):
                self._since = None
        return float(self._since is not None)

    def _repeats_frames(self, jumps: Jumps) -> bool:
        is_paced = jumps.pause >= _SHORTEST_PAUSE and jumps.longest_pause <= _LONGEST_PAUSE
        return is_paced and jumps.share >= self._limits.least_share

    def _shows(self, jumps: Jumps, features: Features) -> bool:
        progress = _LARGE_PROGRESS if jumps.size > _LARGE_JUMP else self._limits.least_progress
        is_visible = jumps.extent >= self._limits.least_extent and jumps.progress > progress
        return is_visible and not features.is_screen


DETECTOR = Detector(
    "stutter",
    lambda: _measure,
    _Stutter,
    Parameters(),
    screens=(SuddenChange,),
    reads_every_frame=True,
)
FAULT = Fault(
    "stutter",
    "stutter",
    "Motion advances only a few times a second",
    "An encoder, decoder or link upstream cannot keep up, and repeats frames",
    "warning",
    DETECTOR,
    experience=35,
    since_format_1=False,
)
