"""Every scene that the networks learn from, and how a clean shot is taken of it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from training import data, footage, graphics, recordings, textures
from training.data import Plane
from training.encoding import planes
from training.footage import Picture, Size

_SHOTS_PER_CLIP, _SHOTS_PER_STILL, _SHOTS_PER_GRAPHIC, _SHOTS_PER_TEXTURE = 80, 18, 130, 160
_SHOTS_PER_COLOUR_PHOTO = (5, 24)  # a small one, and one of HD size

Camera = Callable[[Generator, Size, int], list[Picture]]


def names() -> list[str]:
    """Those that `blockiness` learns from."""
    generated = [*graphics.STILLS, "pattern"]
    photos = [*(path.name for path in data.photos()), *sorted(data.live_references())]
    return [*(path.name for path in data.clips()), *generated, *photos]


def further_names() -> list[str]:
    """Open films, regular textures and colour photographs, which `smeared` learns from as well."""
    paths = (*recordings.open_films(), *recordings.colour_photos())
    return [*(path.name for path in paths), *textures.STILLS, "water"]


def footage_paths() -> dict[str, Path]:
    return {path.name: path for path in (*data.clips(), *recordings.open_films())}


def camera(scene: str) -> tuple[Camera, int]:
    """And how many shots the scene is worth."""
    paths: dict[str, Path] = {path.name: path for path in data.clips()}
    if scene in paths:
        return partial(_from_clip, footage.read_clip(paths[scene])), _SHOTS_PER_CLIP
    if scene == "water":
        return _from_water, _SHOTS_PER_TEXTURE
    if scene in textures.STILLS:
        return partial(_from_graphic, textures.STILLS[scene]), _SHOTS_PER_TEXTURE
    if scene.endswith(".ts"):
        film = footage.read_excerpts(footage_paths()[scene])
        return partial(_from_film, film), _SHOTS_PER_TEXTURE
    if scene == "pattern":
        return _from_pattern, _SHOTS_PER_GRAPHIC
    if scene in graphics.STILLS:
        return partial(_from_graphic, graphics.STILLS[scene]), _SHOTS_PER_GRAPHIC
    paths = {path.name: path for path in data.photos()} | data.live_references()
    if scene in paths:
        return partial(_from_photo, footage.tinted(data.read_luma(paths[scene]))), _SHOTS_PER_STILL
    photo = footage.read_photo({path.name: path for path in recordings.colour_photos()}[scene])
    return partial(_from_photo, photo), _SHOTS_PER_COLOUR_PHOTO[photo[0].size > 1_000_000]


def _from_clip(clip: list[Picture], rng: Generator, size: Size, length: int) -> list[Picture]:
    # Scaling down removes the clip's own coding. At its own size or enlarged, that coding stays
    # and counts as clean, for viewers find it so.
    zoom = rng.choice([rng.uniform(0.3, 0.8), 1, rng.uniform(1.1, 3)], p=[0.5, 0.3, 0.2])
    return footage.cut(clip, rng, size, length, zoom)


def _from_film(
    excerpts: list[list[Picture]], rng: Generator, size: Size, length: int
) -> list[Picture]:
    return _from_clip(excerpts[int(rng.integers(len(excerpts)))], rng, size, length)


def _from_water(rng: Generator, size: Size, length: int) -> list[Picture]:
    clip = [footage.tinted(luma) for luma in textures.water(rng, min(length, 12))]
    return footage.cut(clip, rng, size, length, 1)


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
