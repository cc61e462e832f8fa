"""The steps at block edges that a coded picture has and its source lacks, less what masks them.

A block's edge holds its height along several pixels, so steps are averaged along their length
first. Texture beside an edge hides it. Steps that lie between the edges of the 8x8 grid are
ringing or noise, and say how much of the same on the grid is chance.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter, uniform_filter1d

from training.data import Plane

Floats = NDArray[np.float32]

_RUN, _BLOCK = 7, 8
_UNSEEN = 1.0  # grey levels; the contours of any 8-bit ramp reach this
_MASKING_TEXTURE = 3.0  # mean step along an edge that halves what is seen of it
_SATURATION = 20.0
_CHANCE = 0.8


def false_edges(source: Plane, coded: Plane) -> float:
    """In grey levels for each pixel of the grid's lines."""
    clean, damaged = source.astype(np.float32), coded.astype(np.float32)
    return max((_across(clean, damaged) + _across(clean.T, damaged.T)) / 2, 0)


def _across(source: Floats, coded: Floats) -> float:
    excess = np.maximum(_steps(coded) - _steps(source) - _UNSEEN, 0)
    texture = uniform_filter(np.abs(np.diff(coded, axis=0, append=coded[-1:])), (_RUN, 4))[:, 2:-1]
    seen = excess / (1 + (texture / _MASKING_TEXTURE) ** 2)
    by_column = (seen / (1 + seen / _SATURATION)).mean(axis=0)
    on_grid = np.arange(2, coded.shape[1] - 1) % _BLOCK == 0
    return float(by_column[on_grid].mean() - _CHANCE * by_column[~on_grid].mean())


def _steps(picture: Floats) -> Floats:
    """By how much each slope between two columns stands out from both of its neighbours."""
    slopes = uniform_filter1d(np.diff(picture, axis=1), _RUN, axis=0)
    return np.asarray(np.abs(slopes[:, 1:-1] - (slopes[:, :-2] + slopes[:, 2:]) / 2))
