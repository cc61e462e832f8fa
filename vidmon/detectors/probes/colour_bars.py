"""Recognises SMPTE and EBU colour bars by the order of their hues."""

from functools import lru_cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import strided_kernel
from vidmon.metrics.arrays import Luma
from vidmon.temporal.scenes import Points

# Chroma level of grey, in eight bits.
NEUTRAL = 128
# Rows of a lattice. Enough for a majority where a caption crosses it.
_LATTICE_ROWS = 16
# Hues as bits for red, green and blue, in the standard order from yellow to blue.
_BARS = [0b110, 0b011, 0b010, 0b101, 0b100, 0b001]
# Bit values of red, green and blue in a hue.
_HUE_BITS = [4, 2, 1]
# Shares of the height. SMPTE's pattern has other patches further down.
_TOP, _BOTTOM = 0.04, 0.56
# Columns of the lattice: a dozen for each bar.
_COLUMNS = 96
# Levels over neutral in both chromas, and the share of the points that the narrowest bar has. Few
# pictures have so much magenta, so this spares nearly all of them the full test.
_MAGENTA, _LEAST_MAGENTA = 15, 0.03
# BT.601's factors, from the red and the blue difference to R, G and B.
_RED_TO_R, _BLUE_TO_G, _RED_TO_G, _BLUE_TO_B = 1.6, -0.39, -0.81, 2.02
# Levels between the strongest and weakest of R, G and B: about half of what 75% bars have.
_SATURATED = 90
# Share of a column that must have one hue. A caption may hide the rest.
_COLUMN_SHARE = 0.45
# Share of the width: about half a bar, so that the blend between two is ignored.
_NARROWEST_BAR = 0.07


def is_colour_bars(chroma: tuple[Luma, Luma]) -> bool:
    places = _places(chroma[0].shape, _TOP, _BOTTOM, _COLUMNS)
    if _magenta_share(*chroma, *places) < _LEAST_MAGENTA:
        return False
    blue, red = (lattice(plane, _TOP, _BOTTOM, _COLUMNS) - NEUTRAL for plane in chroma)
    rgb = np.array([_RED_TO_R * red, _BLUE_TO_G * blue + _RED_TO_G * red, _BLUE_TO_B * blue])
    high, low = rgb.max(axis=0), rgb.min(axis=0)
    hues = np.tensordot(_HUE_BITS, rgb > (high + low) / 2, 1) * (high - low > _SATURATED)
    votes = np.array([(hues == hue).sum(axis=0) for hue in sorted(_BARS)])
    columns = np.where(votes.max(axis=0) >= _COLUMN_SHARE * len(hues), votes.argmax(axis=0) + 1, 0)
    runs = ((hue, len(list(run))) for hue, run in groupby(columns.tolist()))
    return [hue for hue, length in runs if hue and length >= _NARROWEST_BAR * _COLUMNS] == _BARS


def lattice(plane: Luma, top: float, bottom: float, columns: int) -> Points:
    """Evenly spaced pixels between two shares of the height."""
    return np.asarray(plane[_places(plane.shape, top, bottom, columns)], np.int16)


@lru_cache
def _places(
    shape: tuple[int, ...], top: float, bottom: float, columns: int
) -> tuple[NDArray[np.intp], ...]:
    down = (np.linspace(top, bottom, _LATTICE_ROWS) * shape[0]).astype(np.intp)
    return down[:, None], (2 * np.arange(columns) + 1) * shape[1] // (2 * columns)


@strided_kernel
def _magenta_share(
    blue: Luma, red: Luma, down: NDArray[np.intp], across: NDArray[np.intp]
) -> float:
    count = 0
    for row in range(len(down)):
        for x in across:
            y = down[row, 0]
            count += int(min(blue[y, x], red[y, x]) > NEUTRAL + _MAGENTA)
    return float(count / (len(down) * len(across)))
