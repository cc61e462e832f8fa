"""A key frame that is much softer than the one before. `blurry` needs to see how that began."""

from vidmon.detectors.declaration import Pixels, Screen
from vidmon.detectors.probes.edges import SHARPNESS
from vidmon.metrics.sharpness import Sharpness

# Share of the earlier sharpness. It is a little more than a blur that `blurry` names leaves.
_MOST_KEPT = 0.6
# A picture that is sharper is not blurry, whatever it has lost.
_SHARPEST = 0.66
# Seconds after the key frame that are decoded, in case it began just there.
_TO_CONFIRM = 0.6


class LostSharpness(Screen):
    def __init__(self) -> None:
        self._read = SHARPNESS.create()
        self._earlier: Sharpness | None = None

    def key_frame(self, pixels: Pixels) -> float | None:
        earlier, found = self._earlier, self._read(pixels)
        self._earlier = found or earlier
        if not (found and earlier) or found.best >= _SHARPEST:
            return None
        is_soft = (
            found.best < _MOST_KEPT * earlier.best and found.usual < _MOST_KEPT * earlier.usual
        )
        return pixels.time + _TO_CONFIRM if is_soft else None
