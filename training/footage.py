"""Short clean shots, cut from clips or filmed from stills, and the looks that they may wear."""

from collections.abc import Sequence
from itertools import dropwhile, islice
from pathlib import Path

import av
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageFilter

from training.data import Plane
from training.encoding import frame_of, planes
from training.graphics import mesh, write_text

Picture = list[Plane]
"""The Y, U and V planes of a 4:2:0 picture."""
Box = tuple[float, float, float, float]
Size = tuple[int, int]

_SCALERS = (Image.Resampling.BICUBIC,) * 3 + (Image.Resampling.BILINEAR, Image.Resampling.LANCZOS)


def read_clip(path: Path, limit: int = 300) -> list[Picture]:
    with av.open(str(path)) as container:
        frames = islice(container.decode(video=0), limit)
        return [[part.copy() for part in planes(f.reformat(format="yuv420p"))] for f in frames]


def read_excerpts(path: Path, count: int = 30, length: int = 20) -> list[list[Picture]]:
    """From all through a long film, leaving out what is nearly black."""
    excerpts = []
    with av.open(str(path)) as container:
        for share in np.linspace(0.02, 0.95, count):
            container.seek(container.start_time + int(share * container.duration))
            frames = dropwhile(lambda frame: not frame.key_frame, container.decode(video=0))
            excerpts.append([[part.copy() for part in planes(f)] for f in islice(frames, length)])
    return [each for each in excerpts if len(each) == length and each[0][0].std() > 5]


def read_photo(path: Path) -> Picture:
    with Image.open(path) as image:
        even = image.convert("RGB").crop((0, 0, image.width // 2 * 2, image.height // 2 * 2))
    frame = av.VideoFrame.from_image(even).reformat(format="yuv420p")
    return [part.copy() for part in planes(frame)]


def scaler(rng: Generator) -> int:
    return _SCALERS[int(rng.integers(len(_SCALERS)))]


def tinted(still: Plane) -> Picture:
    """A grey still with made-up colour, so that chroma costs bits as it does in real video."""
    still = still[: still.shape[0] // 2 * 2, : still.shape[1] // 2 * 2]
    small = np.asarray(Image.fromarray(still).reduce(2).filter(ImageFilter.GaussianBlur(1)))
    return [still, 112 + small // 8, 150 - small // 6]


def cut(
    clip: Sequence[Picture], rng: Generator, size: Size, length: int, zoom: float
) -> list[Picture]:
    """A fixed window on a clip, which plays to and fro if it is short."""
    start, step = int(rng.integers(len(clip))), int(rng.choice([1, 1, 1, 2]))
    order = [*range(len(clip)), *range(len(clip) - 2, 0, -1)]
    box = _window(clip[0], rng, size, zoom)
    return [view(clip[order[(start + n * step) % len(order)]], box, size) for n in range(length)]


def film(still: Picture, rng: Generator, size: Size, length: int, zoom: float) -> list[Picture]:
    """A camera that rests on, or drifts over, a still; something may cross in front."""
    first = np.array(_window(still, rng, size, zoom))
    if rng.random() < 0.2:
        shot = [view(still, tuple(first), size)] * length
    else:
        last = np.array(_window(still, rng, size, zoom * rng.uniform(0.85, 1.2)))
        pace = min(rng.choice([0.5, 2, 6]) * length / (np.abs(last - first).max() + 1), 1) / length
        shot = [view(still, tuple(first + (last - first) * pace * n), size) for n in range(length)]
    if rng.random() < 0.5:
        actor = view(still, _window(still, rng, size, zoom), size)[0][::-1]
        y, x = np.ogrid[: size[1], : size[0]]
        outline = np.hypot(x - size[0] / 2, y - size[1] / 2) < size[1] * rng.uniform(0.2, 0.45)
        for n, shift in enumerate(np.cumsum(rng.normal(rng.normal(0, 3, 2), 1.5, (length, 2)), 0)):
            moved = [np.roll(part, shift.astype(int), (0, 1)) for part in (outline, actor)]
            shot[n] = [np.where(moved[0], moved[1], shot[n][0]), *shot[n][1:]]
    return shot


def view(picture: Picture, box: Box, size: Size, method: int = Image.Resampling.BICUBIC) -> Picture:
    """The part `box` of a picture, scaled to `size`."""
    parts = []
    for plane, shrink in zip(picture, (1, 2, 2), strict=True):
        left, top, right, bottom = (max(edge / shrink, 0) for edge in box)
        x, y = max(int(left) - 6, 0), max(int(top) - 6, 0)
        near = Image.fromarray(plane[y : int(bottom) + 7, x : int(right) + 7])
        inner = (left - x, top - y, min(right - x, near.width), min(bottom - y, near.height))
        parts.append(np.asarray(near.resize((size[0] // shrink, size[1] // shrink), method, inner)))
    return parts


def dress(shot: list[Picture], rng: Generator) -> list[Picture]:
    """Apply, each by chance, looks that are not coding damage."""
    lumas = np.stack([picture[0] for picture in shot]).astype(np.float32)
    _, height, width = lumas.shape
    if rng.random() < 0.07:
        cover, shade = mesh(rng, (width, height), len(shot)), rng.choice([25, 60, 200, 235])
        lumas += (shade - lumas) * cover
    elif rng.random() < 0.1:
        blur = ImageFilter.GaussianBlur(float(rng.uniform(0.7, 4)))
        lumas[:] = [np.asarray(Image.fromarray(picture[0]).filter(blur)) for picture in shot]
    is_dark = rng.random() < 0.17
    if is_dark:
        gain = np.linspace(max(rng.uniform(-0.3, 1), 0), rng.uniform(0.4, 1), len(shot))
        gain = gain if rng.random() < 0.35 else np.full_like(gain, rng.uniform(0.1, 0.7))
        lumas = 16 + (lumas - 16) * gain[:, None, None].astype(np.float32)
    if rng.random() < (0.5 if is_dark else 0.18):
        strength = rng.uniform(0.5, 2.5) if rng.random() < 0.75 else rng.uniform(3, 14)
        grain = rng.standard_normal((len(shot), height + 1, width + 1), np.float32) * strength
        coarse = (grain[:, 1:, 1:] + grain[:, :-1, 1:] + grain[:, 1:, :-1] + grain[:, :-1, :-1]) / 2
        lumas += coarse if rng.random() < 0.3 else grain[:, 1:, 1:]
    if rng.random() < 0.06:
        lumas[:, : int(rng.integers(8, height // 4))] = 16
        lumas[:, :, : int(rng.integers(0, width // 5))] = 16
    if rng.random() < 0.08:
        top, size = int(rng.integers(0, height - 40)), int(rng.integers(12, 36))
        caption = Image.new("L", (width, height))
        write_text(caption, rng, top, 2, size)
        if rng.random() < 0.5:
            lumas[:, top : top + 3 * size] *= rng.choice([0.1, 0.4])
        lumas += (235 - lumas) * (np.asarray(caption) / np.float32(255))
    if rng.random() < 0.06:  # a logo, a score or a lower third
        top, left, down, across = rng.integers([0, 0, 12, 24], [height, width, 60, 300])
        panel = lumas[:, top : top + down, left : left + across]
        panel += (rng.uniform(16, 235) - panel) * rng.choice([0.5, 1])
    rounded = np.clip(np.rint(lumas), 0, 255).astype(np.uint8)
    return [[plane, *picture[1:]] for plane, picture in zip(rounded, shot, strict=True)]


def interlace(shot: list[Picture]) -> list[Picture]:
    """Weave each picture's even lines with the next one's odd lines."""
    woven = [[picture[0].copy(), *picture[1:]] for picture in shot]
    for picture, later in zip(woven, shot[1:], strict=False):
        picture[0][1::2] = later[0][1::2]
    return woven


def frames_of(shot: Sequence[Picture]) -> list[av.VideoFrame]:
    return [frame_of(picture) for picture in shot]


def _window(picture: Picture, rng: Generator, size: Size, zoom: float) -> Box:
    height, width = picture[0].shape
    zoom = max(zoom, size[0] / width, size[1] / height)
    across, down = min(size[0] / zoom, width), min(size[1] / zoom, height)
    left, top = (int(rng.uniform(0, room) / 2) * 2 for room in (width - across, height - down))
    return left, top, left + across, top + down
