"""Names for the arrays that metrics pass around, and the files that hold fitted ones."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidmon.kernels import step

Luma = NDArray[np.uint8]
Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]

_CACHE_LINE = 64


def packed(luma: Luma) -> Luma:
    """Kernels that take rows as vectors need them to follow one another in memory."""
    return np.ascontiguousarray(luma)


def aligned(values: NDArray[Any], kind: type[np.generic] = np.float32) -> NDArray[Any]:
    """A copy that starts on a cache line, so that no vector load straddles two."""
    spare = np.empty(values.size + _CACHE_LINE, kind)
    start = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    copy = spare[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


@step
def distance(first: Luma, second: Luma) -> int:
    """The sum of the absolute differences between two rows."""
    total = np.int32(0)
    for x in range(len(second)):
        total = np.int32(total + np.int32(abs(np.int32(np.int32(first[x]) - np.int32(second[x])))))
    return int(total)


def read_weights(path: Path) -> dict[str, Singles]:
    with np.load(path, allow_pickle=False) as stored:
        return {name: aligned(stored[name]) for name in stored.files}
