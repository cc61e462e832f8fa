"""A measured frame as pictures for people: a JPEG, and its heat map to lay over it."""

import io
from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np
from numpy.typing import NDArray

from vidmon.decode.planes import luma_of
from vidmon.metrics.arrays import Luma
from vidmon.metrics.learned import blockiness
from vidmon.metrics.table import HEADLINE
from vidmon.pipeline.loop import Measurement

_HEAT_WIDTH = 640  # pixels
# From each blockiness, a line's colour and its width in pixels, so that hue is not the only cue.
_CONTOURS = ((50, (255, 214, 10), 1), (70, (255, 69, 58), 3))
_LINE_EDGE = (0, 0, 0, 170)  # so that a line shows on any picture


@dataclass(frozen=True)
class Snapshot:
    jpeg: bytes
    heat_map: bytes | None = None
    """A PNG that spans the whole frame. It is clear but for outlines around the damage."""


def snapshot(measurement: Measurement, width: int, with_heat: bool = True) -> Snapshot:
    """At most `width` wide, upright and with square pixels."""
    image = measurement.frame.image
    turns = round(image.rotation / 90)
    shape = image.width * measurement.frame.pixel_aspect / image.height
    height = min(image.height, width / max(shape, 1))
    across, down = (max(round(side / 2) * 2, 2) for side in (height * shape, height))
    # A reformatter of its own: the frame's would keep its scaler, and is not for two threads.
    scaler = av.video.reformatter.VideoReformatter()
    rgb = scaler.reformat(
        image, across, down, "rgb24", interpolation="AREA", threads=1
    ).to_ndarray()
    heat = _heat(measurement, shape) if with_heat else None
    return Snapshot(
        _encode(np.rot90(rgb, turns), "mjpeg"),
        None if heat is None else _encode(np.rot90(heat, turns), "png"),
    )


def reopened(jpeg: bytes, width: int) -> tuple[Luma, bytes] | None:
    """A snapshot's luma in video range, and a smaller copy of it. `None` if it is damaged."""
    try:
        with av.open(io.BytesIO(jpeg), "r", format="mjpeg") as container:
            image = next(container.decode(video=0))
    except (av.FFmpegError, StopIteration):
        return None
    scale = min(width / max(image.width, image.height), 1)
    across, down = (max(round(side * scale / 2) * 2, 2) for side in (image.width, image.height))
    small = image.reformat(across, down, "rgb24", interpolation="AREA", threads=1).to_ndarray()
    return (luma_of(image) * (219 / 255) + 16.5).astype(np.uint8), _encode(small, "mjpeg")


def _heat(measurement: Measurement, shape: float) -> NDArray[np.uint8] | None:
    scores = None if measurement.picture.flat else blockiness.local_map(measurement.picture)
    if scores is None:
        return None
    if (measurement.values.get(HEADLINE) or blockiness.CLEAN) < blockiness.CLEAN:
        scores = np.zeros_like(scores)  # a patch or two of any picture look odd by themselves
    area, (height, width) = measurement.picture.area, measurement.picture.frame.shape
    across, down = (max(round(_HEAT_WIDTH * min(part, 1)), 2) for part in (shape, 1 / shape))
    rows = _spread(down, area.top / height, area.height / height, scores.shape[0])
    columns = _spread(across, area.left / width, area.width / width, scores.shape[1])
    smooth, pixels = rows @ scores @ columns.T, np.zeros((down, across, 4), np.uint8)
    for least, colour, thickness in _CONTOURS:
        inside = [smooth >= least]
        for _ in range(thickness + 3):
            inside.append(_shrunk(inside[-1]))
        pixels[inside[0] & ~inside[-1]] = _LINE_EDGE
        pixels[inside[1] & ~inside[-2]] = (*colour, 255)
    return pixels


def _shrunk(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """By a pixel on every side. SciPy's would cost each worker its import."""
    around = np.pad(mask, 1)
    return mask & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]


def _spread(pixels: int, start: float, extent: float, cells: int) -> NDArray[np.float64]:
    """Weights that stretch `cells` values over a part of `pixels`, and leave the bars at zero."""
    place = ((np.arange(pixels) + 0.5) / pixels - start) / extent
    centre = np.clip(place * cells - 0.5, 0, cells - 1)
    weights = np.maximum(1 - np.abs(centre[:, None] - np.arange(cells)), 0)
    return np.asarray(weights * ((place >= 0) & (place <= 1))[:, None])


def _encode(pixels: NDArray[np.generic], codec: str) -> bytes:
    is_png = codec == "png"
    frame = av.VideoFrame.from_ndarray(
        np.array(pixels, np.uint8, order="C"), "rgba" if is_png else "rgb24"
    )
    encoder = av.VideoCodecContext.create(codec, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.time_base = frame.width, frame.height, Fraction(1, 25)
    encoder.pix_fmt, encoder.thread_count = "rgba" if is_png else "yuvj420p", 1
    encoder.options = {} if is_png else {"qmin": "3", "qmax": "3"}  # adds no blocks of its own
    frame = frame.reformat(format=encoder.pix_fmt, threads=1)
    return b"".join(bytes(packet) for packet in [*encoder.encode(frame), *encoder.encode(None)])
