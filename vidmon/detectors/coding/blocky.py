"""Blocks are plainly visible, and not only in one shot that is hard to code.

Ripples, nets and blinds score high for as long as their shot lasts. A fault begins at once within
a shot, outlasts several, or is severe. The signal is 0 for a spell that has done none of those.
"""

from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from vidmon.detectors.declaration import (
    Decision,
    Detector,
    Fault,
    Observation,
    Tolerances,
    transport_reason,
)
from vidmon.detectors.screens.sudden_change import SuddenChange
from vidmon.metrics.learned.blockiness import PLAIN
from vidmon.temporal.scenes import SAME_SHOT, Cells
from vidmon.temporal.similarity import correlation

# Blockiness. Far enough under the threshold that a score near it does not flap.
_CLEAR = 40
# Blockiness over a level that an operator has called normal. Shots differ by less.
_BEYOND_NORMAL = 15
# Seconds in which a collapse sets in, and at the end of which scores are taken together.
_ONSET, _RECENT = 2.5, 1.0
# Seconds between the samples that are kept, which bounds the cost at high sampling rates.
_SPACING = 0.09
# Seconds. So long a spell is reported whatever its cause.
_LONGEST_SHOT = 45.0


@dataclass(frozen=True)
class Parameters:
    least_rise: float = 25
    """Blockiness. Motion within a shot raises it by less."""
    fewest_shots: int = 3
    """Two shots in a row may well be of the same water or crowd."""
    severe_blockiness: float = 75
    """Regular textures stay under it."""
    poor_quality: float = 60
    """Estimated VMAF. So much loss shows through any texture."""


class Features(NamedTuple):
    blockiness: float
    quality: float
    rise: float
    """Of blockiness in the last moments, while the picture stayed the same."""
    shot: int


class _Earlier(NamedTuple):
    time: float
    blockiness: float
    quality: float
    cells: Cells
    is_settled: bool


class _Meter:
    def __init__(self) -> None:
        self._kept: deque[_Earlier] = deque()
        self._shot, self._shot_began = 0, 0.0

    def __call__(self, observation: Observation) -> Features:
        now, scene, values = observation.time, observation.scene, observation.values
        if scene.shot != self._shot:
            self._shot, self._shot_began = scene.shot, now
        if not self._kept or now - self._kept[-1].time >= _SPACING:
            quality = values.get("coding_quality")
            quality = float("inf") if quality is None else quality
            # A shot opens on a key frame, which looks better than what follows.
            is_settled, score = now - self._shot_began > _RECENT, values.get("blockiness") or 0
            self._kept.append(_Earlier(now, score, quality, scene.cells, is_settled))
        while self._kept[0].time < now - _ONSET:
            self._kept.popleft()
        recent = [each for each in self._kept if each.time > now - _RECENT]
        level = median(each.blockiness for each in recent)
        settled = (each for each in self._kept if each.is_settled)
        alike = (each.blockiness for each in settled if _is_alike(each.cells, scene.cells))
        rise = level - min(alike, default=level) if level > _CLEAR else 0
        return Features(level, median(each.quality for each in recent), rise, scene.shot)


def _is_alike(old: Cells, new: Cells) -> bool:
    return old.shape == new.shape and correlation(old, new) > SAME_SHOT


class _IsFault(Decision[Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._spell: tuple[float, int] | None = None
        self._is_fault = True
        """What is blocky when it is first seen has no beginning to judge by."""

    def decide(self, time: float, features: Features) -> float:
        limits = self._limits
        if features.blockiness <= _CLEAR:
            self._spell, self._is_fault = None, features.shot == 1
            return 1
        since, first_shot = self._spell = self._spell or (time, features.shot)
        self._is_fault = self._is_fault or (
            features.rise >= limits.least_rise
            or features.shot - first_shot + 1 >= limits.fewest_shots
            or features.blockiness >= limits.severe_blockiness
            or features.quality <= limits.poor_quality
            or time - since >= _LONGEST_SHOT
        )
        return float(self._is_fault)


DETECTOR = Detector(
    "blocking_is_fault",
    _Meter,
    _IsFault,
    Parameters(),
    screens=(SuddenChange,),
    lasts_on_key_frames=True,
)
FAULT = Fault(
    "blocky",
    "blockiness",
    "Blocks are plainly visible",
    "Look at the bit rate. If that is normal, the damage was done further upstream",
    "warning",
    DETECTOR,
    threshold=PLAIN,
    clear=_CLEAR,
    provided=(DETECTOR.signal, 1),
    reason=transport_reason,
    group="coding",
    worst_normal=lambda blockiness: blockiness + _BEYOND_NORMAL,
)
