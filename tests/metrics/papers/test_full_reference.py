import numpy as np
import pytest
from skimage import metrics

from tests.support import media
from vidmon.metrics.papers.full_reference import compare


def test_against_scikit_image_and_the_formulas():
    original, copy = media.photo(), media.jpeg(media.photo(), 12)
    f, g = original.astype(float), copy.astype(float)
    joint_form = metrics.normalized_mutual_information(f, g, bins=[np.arange(257) - 0.5] * 2)
    expected = {
        "psnr": metrics.peak_signal_noise_ratio(original, copy),
        "ssim": metrics.structural_similarity(
            original, copy, gaussian_weights=True, use_sample_covariance=False
        ),
        "mse": metrics.mean_squared_error(original, copy),
        "nmse": ((f - g) ** 2).sum() / (f**2).sum(),
        "pmse": ((f - g) ** 2).mean() / f.max() ** 2,
        "ncc": (f * g).sum() / (f**2).sum(),
        "sc": (f**2).sum() / (g**2).sum(),
        "nmi": 2 - 2 / joint_form,
        "reference_mean": f.mean(),
        "distorted_mean": g.mean(),
        "reference_contrast": f.std(),
        "distorted_contrast": g.std(),
    }
    assert compare(original, copy) == pytest.approx(expected)


def test_what_would_divide_by_zero_is_none():
    values = compare(*[np.zeros((4, 4), np.uint8)] * 2)
    assert [values[name] for name in ("psnr", "ssim", "nmse", "ncc", "sc", "nmi")] == [None] * 6
