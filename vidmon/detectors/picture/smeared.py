"""Packet loss that a decoder upstream concealed, and an encoder then passed on cleanly.

A network looks for the concealment. Where a decoder had nothing to conceal with, it leaves green.
Loss strikes anywhere, while a real edge that misleads the network stays in its place, and a
ticker or a caption in its rows.
"""

import heapq
import math
from collections import deque
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from vidmon.detectors.declaration import (
    Decision,
    Detector,
    Fault,
    Observation,
    Tolerances,
    transport_reason,
)
from vidmon.detectors.features.own_damage import OwnDamage
from vidmon.detectors.features.quantiser import is_coarse
from vidmon.detectors.probes.colours import COLOURS
from vidmon.detectors.probes.concealed import CONCEALED, Suspects
from vidmon.metrics.learned.convolution import PATCH

# The signal, to fire and to clear, and its most.
_THRESHOLD, _CLEAR, _MOST = 0.55, 0.2, 2.0
# Of the signal, for each unit of log odds. So it clears about one unit under where it fires.
_PER_EVIDENCE = 0.35
# Patches of a reading, and readings of a window, whose evidence is averaged. A real edge misleads
# in one patch, and a wipe or a designed glitch for one moment.
_PATCHES, _READINGS = 2, 3
# Log odds: of a patch that is not read, and the most that one reading counts for.
_CLEAN, _SUREST = -4.0, 4.0
# Levels of activity from which texture hides loss from viewers, and log odds lost for each level
# more. The ribs of knitwear, at nearly 30, pass for seams.
_BUSY, _MASKING = 14, 0.3
# Pixels within which a place is the same, and seconds for which it is remembered as suspect.
_SAME_PLACE, _PLACE_MEMORY = 24, 30.0
# Share of the height, at the top and at the bottom, where tickers and captions lie.
_OVERLAY_BAND = 0.2
# Log odds that a patch loses for each time that its place was suspect, and at most.
_REPEAT_COSTS, _MOST_DISCOUNT = 1.0, 3.0
# Share of a coarse quantiser. From there on, coding leaves blocks that pass for concealed ones.
_NEARLY_COARSE = 0.9
# Coding quality. Under it, the same holds of an encoder further upstream.
_POOR = 45
# Chroma level that a decoder's zeros stay under, in both planes, once they have been through RGB.
_UNDECODED = 100
# Levels by which coding moves a flat colour.
_FLAT_SPREAD = 2
# Shares of a row that is green, and of the height that such rows take. Graphics take less.
_WHOLE_ROW, _LEAST_BAND = 0.9, 0.2
# Log odds of one reading from which light decoding looks further, and for how many seconds.
_DOUBTFUL, _DOUBT_LASTS = 1.0, 3.0


@dataclass(frozen=True)
class Parameters:
    least_evidence: float = 1.7
    """Log odds. Buildings, graphics and coarse coding reach about 1.5."""
    apart: float = 0.9
    """Seconds between the readings that count. A wipe is over by then."""
    window: float = 5.0
    """Seconds. Lasting loss shows in several key-frame intervals of so long a time."""
    lingering: float = 12.0
    """The window once it is raised, in seconds, since loss does not show while little moves."""


class Features(NamedTuple):
    evidence: float | None
    """Log odds of damage in the worst patches. `None` for a sample that is not read."""
    has_green_band: bool
    follows_lapse: bool = False
    """The network was fitted on closer pictures, so this evidence only raises a doubt."""


class _Meter:
    def __init__(self) -> None:
        self._suspect: deque[tuple[float, int, int]] = deque()
        self._has_own_damage = OwnDamage()

    def __call__(self, observation: Observation) -> Features:
        if self._has_own_damage(observation):
            return Features(None, has_green_band=False)
        suspects, evidence = CONCEALED.of(observation), None
        if suspects is not None and not _is_starved(observation):
            discounted = [*self._discounted(observation.time, suspects), *[_CLEAN] * _PATCHES]
            evidence = min(fmean(heapq.nlargest(_PATCHES, discounted)), _SUREST)
        return Features(evidence, _has_green_band(observation), observation.follows_lapse)

    def _discounted(self, now: float, suspects: Suspects) -> list[float]:
        earlier, found, places = self._suspect, [], []
        while earlier and earlier[0][0] < now - _PLACE_MEMORY:
            earlier.popleft()
        unmasked = suspects.log_odds - _MASKING * (suspects.activity - _BUSY).clip(0)
        for (top, left), odds in zip(suspects.corners.tolist(), unmasked.tolist(), strict=True):
            repeats = 0
            if odds > 0:
                share = (top + PATCH / 2) / suspects.height
                places.append((now, top, left))
                repeats = self._repeats(top, left, min(share, 1 - share) <= _OVERLAY_BAND)
            found.append(odds - min(_REPEAT_COSTS * repeats, _MOST_DISCOUNT))
        earlier += places
        return found

    def _repeats(self, top: int, left: int, may_be_an_overlay: bool) -> int:
        """In how many earlier readings this place was suspect."""
        return len(
            {
                time
                for time, y, x in self._suspect
                if abs(y - top) < _SAME_PLACE and (may_be_an_overlay or abs(x - left) < _SAME_PLACE)
            }
        )


def _is_starved(observation: Observation) -> bool:
    quality = observation.values.get("coding_quality")
    is_poor = quality is not None and quality < _POOR
    return is_poor or is_coarse(observation.coding, _NEARLY_COARSE)


def _has_green_band(observation: Observation) -> bool:
    """It runs from side to side and down to the bottom, as the rest of a lost slice does."""
    (blue, red, _), points = COLOURS.of(observation), observation.scene.points
    if max(blue[-1, 1], red[-1, 1], blue[-1, -2], red[-1, -2]) >= _UNDECODED:
        return False
    if np.mean(np.maximum(blue[0], red[0]) < _UNDECODED) >= _WHOLE_ROW:  # a green card
        return False
    bands = (plane[-max(round(_LEAST_BAND * len(plane)), 1) :] for plane in (blue, red, points))
    return all(
        np.mean(np.abs(each - np.median(each)) <= _FLAT_SPREAD) >= _WHOLE_ROW for each in bands
    )


class _Smeared(Decision[Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._readings: deque[tuple[float, float]] = deque()
        self._is_raised, self._last_doubt = False, -math.inf

    def decide(self, time: float, features: Features) -> float:
        limits, readings = self._limits, self._readings
        if features.evidence is not None and features.evidence >= _DOUBTFUL:
            self._last_doubt = time
        self.is_in_doubt = time - self._last_doubt < _DOUBT_LASTS
        if features.evidence is not None and not features.follows_lapse:
            readings.append((features.evidence, time))
        window = limits.lingering if self._is_raised else limits.window
        while readings and readings[0][1] < time - window:
            readings.popleft()
        surest = self._surest()
        evidence = fmean(odds for odds, _ in surest) if len(surest) == _READINGS else _CLEAN
        signal = min(max(_THRESHOLD + _PER_EVIDENCE * (evidence - limits.least_evidence), 0), _MOST)
        self._is_raised = signal > (_CLEAR if self._is_raised else _THRESHOLD)
        self.began = min(at for _, at in surest) if self._is_raised else None
        return _MOST if features.has_green_band else round(signal, 2)

    def _surest(self) -> list[tuple[float, float]]:
        chosen: list[tuple[float, float]] = []
        for evidence, time in sorted(self._readings, reverse=True):
            if all(abs(time - other) >= self._limits.apart for _, other in chosen):
                chosen.append((evidence, time))
                if len(chosen) == _READINGS:
                    break
        return chosen


DETECTOR = Detector("smeared", _Meter, _Smeared, Parameters(), (CONCEALED, COLOURS))
FAULT = Fault(
    "smeared",
    "smeared",
    "Parts of the picture are smeared or misplaced",
    "Look for packet loss before the last encoder",
    "warning",
    DETECTOR,
    threshold=_THRESHOLD,
    clear=_CLEAR,
    instead_of=("blocky", "low_quality", "fluctuating", "stutter"),
    reason=transport_reason,
    experience=30,
    since_format_1=False,
)
