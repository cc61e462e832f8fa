"""Fits the shipped BLIINDS model: `python -m training.fit_bliinds`.

LIVE's JPEG pictures carry viewers' scores. Blurred, noisy and JPEG 2000 pictures carry computed
labels: their SSIM against the reference, through the curve that joins SSIM to those scores.
"""

import io
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from training import data
from training.data import Plane
from vidmon.metrics.papers import bliinds
from vidmon.metrics.papers.bliinds_model import DEFAULT_STRIDE, SHIPPED_MODEL, BliindsModel
from vidmon.metrics.papers.full_reference import ssim


def distortions(reference: Plane, rng: Generator) -> Iterator[Plane]:
    for strength in rng.uniform([0, 1 / 3, 2 / 3], [1 / 3, 2 / 3, 1]):
        yield ndimage.gaussian_filter(reference, 0.5 * 10**strength)
        noisy = reference + rng.normal(0, 2 * 15**strength, reference.shape)
        yield np.clip(np.rint(noisy), 0, 255).astype(np.uint8)
        stored = io.BytesIO()
        ratio = 6 * 30**strength
        Image.fromarray(reference).save(
            stored, "JPEG2000", irreversible=True, quality_layers=[ratio]
        )
        yield np.asarray(Image.open(stored))


def dissimilarity(reference: Plane, distorted: Plane) -> float:
    # At half size, SSIM's window matches the viewing distance of these databases.
    halves = [np.asarray(Image.fromarray(plane).reduce(2)) for plane in (reference, distorted)]
    return float(np.log(1.001 - (ssim(*halves) or 0)))


def main() -> None:
    rng = np.random.default_rng(0)
    scenes = {s: p for s, p in data.live_references().items() if s not in data.SHARED_WITH_TID2013}
    rated = [picture for picture in data.live() if picture.scene in scenes]
    pictures, scores = [data.read_luma(p.path) for p in rated], [p.score for p in rated]
    curve = np.polyfit(
        [dissimilarity(data.read_luma(scenes[p.scene]), data.read_luma(p.path)) for p in rated],
        scores,
        deg=2,
    )
    for path in [*scenes.values(), *data.photos()]:
        reference = data.read_luma(path)
        for picture in distortions(reference, rng):
            pictures.append(picture)
            scores.append(np.clip(np.polyval(curve, dissimilarity(reference, picture)), 0, 100))
    features = np.array([bliinds.features(picture, DEFAULT_STRIDE) for picture in pictures])
    model = BliindsModel.fit(features, np.array(scores))
    SHIPPED_MODEL.write_text(model.to_json())
    print(f"fitted on {len(rated)} rated pictures and {len(scores) - len(rated)} computed labels")


if __name__ == "__main__":
    main()
