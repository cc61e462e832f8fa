"""A picture with no sharp edge in it: enlarged many times, or out of focus.

A soft shot that was cut to is art. So sharpness must have gone at once within a shot, or have
stayed away through several. It is that of `metrics.sharpness`: 1 for a step between two pixels.
"""

from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from vidmon.detectors.declaration import Decision, Detector, Fault, Observation, Tolerances
from vidmon.detectors.features.quantiser import is_coarse
from vidmon.detectors.probes.edges import SHARPNESS, shrinking
from vidmon.detectors.screens.lost_sharpness import LostSharpness
from vidmon.detectors.screens.sudden_change import SuddenChange
from vidmon.metrics.sharpness import Sharpness
from vidmon.temporal.scenes import Cells
from vidmon.temporal.similarity import correlation

# Lines, and the sharpness of a soft shot at each. Large pictures often show SD, so are softer.
_HEIGHTS, _SOFT_SHOT = (576, 720, 1080), (0.34, 0.26, 0.18)
# Seconds of samples to compare with. Few, so that they are likely to be of the same shot.
_MEMORY = 1.6
# Seconds between the samples that are kept, which bounds the cost at high sampling rates.
_SPACING = 0.09
# Seconds that a fault takes to set in. A focus pull takes longer.
_AT_ONCE = 0.3
# Correlation with the earlier sample. Blur keeps the layout of a scene, and a cut does not.
_SAME_SCENE = 0.5
# Blockiness and coding quality. Enlarging alone gives neither, so too few bits are the cause.
_RUINED, _POOR = 66, 48
# Samples, and the share of them. Picture types differ, so not every one shows too few bits.
_STARVED_SAMPLES, _STARVED_SHARE = 6, 1 / 3
# Seconds for which a picture with no edges, such as fog or darkness, is taken to be as before.
_LONGEST_WITHOUT_EDGES = 8.0
# Seconds for which a shot that was cut to may be wholly out of focus.
_LONGEST_SHOT = 20.0
# Share of a sharpness that an operator has called normal. Scenes differ by less.
_KEPT_OF_NORMAL = 0.7


@dataclass(frozen=True)
class Parameters:
    most_kept: float = 0.56
    """Share of the sharpness of a moment before. A caption that leaves takes less away."""
    sharpest: float = 0.66
    """A picture that is sharper is not blurry, whatever it has lost."""
    regained: float = 0.75
    """Share of the earlier sharpness that ends it. It is above what began it, against flapping."""
    fewest_shots: int = 4
    """That softness must outlast, if its onset was not seen. A dream or a flashback has fewer."""
    softest_single_shot: float = 0.5
    """Share of a soft shot's sharpness. No lens that is in focus gives less."""
    shortest_soft: float = 8.0
    """Seconds that those shots must last, since fast action blurs shot after shot."""


class Features(NamedTuple):
    sharpness: float | None
    """`None` where there are no edges to judge by."""
    soft_shot: float
    """The sharpness of a soft shot at this size."""
    earlier: float | None
    """The sharpness of this scene a moment ago."""
    kept: float
    shot: int
    is_starved: bool


class _Earlier(NamedTuple):
    time: float
    sharpness: Sharpness
    cells: Cells


class _Meter:
    def __init__(self) -> None:
        self._recent: deque[_Earlier] = deque()
        self._starved: deque[bool] = deque(maxlen=_STARVED_SAMPLES)

    def __call__(self, observation: Observation) -> Features:
        now, scene, found = observation.time, observation.scene, SHARPNESS.of(observation)
        soft = np.interp(min(observation.size) / shrinking(observation.size), _HEIGHTS, _SOFT_SHOT)
        self._starved.append(_is_starved(observation))
        is_starved = sum(self._starved) > _STARVED_SHARE * len(self._starved)
        while self._recent and self._recent[0].time < now - _MEMORY:
            self._recent.popleft()
        before = self._before(now, scene.cells) if found else None
        kept = max(found.best / before.best, found.usual / before.usual) if found and before else 1
        if found and (not self._recent or now - self._recent[-1].time >= _SPACING):
            self._recent.append(_Earlier(now, found, scene.cells))
        best, earlier = (each.best if each else None for each in (found, before))
        return Features(best, float(soft), earlier, kept, scene.shot, is_starved)

    def _before(self, now: float, cells: Cells) -> Sharpness | None:
        """The lesser of the last sharpness and the recent one, so that a slow change is none."""
        earlier = [old for old in self._recent if old.time < now - _AT_ONCE]
        if len(earlier) < 2 or earlier[-1].cells.shape != cells.shape:
            return None
        if correlation(earlier[-1].cells, cells) <= _SAME_SCENE:
            return None
        kinds = zip(*(old.sharpness for old in earlier), strict=True)
        before = Sharpness(*(min(median(values), values[-1]) for values in kinds))
        return before if before.usual > 0 else None


def _is_starved(observation: Observation) -> bool:
    blockiness, quality = map(observation.values.get, ("blockiness", "coding_quality"))
    is_poor = quality is not None and quality < _POOR
    return is_coarse(observation.coding) or is_poor or (blockiness or 0) > _RUINED


class _Blurry(Decision[Features, Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._ends_at, self._last_edges, self._sharp_samples = 0.0, 0.0, 0
        self._soft_since: tuple[float, int] | None = None

    def decide(self, time: float, features: Features) -> float:
        limits, sharpness = self._limits, features.sharpness
        if sharpness is None:
            self._ends_at *= time - self._last_edges < _LONGEST_WITHOUT_EDGES
            return float(self._ends_at > 0 and not features.is_starved)
        self._last_edges, self.level = time, sharpness
        if features.earlier and features.kept < limits.most_kept and sharpness < limits.sharpest:
            self._ends_at = max(
                self._ends_at, min(limits.regained * features.earlier, limits.sharpest)
            )
        if self._has_stayed_soft(time, sharpness / features.soft_shot, features.shot):
            self._ends_at = max(self._ends_at, features.soft_shot)
        self._sharp_samples = self._sharp_samples + 1 if sharpness >= self._ends_at else 0
        self._ends_at *= self._sharp_samples < 2
        return float(self._ends_at > 0 and not features.is_starved)

    def _has_stayed_soft(self, time: float, share: float, shot: int) -> bool:
        self._soft_since = None if share >= 1 else self._soft_since or (time, shot)
        if self._soft_since is None:
            return False
        since, first_shot = self._soft_since
        was_cut_to = first_shot > 1 and time - since < _LONGEST_SHOT
        if share < self._limits.softest_single_shot and not was_cut_to:
            return True
        is_long = time - since >= self._limits.shortest_soft
        return is_long and shot - first_shot + 1 >= self._limits.fewest_shots


DETECTOR = Detector(
    "blurry",
    _Meter,
    _Blurry,
    Parameters(),
    (SHARPNESS,),
    (SuddenChange, LostSharpness),
    lasts_on_key_frames=True,
)
FAULT = Fault(
    "blurry",
    "blurry",
    "The picture has far less detail than its size promises",
    "Look at the camera's focus, or for a small feed that is being enlarged",
    "warning",
    DETECTOR,
    instead_of=("smeared", "blocky", "low_quality", "fluctuating"),
    experience=35,
    worst_normal=lambda sharpness: _KEPT_OF_NORMAL * sharpness,
    since_format_1=False,
)
