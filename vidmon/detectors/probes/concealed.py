"""For patches of the picture, the odds that a decoder upstream has concealed a loss there."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidmon.detectors.declaration import Pixels, Probe
from vidmon.metrics.arrays import Luma, Singles, packed
from vidmon.metrics.halving import halved
from vidmon.metrics.learned import concealment
from vidmon.metrics.learned.convolution import PATCH
from vidmon.metrics.seams import activity

# Seconds between the pictures that are compared. The network was fitted on no closer ones.
_LEAST_APART = 0.11
# Lines. A taller picture is halved, so that the patches cover enough of it.
_TALLEST = 900
# Steps between adjoining lines against those within a field. A slope or a single seam has 0.5.
_COMBING = 0.9
# Log odds of a combed patch, which are about those of a clean one.
_COMBED = -1.0


class Suspects(NamedTuple):
    corners: NDArray[np.int64]
    """The top and left of each patch, in a picture of at most `_TALLEST` lines."""
    log_odds: Singles
    activity: Singles
    height: int
    """Of that picture."""


class _Concealed:
    def __init__(self) -> None:
        self._earlier: tuple[float, Luma | None] = -math.inf, None

    def __call__(self, pixels: Pixels) -> Suspects | None:
        """`None` for a sample that it does not read."""
        (then, earlier), now, luma = self._earlier, pixels.time, pixels.luma
        if now - then < _LEAST_APART:
            return None
        while min(luma.shape) > _TALLEST:
            luma = halved(luma)
        self._earlier = now, luma
        if earlier is None or earlier.shape != luma.shape or min(luma.shape) <= PATCH + 1:
            return None
        blue, red = (_at_half_size_of(luma, plane) for plane in pixels.chroma)
        network = concealment.shipped_concealment_network()
        corners = concealment.suspect_patches(luma, earlier)
        log_odds = network.log_odds(luma, earlier, (blue, red), corners)
        for patch in np.flatnonzero(log_odds > 0):
            top, left = corners[patch]
            if _is_combed(luma[top : top + PATCH, left : left + PATCH]):
                log_odds[patch] = _COMBED
        return Suspects(corners, log_odds, activity(luma, corners, PATCH), len(luma))


def _is_combed(patch: Luma) -> bool:
    """Motion between two fields leaves level steps, which the network takes for seams."""
    rows = patch.astype(np.int16)
    return bool(
        np.abs(rows[1:] - rows[:-1]).mean() > _COMBING * np.abs(rows[2:] - rows[:-2]).mean()
    )


def _at_half_size_of(luma: Luma, plane: Luma) -> Luma:
    rows, columns = (side // 2 for side in luma.shape)
    down, across = len(plane) // rows, plane.shape[1] // columns
    if not (down and across):  # 4:1:1 and 4:1:0
        return _at_half_size_of(luma, np.repeat(plane, 2, axis=int(bool(down))))
    plane = halved(packed(plane)) if down == across == 2 else plane[::down, ::across]
    return packed(plane[:rows, :columns])


CONCEALED = Probe("concealed", _Concealed)
