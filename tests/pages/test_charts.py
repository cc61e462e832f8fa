from datetime import UTC
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from vidmon.pages.charts import clock_ticks

PHONE, CHARACTER = 290, 7.2  # pixels: a chart's width, and that of a digit


@given(st.floats(1.7e9, 1.8e9), st.floats(1.5, 7))
def test_time_labels_fit_a_phone_side_by_side(start, magnitude):
    ticks = clock_ticks((start, start + 10**magnitude), UTC)
    assert ticks
    for (x, label), (next_x, _) in pairwise(ticks):
        assert (next_x - x) / 100 * PHONE > CHARACTER * len(label)
