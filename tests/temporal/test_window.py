import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vidmon.temporal.statistics import Summary
from vidmon.temporal.window import Window


def summary(values, shots=None, phases=None, seconds=np.inf):
    window = Window(["m"], seconds)
    for n, value in enumerate(values):
        window.add(n / 4, shots[n] if shots else 0, phases[n] if phases else None, {"m": value})
    return window.summary("m")


@given(st.lists(st.none() | st.floats(0, 100), min_size=1, max_size=300))
def test_it_agrees_with_numpy_on_the_last_ten_seconds(values):
    known = [value for value in values[-40:] if value is not None]
    got = summary(values, seconds=10)
    if not known:
        assert got == Summary()
        return
    expected = np.mean(known), min(known), max(known), np.percentile(known, 95)
    assert (got.mean, got.min, got.max, got.p95) == pytest.approx(expected)
    assert got.fluctuation == (pytest.approx(np.std(known), abs=1e-9) if known[1:] else None)


def test_a_cut_is_not_fluctuation():
    values = [10] * 20 + [70] * 20
    assert summary(values).fluctuation == 30
    assert summary(values, shots=[0] * 20 + [1] * 20).fluctuation == 0


def test_pulsing_is_the_part_that_follows_the_key_frames():
    phases = [n % 8 / 8 for n in range(800)]
    noise = np.random.default_rng(0).normal(0, 5, 800)
    beat = np.array([20 * (phase == 0) for phase in phases])
    assert summary(noise, phases=phases).pulsing < 0.6
    assert summary(noise + beat, phases=phases).pulsing == pytest.approx(beat.std(), rel=0.1)


def test_its_memory_does_not_follow_the_running_time():
    window = Window(["m"], 10)
    for n in range(20_000):
        window.add(n / 4, n // 50, None, {"m": 1})
    assert len(window) == 40
    assert window._table.shape[1] < 200
