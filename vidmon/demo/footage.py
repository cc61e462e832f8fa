"""Moving pictures from the three photographs that ship with PyWavelets."""

import math
from functools import cache

import av
import numpy as np
import pywt.data
from numpy.typing import NDArray

FRAME_RATE, WIDTH, HEIGHT = 25, 640, 360
ROUND_SECONDS = 6
"""The camera is back where it began after this long, so the footage loops without a cut."""

_ENLARGED = 1536
# The photographs are grey. Each gets a toning: blue and red chroma in its shadows and highlights.
_TONINGS = {
    "camera": ((138, 120), (122, 133)),
    "ascent": ((140, 116), (112, 138)),
    "aero": ((122, 114), (114, 136)),
}
_TOPS = {"camera": 0.12, "ascent": 0.2, "aero": 0.22}


def pan(photo: str, number: int, width: int = WIDTH, height: int = HEIGHT) -> av.VideoFrame:
    """Frame `number` of a slow circle and zoom over a photograph."""
    turn = 2 * math.pi * number / (ROUND_SECONDS * FRAME_RATE)
    across = _ENLARGED * (0.9 + 0.03 * math.sin(turn))
    left = round((_ENLARGED - across) / 2 + 0.03 * _ENLARGED * math.cos(turn))
    top = round(_ENLARGED * (_TOPS[photo] + 0.04 * math.sin(turn)))
    part = _enlarged(photo)[top : top + round(across * 9 / 16), left : left + round(across)]
    grey = _resized(part, width, height)
    luma, *chroma = _levels(photo)
    planes = [luma[grey], *(levels[grey[::2, ::2]] for levels in chroma)]
    packed = np.concatenate([plane.ravel() for plane in planes]).reshape(-1, width)
    return av.VideoFrame.from_ndarray(packed, format="yuv420p")


@cache
def _enlarged(photo: str) -> NDArray[np.uint8]:
    return _resized(getattr(pywt.data, photo)(), _ENLARGED, _ENLARGED)


@cache
def _levels(photo: str) -> NDArray[np.uint8]:
    """Luma and the two chromas, in video range, for each grey level."""
    shadows, highlights = _TONINGS[photo]
    return np.linspace((16, *shadows), (235, *highlights), 256).T.round().astype(np.uint8)


def _resized(grey: NDArray[np.uint8], width: int, height: int) -> NDArray[np.uint8]:
    frame = av.VideoFrame.from_ndarray(np.array(grey, np.uint8), format="gray")
    scaled = frame.reformat(width, height, interpolation="BICUBIC", threads=1)
    return np.asarray(scaled.to_ndarray(), np.uint8)
