import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.support import media
from vidmon.metrics import seams


def plain_level_seams(luma, rows, columns):
    steps = np.minimum(np.abs(np.diff(luma.astype(float), axis=0)), 24)
    sums = steps[: rows * 16, : columns * 16].reshape(-1, columns, 16).sum(axis=2)
    beside = np.maximum(sums[:-4], sums[4:])
    prominence = np.pad((sums[2:-2] - beside) / (1 + beside / 100), ((2, 2), (0, 0)))
    return prominence.reshape(rows, 16, columns).max(axis=1).clip(0)


@given(st.integers(17, 120), st.integers(17, 300), st.sampled_from([4, 30, 256]))
def test_the_kernel_gives_what_the_plain_version_does(height, width, spread):
    luma = np.random.default_rng(width).integers(0, spread, (height, width), np.uint8)
    rows, columns = (height - 1) // 16, (width - 1) // 16
    found, sums = np.zeros((rows + 2, columns + 2), "f"), np.empty((rows * 16, columns), "f")
    seams._find_level_seams(luma, np.empty((3, columns * 8), np.uint8), sums, found)
    np.testing.assert_allclose(found[1:-1, 1:-1], plain_level_seams(luma, rows, columns), atol=0.01)


@given(st.integers(2, 27), st.integers(2, 27))
def test_a_misplaced_block_is_the_likeliest_place_and_a_still_picture_has_none(row, column):
    earlier = media.photo()
    luma = earlier.copy()
    luma[16 * row : 16 * row + 32, 16 * column : 16 * column + 32] ^= 0x80
    assert len(seams.likeliest(earlier, earlier, 8)) == 0
    assert np.abs(seams.likeliest(luma, earlier, 1)[0] - (row, column)).max() <= 2


@given(st.integers(0, 20), st.integers(0, 20), st.sampled_from([4, 30, 256]))
def test_activity_is_the_mean_of_the_limited_steps(top, left, spread):
    luma = np.random.default_rng(top).integers(0, spread, (70, 70), np.uint8)
    patch = luma[top : top + 49, left : left + 49].astype(int)
    steps = (np.abs(np.diff(patch, axis=n))[:48, :48].clip(0, 24).mean() for n in (0, 1))
    np.testing.assert_allclose(seams.activity(luma, np.array([[top, left]]), 48), sum(steps), 1e-5)
