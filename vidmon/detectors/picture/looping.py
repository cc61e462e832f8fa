"""The same stretch of video, again and again. A backdrop that loops behind live content is not."""

import math
from dataclasses import dataclass

from vidmon.detectors.declaration import Decision, Detector, Fault, Tolerances
from vidmon.detectors.features.repeats import RepeatMeter, Repeats
from vidmon.detectors.screens.repeated_sizes import RepeatedSizes

# Rounds, and seconds from the start of the first. Replays, idents and adverts stay under these.
_FEWEST_ROUNDS, _SHORTEST = 3, 30.0
# Seconds by which the rounds may fall short, since the first repeat is not timed exactly.
_SLACK = 1.0
# Seconds beyond a period for which light decoding looks for repeats that it has lost.
_TO_FIND_AGAIN = 4.0


@dataclass(frozen=True)
class Parameters:
    least_moving: float = 0.03
    """Share of the picture. A beacon or a fan before a camera takes less."""


class _Looping(Decision[Repeats | None, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._is_on, self._doubt_until = False, -math.inf

    def decide(self, time: float, repeats: Repeats | None) -> float:
        if repeats is None:
            self._is_on, self.is_in_doubt = False, time < self._doubt_until
            return 0
        self.began, self.reason = repeats.since, f"the same {repeats.period:.0f} s"
        lasted = time - repeats.since + repeats.period + _SLACK
        needed = max(_FEWEST_ROUNDS * repeats.period, _SHORTEST + _SLACK)
        is_moving = repeats.moving >= self._limits.least_moving
        self.is_in_doubt = is_moving and lasted < needed + self._tolerances.hold
        if self.is_in_doubt or self._is_on:
            self._doubt_until = time + repeats.period + _TO_FIND_AGAIN
        self._is_on = self._is_on or (
            lasted >= needed and is_moving and not repeats.has_live_content
        )
        return float(self._is_on)


DETECTOR = Detector(
    "looping",
    RepeatMeter,
    _Looping,
    Parameters(),
    screens=(RepeatedSizes,),
    lasts_on_key_frames=True,
)
FAULT = Fault(
    "looping",
    "looping",
    "The same stretch of video comes again and again",
    "Look at playout, or for a packager or cache that serves old segments",
    "warning",
    DETECTOR,
    may_be_a_still=True,
    experience=10,
    since_format_1=False,
)
