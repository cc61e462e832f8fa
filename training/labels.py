"""The blockiness scale. Every label is computed, except that LIVE's come from its viewers.

A label rests on the coded picture and its source, never on the encoder's setting. VMAF says how
much was lost, and the false edges say whether it was lost as blocks or as a smear.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from training.data import Plane

_BY_VIEWERS = {0: 1, 20: 13, 30: 26, 40: 43, 50: 61, 60: 77, 70: 89, 85: 99}  # from LIVE's DMOS
# The first two follow the viewers' scores of LIVE's JPEG pictures, outside the scoring scenes.
_BY_EDGES = {0: 2, 0.07: 12, 0.21: 30, 0.53: 52, 1.6: 76, 4: 96}
_BY_VMAF_WITH_BLOCKS = {0: 98, 40: 87, 60: 77, 72: 66, 78: 53, 83: 38, 90: 20, 95: 9, 98: 3}
# In public tests of coded video, viewers almost never call a VMAF over 70 poor.
_BY_VMAF_WITH_SMEARS = {0: 95, 25: 83, 45: 63, 55: 50, 65: 37, 80: 19, 90: 10, 97: 3}
_SHARP_EDGES = (0.035, 0.11)  # from none that can be told from chance, to those of MPEG-2
# VMAF is erratic on a flat or dark picture that came through all but intact.
_CEILING_BY_PSNR = {38: 100, 41: 64, 44: 36, 48: 14, 54: 4}
_SHOT_SHARE = 0.75  # a viewer judges a moment of video, not each frame by its type


class Damage(NamedTuple):
    """What one encoding did to one picture."""

    edges: float
    vmaf: float
    psnr: float


class Generation(NamedTuple):
    zoom: float
    """By how much the picture was scaled before it."""
    frame: Damage | None
    shot: Damage | None
    """The mean over some frames around it. Both are `None` for scaling alone."""


def from_viewers(dmos: float) -> float:
    return _on(_BY_VIEWERS, dmos)


def blockiness(chain: Sequence[Generation]) -> float:
    """Generations add up so that the worst prevails. Enlarging changes nothing for a viewer."""
    score = 2.0
    for zoom, frame, shot in chain:
        score *= float(np.interp(zoom, (0.5, 0.75), (0.85, 1)))
        if frame and shot:
            own = _SHOT_SHARE * _score(shot) + (1 - _SHOT_SHARE) * _score(frame)
            score = (score**4 + min(own, _on(_CEILING_BY_PSNR, frame.psnr)) ** 4) ** (1 / 4)
    return min(score, 98)


def psnr(reference: Plane, distorted: Plane) -> float:
    error = np.mean((reference.astype(np.float32) - distorted) ** 2)
    return float(10 * np.log10(255**2 / max(error, 0.2)))


def _score(damage: Damage) -> float:
    sharp = float(np.interp(np.log(damage.edges + 1e-6), np.log(_SHARP_EDGES), (0, 1)))
    lost = sharp * _on(_BY_VMAF_WITH_BLOCKS, damage.vmaf)
    lost += (1 - sharp) * _on(_BY_VMAF_WITH_SMEARS, damage.vmaf)
    return max(lost, (lost + _on(_BY_EDGES, damage.edges)) / 2)


def _on(scale: dict[float, int] | dict[int, int], value: float) -> float:
    return float(np.interp(value, list(scale), list(scale.values())))
