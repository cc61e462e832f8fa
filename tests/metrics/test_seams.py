import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vidmon.metrics.seams import seams


@given(st.integers(1, 3), st.integers(1, 5), st.integers(0, 9))
def test_a_misplaced_macroblock_has_seams_on_the_grid_and_only_when_it_appears(row, column, seed):
    old = np.random.default_rng(seed).integers(60, 64, (96, 128), np.uint8)
    new = old.copy()
    new[16 * row : 16 * row + 16, 16 * column : 16 * column + 16] += 90
    for counts, first in zip(seams(new, old), (row, column), strict=True):
        expected = np.zeros_like(counts)
        expected[:, 0, first - 1 : first + 1] = 2
        np.testing.assert_array_equal(counts, expected)
    assert not any(counts.any() for counts in seams(new, new))
