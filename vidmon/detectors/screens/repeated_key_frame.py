"""A key frame that repeats the last, where they used to differ. A ticker hides a freeze's sizes."""

import numpy as np

from vidmon.detectors.declaration import Pixels, Screen
from vidmon.detectors.features.overlays import MIDDLE_ROWS
from vidmon.temporal.scenes import Cells

# Levels of mean change in the middle rows. Coding a frozen picture afresh gives less.
_REPEAT = 0.4
# Levels that a ratio is not taken of, since coding alone gives them.
_NOISE = 0.03
# Share of the change between the two before. A quiet camera's varies by less.
_MOST_KEPT = 0.25
# Seconds after the key frame that are decoded, for `frozen` to take over.
_TO_CONFIRM = 0.6


class RepeatedKeyFrame(Screen):
    def __init__(self) -> None:
        self._earlier: Cells | None = None
        self._change = 0.0

    def key_frame(self, pixels: Pixels) -> float | None:
        cells, earlier = pixels.scene.cells, self._earlier
        top, bottom = (round(share * len(cells)) for share in MIDDLE_ROWS)
        middle = self._earlier = cells[top : bottom + 1]
        if earlier is None or earlier.shape != middle.shape:
            return None
        before, self._change = self._change, float(np.abs(middle - earlier).mean())
        has_stopped = self._change < min(_REPEAT, _MOST_KEPT * before - _NOISE)
        return pixels.time + _TO_CONFIRM if has_stopped else None
