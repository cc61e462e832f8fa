"""Names for the arrays that metrics pass around, and the files that hold fitted ones."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Luma = NDArray[np.uint8]
Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]

_CACHE_LINE = 64


def packed(luma: Luma) -> Luma:
    """Contiguous and read-only: the one array type that kernels are compiled for."""
    view = np.ascontiguousarray(luma).view()
    view.flags.writeable = False
    return view


def aligned(values: NDArray[np.floating]) -> Singles:
    """A float32 copy that starts on a cache line, so that no vector load straddles two."""
    spare = np.empty(values.size + _CACHE_LINE // 4, np.float32)
    start = -spare.ctypes.data % _CACHE_LINE // 4
    copy = spare[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


def scratch(*shape: int) -> Singles:
    return aligned(np.zeros(shape, np.float32))


def read_weights(path: Path) -> dict[str, Singles]:
    with np.load(path, allow_pickle=False) as stored:
        return {name: aligned(stored[name]) for name in stored.files}
