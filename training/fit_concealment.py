"""Fits the network behind `smeared`. It learns from single patches, damaged and clean.

They are the patches that the product would choose. It raises an alert on the worst of thousands,
so the clean ones that the network still takes for damaged are sought out and shown more often.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import torch
from numpy.random import Generator
from PIL import Image, ImageFilter
from torch import Tensor
from torch.nn import functional

from training import seams
from training.concealment import Example
from training.graphics import write_text
from training.patch_model import SAVE_EVERY, PatchModel, descend
from vidmon.metrics.learned.concealment import DEPTH, ConcealmentNetwork, suspect_patches
from vidmon.metrics.learned.convolution import PATCH, SIGNED_LOG

STEPS = 16_000
_PATCHES_PER_STEP, _DAMAGED_SHARE = 192, 0.3
_TWIN_SHARE = 0.15  # of the clean patches: where the same shot, sent with loss, has damage
_HARD_SHARE, _HARDEST = 0.3, 0.04  # of the clean patches that are drawn, and of all that there are
_SUSPECTS = 16  # in each picture
_JITTER = 6  # pixels, so that a seam may lie anywhere near the middle
_AFTER_A_CUT, _RECOLOURED, _LETTERED = 0.06, 0.5, 0.12
# A damaged patch that shows nothing costs no more than the logarithm of this.
_UNSEEN = 0.05
_CLEAN_WEIGHT = 2.0  # a monitor sees clean video nearly all of the time
_SAMPLES_OF_LETTERING = 300
_TWIN_BEFORE = 2  # examples: each shot gives two clean ones, and then two with loss

Place = tuple[Example, int, int]


class Suspects(NamedTuple):
    example: Example
    corners: np.ndarray
    twin: Example | None = None
    """The same picture without loss."""


def fit(
    examples: Sequence[Example], seed: int, steps: int, checkpoint: Path
) -> dict[str, np.ndarray]:
    torch.manual_seed(seed)
    model, letters = PatchModel(DEPTH, outputs=1), _lettering(np.random.default_rng(seed))
    usable = [each for each in examples if min(each.luma.shape) > PATCH + 1]
    pictures = [each for each in usable if each.damage is None]
    clean = [Suspects(each, _suspects(each)) for each in pictures]
    places = [(each.example, *corner) for each in clean for corner in each.corners.tolist()]
    lossy, hard = _with_damage(usable), []
    # A picture with damage all over it is worth more than one with a single seam, but not much.
    chances = np.cumsum([len(each.corners) ** 0.5 for each in lossy])
    damaged = round(_DAMAGED_SHARE * _PATCHES_PER_STEP)
    print(f"{len(places)} clean patches, {sum(len(each.corners) for each in lossy)} damaged")

    def place(is_damaged: bool, draws: Iterator[float]) -> Place:
        if is_damaged or (kind := next(draws)) < _TWIN_SHARE:
            example, corners, twin = lossy[chances.searchsorted(next(draws) * chances[-1])]
            return example if is_damaged else twin, *corners[int(next(draws) * len(corners))]
        among = hard if kind > 1 - _HARD_SHARE else places
        return among[int(next(draws) * len(among))]

    def loss(step: int) -> Tensor:
        if step % SAVE_EVERY == 1:  # where a resumed fit begins too
            scores = _scores(model, clean, checkpoint.with_suffix(".npz"))
            hard[:] = [places[n] for n in np.argsort(-scores)[: round(_HARDEST * len(places))]]
        rng = np.random.default_rng([seed, step])
        patches = np.empty((_PATCHES_PER_STEP, PATCH, PATCH, DEPTH), np.float32)
        draws = (each for _ in count() for each in rng.random(4096).tolist())
        for number, patch in enumerate(patches):
            _draw(patch, _jittered(place(number < damaged, draws), draws), pictures, letters, draws)
        logits = model.head(model.describe(torch.from_numpy(patches)))[:, 0]
        misses = -torch.log(_UNSEEN + (1 - _UNSEEN) * logits[:damaged].sigmoid())
        return misses.mean() + _CLEAN_WEIGHT * functional.softplus(logits[damaged:]).mean()

    return descend(model, loss, steps, checkpoint)


def _suspects(example: Example) -> np.ndarray:
    return suspect_patches(example.luma, example.earlier, _SUSPECTS)


def _with_damage(examples: Sequence[Example]) -> list[Suspects]:
    """Of each picture that was sent with loss, the suspect patches in which it shows."""
    found = []
    for twin, lossy in zip(examples, examples[_TWIN_BEFORE:], strict=False):
        if lossy.damage is not None and len(corners := _suspects(lossy)):
            planes = (
                [each.luma, _doubled(each.blue), _doubled(each.red)] for each in (twin, lossy)
            )
            shows = seams.showing(*planes, _doubled(lossy.damage), corners)
            found.append(Suspects(lossy, corners[shows], twin))
    return [each for each in found if len(each.corners)]


def _scores(model: PatchModel, clean: Sequence[Suspects], scratch: Path) -> np.ndarray:
    """By the product's own kernels, which are many times faster."""
    np.savez(scratch, allow_pickle=False, **model.arrays())
    network = ConcealmentNetwork(scratch)
    return np.concatenate(
        [network.log_odds(e.luma, e.earlier, (e.blue, e.red), corners) for e, corners, _ in clean]
    )


def _jittered(place: Place, draws: Iterator[float]) -> Place:
    example, *corner = place
    moved = (at + 2 * int(next(draws) * (_JITTER + 1)) - _JITTER for at in corner)
    top, left = (
        min(max(at, 0), (side - PATCH - 2) // 2 * 2)
        for at, side in zip(moved, example.luma.shape, strict=True)
    )
    return example, top, left


def _doubled(plane: np.ndarray) -> np.ndarray:
    return plane.repeat(2, axis=0).repeat(2, axis=1)


def _draw(
    patch: np.ndarray,
    place: Place,
    others: Sequence[Example],
    letters: np.ndarray,
    draws: Iterator[float],
) -> None:
    example, top, left = place
    if next(draws) < 0.5:
        planes = (
            each[:, ::-1] for each in (example.luma, example.earlier, example.blue, example.red)
        )
        example, left = Example(*planes, None), max(example.luma.shape[1] - PATCH - 2 - left, 0)
    window = np.s_[top : top + PATCH + 1, left : left + PATCH + 1]
    half = np.s_[top // 2 : (top + PATCH) // 2 + 1, left // 2 : (left + PATCH) // 2 + 1]
    chroma = (_doubled(plane[half])[:-1, :-1] for plane in (example.blue, example.red))
    earlier = example.earlier[window]
    if next(draws) < _AFTER_A_CUT:
        earlier = others[int(next(draws) * len(others))].luma[: PATCH + 1, : PATCH + 1]
    planes = np.array([example.luma[window], earlier, *chroma], np.float32)
    # The footage is muted beside television, where vivid colour must not pass for damage.
    if next(draws) < _RECOLOURED:
        detail = planes[0] - planes[0].mean()
        planes[2:] = 128 + (planes[2:] - 128) * 3 ** (2 * next(draws) - 1)
        planes[2 + (next(draws) < 0.5)] += detail * (2 * next(draws) - 1) ** 3
    if next(draws) < _LETTERED:
        cover, level = letters[int(next(draws) * len(letters))], 16 + 220 * next(draws)
        ink = np.array([level, level, *(128 + 112 * (2 * next(draws) - 1) ** 3 for _ in "uv")])
        ink = np.where(
            [[[True]], [[next(draws) < 0.7]], [[True]], [[True]]], ink[:, None, None], planes
        )
        planes += (ink - planes) * cover
    planes[2:] = _doubled(planes[2:, ::2, ::2].transpose(1, 2, 0)).transpose(2, 0, 1)[:, :-1, :-1]
    _fill(patch, *planes.clip(0, 255).astype(np.uint8))


def _lettering(rng: Generator) -> np.ndarray:
    """How much of each pixel of a patch some words cover."""
    covers = []
    for _ in range(_SAMPLES_OF_LETTERING):
        image = Image.new("L", (2 * PATCH + 2,) * 2)
        write_text(
            image,
            rng,
            int(rng.integers(0, 60)),
            int(rng.integers(1, 4)),
            int(rng.integers(20, 110)),
        )
        bold = image.filter(ImageFilter.MaxFilter(int(rng.choice([1, 3, 5]))))
        cover = np.asarray(bold.reduce(2), np.float32)
        covers.append(cover / max(cover.max(), 1))
    return np.array(covers)


@numba.njit
def _fill(
    patch: np.ndarray, luma: np.ndarray, earlier: np.ndarray, blue: np.ndarray, red: np.ndarray
) -> None:
    for y in range(PATCH):
        for x in range(PATCH):
            origin, colour = 255 - np.int64(luma[y, x]), 0
            for plane in (blue, red):
                here = np.int64(plane[y, x])
                colour += abs(plane[y, x + 1] - here) + abs(plane[y + 1, x] - here)
            patch[y, x, 0] = SIGNED_LOG[origin + luma[y, x + 1]]
            patch[y, x, 1] = SIGNED_LOG[origin + luma[y + 1, x]]
            patch[y, x, 2] = SIGNED_LOG[origin + earlier[y, x]]
            patch[y, x, 3] = SIGNED_LOG[255 + min(colour, 255)]
