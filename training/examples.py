"""Makes the labelled pictures: clean shots, damaged by real encoders, then passed along a chain."""

import io
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from PIL import Image

from training import data, footage, graphics, labels
from training.data import Plane
from training.encoding import Setting, planes, transcode, vmaf
from training.footage import Picture, Size
from vidmon.coding_facts import CodingFacts

_FAMILIES = {
    "mpeg2": 0.22, "mpeg4": 0.10, "h264": 0.31, "h264_raw": 0.11,
    "hevc": 0.14, "vp9": 0.06, "av1": 0.06,
}  # fmt: skip
# Most shots are small windows on a larger picture: coding is local, and encoding is the cost.
_SIZES = {(320, 192): 0.86, (640, 352): 0.125, (1280, 720): 0.015}
_SHOTS_PER_CLIP, _SHOTS_PER_STILL, _SHOTS_PER_GRAPHIC = 200, 32, 130
_SCALERS = (Image.Resampling.BICUBIC,) * 3 + (Image.Resampling.BILINEAR, Image.Resampling.LANCZOS)

T = TypeVar("T")
Camera = Callable[[Generator, Size, int], list[Picture]]


@dataclass(frozen=True)
class Example:
    scene: str
    luma: Plane
    blockiness: float | None
    vmaf: float | None = None
    psnr: float | None = None
    facts: CodingFacts | None = None
    rated_by_viewers: bool = False


def scenes() -> list[str]:
    names = [path.name for path in data.clips()] + [*graphics.STILLS, "pattern"]
    return names + [path.name for path in data.photos()] + sorted(data.live_references())


def make(scene: str, seed: int) -> list[Example]:
    """All examples of one scene. They depend on the scene and the seed alone."""
    rng = np.random.default_rng([seed, zlib.crc32(scene.encode())])
    camera, shots = _camera(scene)
    examples = list(_rated(scene, rng))
    for _ in range(shots):
        size = _pick(rng, _SIZES)
        length = int(rng.choice([10, 16, 22, 36] if size[0] < 1000 else [10, 16]))
        shot = footage.dress(camera(rng, size, length), rng)
        examples += _encoded(scene, shot, rng)
        if size[0] < 1000:
            examples += _stills(scene, shot[-1][0], rng)
    return examples


def _camera(scene: str) -> tuple[Camera, int]:
    paths: dict[str, Path] = {path.name: path for path in data.clips()}
    if scene in paths:
        return partial(_from_clip, footage.read_clip(paths[scene])), _SHOTS_PER_CLIP
    if scene == "pattern":
        return _from_pattern, _SHOTS_PER_GRAPHIC
    if scene in graphics.STILLS:
        return partial(_from_graphic, graphics.STILLS[scene]), _SHOTS_PER_GRAPHIC
    paths = {path.name: path for path in data.photos()} | data.live_references()
    return partial(_from_photo, footage.tinted(data.read_luma(paths[scene]))), _SHOTS_PER_STILL


def _from_clip(clip: list[Picture], rng: Generator, size: Size, length: int) -> list[Picture]:
    # Mostly scaled down, which removes the clip's own coding; zooms stand for 1080p and 2160p.
    zoom = rng.choice([rng.uniform(0.3, 0.8), 1, rng.uniform(1.1, 3)], p=[0.62, 0.25, 0.13])
    return footage.cut(clip, rng, size, length, zoom)


def _from_photo(still: Picture, rng: Generator, size: Size, length: int) -> list[Picture]:
    return footage.film(still, rng, size, length, float(np.exp(rng.uniform(-0.4, 0.8))))


def _from_graphic(
    draw: Callable[[Generator], Plane], rng: Generator, size: Size, length: int
) -> list[Picture]:
    zoom = 1 if rng.random() < 0.6 else rng.uniform(0.6, 2)
    camera = footage.film if rng.random() < 0.5 else _tripod
    return camera(footage.tinted(draw(rng)), rng, size, length, zoom)


def _tripod(still: Picture, rng: Generator, size: Size, length: int, zoom: float) -> list[Picture]:
    return footage.cut([still], rng, size, 1, zoom) * length


def _from_pattern(rng: Generator, size: Size, length: int) -> list[Picture]:
    clip = [planes(frame) for frame in graphics.pattern(rng, length)]
    return footage.cut(clip, rng, size, length, 1)


def _setting(rng: Generator, interlaced: bool) -> Setting:
    family = _pick(rng, _FAMILIES)
    worst = labels.blockiness(family, 99)
    # The ends of the scale decide alerts, so they get more than an even share.
    score = rng.uniform(
        *_pick(rng, {(2.0, 14.0): 0.2, (4.0, worst): 0.68, (0.85 * worst, worst): 0.12})
    )
    setting = Setting(
        family,
        labels.level_for(family, score),
        effort=int(rng.choice(4, p=[0.15, 0.45, 0.15, 0.25])),
        gop=int(rng.choice([12, 15, 25, 50, 250])),
        b_frames=int(rng.choice([0, 2, 3])),
        interlaced=interlaced and rng.random() < 0.8,
        ultrafast=family == "h264_raw" and rng.random() < 0.35,
    )
    if rng.random() < 0.14:
        bits = np.exp(rng.uniform(-4.6, -1.2)) * (2.5 if family.startswith("mpeg") else 1)
        return replace(setting, level=float(bits), constant_rate=True)
    return setting


def _encoded(scene: str, shot: list[Picture], rng: Generator) -> Iterator[Example]:
    interlaced = rng.random() < 0.1
    shot = footage.interlace(shot) if interlaced else shot
    setting = _setting(rng, interlaced)
    label = None if setting.constant_rate else labels.blockiness(setting.family, setting.level)
    reference = footage.frames_of(shot)
    decoded, facts = transcode(reference, setting)
    every = int(rng.choice([3, 5, 7] if len(shot) < 20 else [5, 7, 11]))
    chosen = list(range(0 if rng.random() < 0.4 else every, len(shot), every))
    chosen = sorted(rng.permutation(chosen)[:3].tolist())
    errors = {n: labels.psnr(shot[n][0], planes(decoded[n])[0]) for n in chosen}

    def examples(passed_on: bool) -> Iterator[Example]:
        scores = vmaf(reference, decoded, every)
        for n in chosen:
            picture = planes(decoded[n])[0]
            capped = None if label is None else min(label, labels.ceiling(errors[n]))
            error = labels.psnr(planes(reference[n])[0], picture) if passed_on else errors[n]
            yield Example(scene, picture.copy(), capped, scores[n], error, facts[n])

    yield from examples(passed_on=False)
    height, width = shot[0][0].shape
    if width > 1000 or rng.random() > 0.62:
        return
    zoom = _zoom(rng)
    if rng.random() < 0.35:
        # Rescaling alone needs no encoder, and tells nothing about a bit stream.
        for n in chosen:
            capped = None if label is None else min(label, labels.ceiling(errors[n]))
            yield Example(scene, _rescaled(planes(decoded[n])[0], zoom, rng), capped)
        return
    left, top = (int(edge) for edge in rng.integers(0, 8, 2))
    size = (min(int((width - 8) * zoom), 384) // 8 * 8, min(int((height - 8) * zoom), 224) // 8 * 8)
    box = (left, top, left + size[0] / zoom, top + size[1] / zoom)
    scaler = _SCALERS[int(rng.integers(len(_SCALERS)))]
    reference = footage.frames_of([footage.view(p, box, size, scaler) for p in shot])
    moved = footage.frames_of([footage.view(planes(f), box, size, scaler) for f in decoded])
    family = _pick(rng, {"h264": 0.68, "mpeg2": 0.14, "hevc": 0.12, "vp9": 0.03, "av1": 0.03})
    generous = Setting(family, labels.level_for(family, rng.uniform(2, 11)), effort=1)
    decoded, facts = transcode(moved, generous)
    yield from examples(passed_on=True)


def _stills(scene: str, picture: Plane, rng: Generator) -> Iterator[Example]:
    label, lossless = 1.0, rng.random() < 0.4
    if not lossless:
        quality = labels.level_for("jpeg", rng.uniform(8, 98))
        stored = io.BytesIO()
        Image.fromarray(picture).save(stored, "JPEG", quality=quality)
        original, picture = picture, np.asarray(Image.open(stored))
        label = min(
            labels.blockiness("jpeg", quality), labels.ceiling(labels.psnr(original, picture))
        )
    yield Example(scene, _rescaled(picture, _zoom(rng) if rng.random() < 0.4 else 1, rng), label)


def _rated(scene: str, rng: Generator) -> Iterator[Example]:
    for picture in data.live():
        if picture.scene == scene:
            image, label = Image.open(picture.path), labels.blockiness("dmos", picture.score)
            for zoom in (1, 1, rng.uniform(0.7, 0.95), rng.uniform(1.05, 1.5)):
                size = (round(image.width * zoom), round(image.height * zoom))
                scaled = np.asarray(image.resize(size, Image.Resampling.BICUBIC))
                yield Example(scene, scaled, label, rated_by_viewers=True)


def _zoom(rng: Generator) -> float:
    choices = [
        1,
        rng.uniform(0.5, 0.75),
        rng.uniform(0.75, 1),
        rng.uniform(1, 2),
        rng.uniform(2, 3),
    ]
    return float(rng.choice(choices, p=[0.14, 0.08, 0.26, 0.42, 0.10]))


def _rescaled(picture: Plane, zoom: float, rng: Generator) -> Plane:
    part = picture[: int(300 / zoom), : int(480 / zoom)]
    size = (round(part.shape[1] * zoom), round(part.shape[0] * zoom))
    return np.asarray(
        Image.fromarray(part).resize(size, _SCALERS[int(rng.integers(len(_SCALERS)))])
    )


def _pick(rng: Generator, chances: dict[T, float]) -> T:
    return list(chances)[int(rng.choice(len(chances), p=list(chances.values())))]
