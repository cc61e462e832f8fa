"""Examples for `smeared`: what real decoders made of packet loss, passed on by another encoder.

Each shot is also sent without loss, so the two differ in nothing else, and their difference says
where the damage lies.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import av
import numpy as np
from numpy.random import Generator
from PIL import Image

from training import footage, lossy_link, scenes
from training.data import Plane
from training.encoding import planes, transcode
from training.footage import Picture
from training.graphics import write_text
from training.settings import later_setting, pick, setting_at

_SIZES = {(384, 208): 0.6, (512, 288): 0.4}
_LENGTH, _SHARE_OF_SHOTS, _FEWEST_SHOTS = 16, 0.55, 3
_CODECS = {"h264": 0.58, "mpeg2": 0.25, "hevc": 0.13, "mpeg4": 0.04}
_CONCEALMENTS = {"": 0.7, "guess_mvs": 0.12, "favor_inter": 0.12, "deblock": 0.06}
_DELIVERED_EVERY, _APART = (18, 36), 6  # frames, in a clip and in a film; frames
_DELIVERED_HEIGHTS = (288, 360, 540)
_LOSSES_A_PICTURE = (0.3, 3.0)
# Levels of luma, or half as many of chroma, by which a pixel is plainly wrong.
_VISIBLE = 12


@dataclass(frozen=True)
class Example:
    """Its chroma is at half the size of its luma."""

    luma: Plane
    earlier: Plane
    blue: Plane
    red: Plane
    damage: np.ndarray | None
    """Which pixels are wrong, at half size. `None` if nothing was lost."""


def make(scene: str, seed: int) -> list[Example]:
    rng = np.random.default_rng([seed, zlib.crc32(scene.encode()), 1])
    camera, shots = scenes.camera(scene)
    examples: list[Example] = []
    for _ in range(max(round(shots * _SHARE_OF_SHOTS * (1 if shots > 20 else 0.4)), _FEWEST_SHOTS)):
        shot = camera(rng, pick(rng, _SIZES), _LENGTH)
        shot = _panned(shot, rng) if rng.random() < 0.4 else shot
        shot = footage.dress(shot, rng) if rng.random() < 0.4 else shot
        examples += _sent(_with_graphics(shot, rng) if rng.random() < 0.45 else shot, rng)
    return examples


def as_delivered(scene: str, _: int) -> list[Example]:
    """Whole clean pictures from all through a clip or a film, which cost no encoding."""
    path = scenes.footage_paths()[scene]
    examples: list[Example] = []
    with av.open(str(path)) as container:
        every = _DELIVERED_EVERY[(container.duration or 0) / av.time_base > 60]
        for number, frame in enumerate(container.decode(video=0)):
            if number % every in (0, _APART):
                factor = min(_DELIVERED_HEIGHTS[number // every % 3] / frame.height, 1)
                size = (int(side * factor) // 2 * 2 for side in (frame.width, frame.height))
                luma, blue, red = (
                    plane.copy() for plane in planes(frame.reformat(*size, "yuv420p"))
                )
                if number % every == 0:
                    earlier = luma
                else:
                    examples.append(Example(luma, earlier, blue, red, None))
    return examples


def _sent(shot: list[Picture], rng: Generator) -> Iterator[Example]:
    interlaced = rng.random() < 0.12
    shot = footage.interlace(shot) if interlaced else shot
    link = setting_at(rng, pick(rng, _CODECS), rng.beta(1.6, 3), interlaced)
    link = replace(link, effort=0, gop=int(rng.choice([6, 12, 50])))
    whole = lossy_link.transport_stream(shot, link, int(rng.choice([1, 1, 4])))
    losses = np.exp(rng.uniform(*np.log(_LOSSES_A_PICTURE))) * len(shot)
    kept = lossy_link.with_losses(whole, min(losses * lossy_link.PACKET / len(whole), 0.06), 1, rng)
    step = int(rng.integers(3, 8))
    try:
        clean, lossy = (
            lossy_link.received(stream, shot, pick(rng, _CONCEALMENTS))[::-step][:3][::-1]
            for stream in (whole, kept)
        )
    except (av.FFmpegError, IndexError, TypeError):  # too little is left to find the video in
        return
    clean, lossy = _rescaled([clean, lossy], rng)
    damage = [_damage(*pair) for pair in zip(clean, lossy, strict=True)]
    setting = replace(later_setting(rng, False), effort=0, ultrafast=False)
    for pictures, is_lossy in ((clean, False), (lossy, True)):
        if is_lossy and max(each.mean() for each in damage) < 0.005:
            continue
        shown = [planes(frame) for frame in transcode(footage.frames_of(pictures), setting)[0]]
        lumas = [picture[0].copy() for picture in shown]
        for n in (1, 2):
            blue, red = (plane.copy() for plane in shown[n][1:])
            yield Example(lumas[n], lumas[n - 1], blue, red, damage[n] if is_lossy else None)


def _damage(clean: Picture, lossy: Picture) -> np.ndarray:
    luma, blue, red = (np.abs(a.astype(np.int16) - b) for a, b in zip(clean, lossy, strict=True))
    return np.maximum(luma[::2, ::2], 2 * np.maximum(blue, red)) > _VISIBLE


def _rescaled(shots: list[list[Picture]], rng: Generator) -> list[list[Picture]]:
    """Most are cropped off the grid and scaled, all alike."""
    if rng.random() < 0.4:
        return shots
    (height, width), zoom = shots[0][0][0].shape, float(np.exp(rng.uniform(-0.75, 0.5)))
    size = (min(int((width - 8) * zoom), 640) // 8 * 8, min(int((height - 8) * zoom), 352) // 8 * 8)
    left, top = rng.uniform(0, (width - size[0] / zoom, height - size[1] / zoom))
    box, scaler = (left, top, left + size[0] / zoom, top + size[1] / zoom), footage.scaler(rng)
    return [[footage.view(picture, box, size, scaler) for picture in shot] for shot in shots]


def _panned(shot: list[Picture], rng: Generator) -> list[Picture]:
    """Loss shows most in fast motion, so clean shots must have some too."""
    speed, moved = rng.normal(0, (1, 3)), []
    for number, picture in enumerate(shot):
        shift, parts = (speed * number).astype(int), []
        for plane, scale in zip(picture, (2, 1, 1), strict=True):
            rows, columns = (
                np.abs((np.arange(side) + by * scale + side) % (2 * side) - side).clip(0, side - 1)
                for side, by in zip(plane.shape, shift, strict=True)
            )
            parts.append(plane[rows][:, columns])
        moved.append(parts)
    return moved


def _with_graphics(shot: list[Picture], rng: Generator) -> list[Picture]:
    """Panels, insets and wipes, which also have straight edges that come and go."""
    shot = [[plane.copy() for plane in picture] for picture in shot]
    height, width = shot[0][1].shape
    for _ in range(int(rng.integers(1, 7))):
        top, left, down, across = rng.integers([0, 0, 6, 10], [height, width, height // 2, width])
        speed = rng.normal(0, 3, 2) * (rng.random(2) < 0.3)
        first, colour = max(rng.integers(-12, len(shot)), 0), rng.integers(16, 236, 3)
        colour[1:] = 128 + (colour[1:] - 128) * rng.choice([0, 0.3, 0.7])
        panel = Image.new("L", (2 * width, 2 * height), int(colour[0]))
        write_text(panel, rng, 4, int(rng.integers(0, 5)), int(rng.integers(10, 50)))
        fill = [np.asarray(panel), *(np.full((height, width), c, np.uint8) for c in colour[1:])]
        is_inset, opacity = rng.random() < 0.35, rng.choice([1, 1, 0.6])
        for number, picture in enumerate(shot[first:]):
            y, x = ((top, left) + speed * number).astype(int).clip(0)
            shown = [plane[::-1, ::-1].copy() for plane in picture] if is_inset else fill
            for plane, source, n in zip(picture, shown, (2, 1, 1), strict=True):
                part = plane[y * n : (y + down) * n, x * n : (x + across) * n]
                part[:] = part * (1 - opacity) + source[: len(part), : part.shape[1]] * opacity
    return shot
