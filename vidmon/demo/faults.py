"""The pictures of each demo channel during its fault: a photograph and a frame's number in."""

from functools import cache

import av
import numpy as np
from numpy.typing import NDArray

from vidmon.demo.footage import FRAME_RATE, HEIGHT, ROUND_SECONDS, WIDTH, pan

_TICKER = slice(318, 348)
_OFF_AIR = (
    "### ### ###   ### # ###",
    "# # #   #     # # # # #",
    "# # ##  ##    ### # ## ",
    "# # #   #     # # # # #",
    "### #   #     # # # # #",
)
_NO_FEED = (
    "#  # ###   ### ### ### ## ",
    "## # # #   #   #   #   # #",
    "# ## # #   ##  ##  ##  # #",
    "#  # # #   #   #   #   # #",
    "#  # ###   #   ### ### ## ",
)


def frozen(photo: str, _: int) -> av.VideoFrame:
    return pan(photo, 0)


def black(*_: object) -> av.VideoFrame:
    return _source(f"color=black:s={WIDTH}x{HEIGHT}")


def bars(*_: object) -> av.VideoFrame:
    return _source(f"smptebars=s={WIDTH}x{HEIGHT}")


def card(*_: object) -> av.VideoFrame:
    return _card(_OFF_AIR, "0x203870")


def notice(*_: object) -> av.VideoFrame:
    return _card(_NO_FEED, "0x5a2050")


def _card(words: tuple[str, ...], colour: str) -> av.VideoFrame:
    planes = _source(f"color={colour}:s={WIDTH}x{HEIGHT}").to_ndarray().copy()
    letters = np.kron([[dot == "#" for dot in row] for row in words], np.ones((9, 9), bool))
    top, left = (HEIGHT - len(letters)) // 2, (WIDTH - letters.shape[1]) // 2
    planes[top : top + len(letters), left : left + letters.shape[1]][letters] = 235
    return av.VideoFrame.from_ndarray(planes, format="yuv420p")


def stuttering(photo: str, number: int) -> av.VideoFrame:
    return pan(photo, number // 6 * 6)


def enlarged(photo: str, number: int) -> av.VideoFrame:
    small = pan(photo, number).reformat(WIDTH // 8, HEIGHT // 8 + 1, interpolation="AREA")
    return small.reformat(WIDTH, HEIGHT, interpolation="BICUBIC")


def smeared(photo: str, number: int) -> av.VideoFrame:
    """Runs of macroblocks are left over from another moment, as a decoder conceals a loss."""
    planes, stale = (
        pan(photo, number).to_ndarray().copy(),
        pan(photo, number // 5 * 5 + 75).to_ndarray(),
    )
    for top, left, length in np.random.default_rng(number // 5).integers(1, (21, 36, 9), (14, 3)):
        run = np.s_[16 * top : 16 * top + 16, 16 * left : 16 * (left + length)]
        planes[run] = stale[run]
    return av.VideoFrame.from_ndarray(planes, format="yuv420p")


def with_ticker(frame: av.VideoFrame, number: int) -> av.VideoFrame:
    planes, band = frame.to_ndarray().copy(), _band()
    planes[_TICKER] = np.roll(band, -5 * number, axis=1)[:, :WIDTH]
    return av.VideoFrame.from_ndarray(planes, format="yuv420p")


@cache
def _band() -> NDArray[np.uint8]:
    """Marks that stand for words. It comes round once with the camera."""
    length = 5 * ROUND_SECONDS * FRAME_RATE
    band = np.full((_TICKER.stop - _TICKER.start, length), 40, np.uint8)
    marks = np.random.default_rng(0).random((4, length // 3)) < 0.55
    marks[:, ::3] = marks[:, 1::21] = marks[:, 2::21] = False
    band[9:21][np.kron(marks, np.ones((3, 3), bool))] = 225
    return band


@cache
def _source(graph: str) -> av.VideoFrame:
    with av.open(graph, format="lavfi") as container:
        planes = next(container.decode(video=0)).to_ndarray(format="yuv420p")
    return av.VideoFrame.from_ndarray(planes, format="yuv420p")
