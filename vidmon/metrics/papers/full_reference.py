"""Measures that need the original: Harbi and Al-Salihi's, with f the reference and g the copy.

    PSNR = 10 log10(255^2 / MSE)     NMSE = sum (f-g)^2 / sum f^2     PMSE = MSE / max(f)^2
    NCC  = sum f g / sum f^2         SC   = sum f^2 / sum g^2         NMI  = 2 MI / (H(f) + H(g))

The paper misprints SSIM, PMSE and NMI; these are the standard forms. Contrast is the standard
deviation of the grey levels.
"""

import math

import numpy as np

from vidmon.errors import PictureError
from vidmon.metrics.arrays import Doubles, Luma

MEASURES = (
    "psnr", "ssim", "mse", "nmse", "pmse", "ncc", "sc", "nmi",
    "reference_mean", "distorted_mean", "reference_contrast", "distorted_contrast",
)  # fmt: skip
_LEVELS = np.arange(256, dtype=np.float64)
_SSIM_SIGMA, _SSIM_RADIUS = 1.5, 5
_C1, _C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2


def compare(reference: Luma, distorted: Luma) -> dict[str, float | None]:
    """Every measure. One that would divide by zero, as PSNR of equal pictures does, is `None`."""
    if reference.shape != distorted.shape:
        sizes = [f"{plane.shape[1]}x{plane.shape[0]}" for plane in (reference, distorted)]
        raise PictureError(f"the sizes differ: {sizes[0]} and {sizes[1]}; scale one to match")
    pairs = (reference.astype(np.uint16) << 8 | distorted).ravel()
    joint = np.bincount(pairs, minlength=256 * 256).reshape(256, 256) / reference.size
    f, g = joint.sum(axis=1), joint.sum(axis=0)
    mse = float(np.sum(joint * np.subtract.outer(_LEVELS, _LEVELS) ** 2))
    entropies = _entropy(f) + _entropy(g)
    values = (
        psnr(mse),
        ssim(reference, distorted),
        mse,
        _ratio(mse, f @ _LEVELS**2),
        _ratio(mse, float(reference.max()) ** 2),
        _ratio(_LEVELS @ joint @ _LEVELS, f @ _LEVELS**2),
        _ratio(f @ _LEVELS**2, g @ _LEVELS**2),
        _ratio(2 * (entropies - _entropy(joint)), entropies),
        *(float(shares @ _LEVELS) for shares in (f, g)),
        *(math.sqrt(shares @ (_LEVELS - shares @ _LEVELS) ** 2) for shares in (f, g)),
    )
    return dict(zip(MEASURES, values, strict=True))


def psnr(mse: float) -> float | None:
    return 10 * math.log10(255**2 / mse) if mse else None


def ssim(reference: Luma, distorted: Luma) -> float | None:
    """Wang, Bovik, Sheikh and Simoncelli's index, over an 11x11 Gaussian window."""
    from scipy.ndimage import gaussian_filter

    if min(reference.shape) <= 2 * _SSIM_RADIUS:
        return None

    def local_mean(values: Doubles) -> Doubles:
        inside = slice(_SSIM_RADIUS, -_SSIM_RADIUS)
        return np.asarray(gaussian_filter(values, _SSIM_SIGMA, radius=_SSIM_RADIUS)[inside, inside])

    f, g = reference.astype(np.float64), distorted.astype(np.float64)
    mean_f, mean_g = local_mean(f), local_mean(g)
    product, squares = mean_f * mean_g, mean_f**2 + mean_g**2
    covariance, variances = local_mean(f * g) - product, local_mean(f * f + g * g) - squares
    index = (2 * product + _C1) * (2 * covariance + _C2) / ((squares + _C1) * (variances + _C2))
    return float(index.mean())


def _entropy(shares: Doubles) -> float:
    present = shares[shares > 0]
    return float(-(present @ np.log2(present)))


def _ratio(numerator: float | Doubles, denominator: float | Doubles) -> float | None:
    return float(numerator / denominator) if denominator > 1e-12 else None
