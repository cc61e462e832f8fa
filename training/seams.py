"""Where concealment shows. Much that it gets wrong is only misplaced, and looks right.

A misplaced edge is gained in one place and lost in another. A seam is only gained.
"""

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter1d

from training.data import Plane
from vidmon.metrics.learned.convolution import PATCH

_RUN = 9  # pixels along which a step must hold: over half a macroblock
_UNSEEN, _SATURATION = 3.0, 20.0  # levels
_LEAST_GAIN = 160.0  # levels summed over a patch: half a plain side of a macroblock
_GAINED_PER_LOST = 2.0
_MARGIN = 4  # pixels of a patch where a seam would have no context


def showing(
    clean: list[Plane], lossy: list[Plane], wrong: np.ndarray, corners: np.ndarray
) -> np.ndarray:
    """For each patch, whether it has gained seams. All planes are of one size."""
    excess = np.array([_steps(new) - _steps(old) for old, new in zip(clean, lossy, strict=True)])
    excess *= maximum_filter(wrong, 3)
    gained, lost = (
        _patch_sums((sign * excess - _UNSEEN).clip(0, _SATURATION).sum(axis=(0, 1)), corners)
        for sign in (1, -1)
    )
    return gained > _LEAST_GAIN + _GAINED_PER_LOST * lost


def _steps(plane: Plane) -> np.ndarray:
    """Between rows and between columns, as far as they run straight."""
    levels = plane.astype(np.float32)
    steps = (np.diff(levels, axis=n, append=levels.take([-1], n)) for n in (0, 1))
    return np.abs([uniform_filter1d(each, _RUN, 1 - n) for n, each in enumerate(steps)])


def _patch_sums(values: np.ndarray, corners: np.ndarray) -> np.ndarray:
    side = PATCH - 2 * _MARGIN
    return np.array([values[y : y + side, x : x + side].sum() for y, x in corners + _MARGIN])
