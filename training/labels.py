"""The blockiness scale. Every label is computed, except that LIVE's come from its viewers.

Encoder settings are placed on one scale, so that a threshold means the same for any codec.
"""

import numpy as np

from training.data import Plane

_MPEG = {2: 4, 3: 8, 5: 18, 8: 32, 12: 48, 16: 62, 20: 73, 24: 81, 31: 89}
_SCALES: dict[str, dict[int, int]] = {
    "mpeg2": _MPEG,
    "mpeg4": _MPEG,
    "h264": {10: 2, 20: 8, 24: 14, 28: 22, 32: 32, 36: 45, 40: 62, 44: 79, 48: 89, 51: 94},
    "h264_raw": {10: 2, 20: 9, 24: 17, 28: 28, 32: 42, 36: 60, 40: 78, 44: 88, 51: 96},
    # These three smear more than they block, so the same loss of detail scores lower.
    "hevc": {10: 2, 20: 7, 28: 18, 36: 37, 44: 65, 51: 83},
    "vp9": {4: 2, 15: 6, 30: 15, 45: 31, 55: 46, 63: 66},
    "av1": {4: 2, 20: 6, 35: 14, 50: 27, 58: 40, 63: 55},
    "jpeg": {2: 98, 5: 90, 10: 74, 15: 61, 20: 51, 30: 39, 50: 27, 75: 17, 95: 8},
    "dmos": {0: 1, 20: 13, 30: 26, 40: 43, 50: 61, 60: 77, 70: 89, 85: 99},
}


def blockiness(family: str, level: float) -> float:
    scale = _SCALES[family]
    return float(np.interp(level, list(scale), list(scale.values())))


def level_for(family: str, score: float) -> int:
    """The setting whose label is nearest to `score`."""
    points = sorted((value, level) for level, value in _SCALES[family].items())
    return round(float(np.interp(score, *zip(*points, strict=True))))


def psnr(reference: Plane, distorted: Plane) -> float:
    error = np.mean((reference.astype(np.float32) - distorted) ** 2)
    return float(10 * np.log10(255**2 / max(error, 0.2)))


def ceiling(decibels: float) -> float:
    """A picture that a harsh setting left intact (colour bars, a flat wall) is not blocky."""
    return float(np.interp(decibels, [42, 47, 52], [100, 58, 8]))
