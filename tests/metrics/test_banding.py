import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vidmon
from benchmarks.banding import cambi
from tests.support import media


def ramp(low, high, noise=0.0):
    rows, columns = np.mgrid[:360, :640]
    level = low + (high - low) * np.hypot(rows / 360, columns / 640) / 1.42
    return (
        (level + np.random.default_rng(0).uniform(-noise, noise, level.shape))
        .round()
        .astype(np.uint8)
    )


def banding(luma):
    return vidmon.measure(luma, "banding")["banding"]


@pytest.mark.parametrize(
    "luma",
    [
        lambda: ramp(20, 60), lambda: ramp(30, 42), lambda: ramp(100, 190), lambda: ramp(20, 60, 3),
        lambda: ramp(180, 230), lambda: media.jpeg(media.photo("ascent")[:360] // 5 + 16, 40),
    ],
)  # fmt: skip
def test_it_agrees_with_cambi(tmp_path, luma):
    luma = luma()
    frame = av.VideoFrame.from_ndarray(np.vstack([luma, np.full_like(luma[:180], 128)]), "yuv420p")
    (expected,), _ = cambi([frame], tmp_path / "log.json")
    assert banding(luma) == pytest.approx(expected, abs=0.8)


def test_it_is_off_by_default_and_dither_removes_it():
    assert "banding" not in vidmon.measure(ramp(20, 60))
    assert banding(ramp(20, 60)) > 15 > 1 > banding(ramp(20, 60, 3))


@given(st.integers(1, 200), st.integers(1, 900), st.integers(0, 250))
def test_any_size_gives_a_score_or_none(height, width, level):
    luma = (level + np.arange(width) // 9 % 3 + np.zeros((height, 1))).astype(np.uint8)
    score = banding(luma)
    assert score is None if min(height, width) < 64 else 0 <= score < 64
