from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vidmon.decode.frame import Totals
from vidmon.detectors.features.repeats import RepeatMeter
from vidmon.metrics.motion import MotionSample

RATE = 10
STEPS = np.random.default_rng(0).normal(0, 4, (4000, 9, 16))
FOOTAGE = (128 + 100 * np.sin(STEPS.cumsum(axis=0) / 100)).astype(np.uint8)


def last_finding(numbers, replays=lambda _: 0):
    meter, found = RepeatMeter(), None
    for at in range(0, len(numbers) - 2, 3):
        samples = [MotionSample(n / RATE, FOOTAGE[numbers[n]]) for n in range(at, at + 3)]
        found = meter(
            SimpleNamespace(
                time=samples[-1].time,
                motion_samples=samples,
                totals=Totals(replays=replays(at)),
                follows_lapse=False,
            )
        )
    return found


@settings(max_examples=8)
@given(st.integers(2 * RATE, 120 * RATE), st.integers(0, 200))
@example(120 * RATE, 50)
def test_any_period_is_found_and_followed_from_its_first_repeat(frames, first):
    count = first + max(3 * frames, 30 * RATE)
    found = last_finding([n if n < first else first + (n - first) % frames for n in range(count)])
    assert found.period == pytest.approx(frames / RATE, abs=0.21)
    assert found.since == pytest.approx((first + frames) / RATE, abs=1.2)
    assert (found.moving > 0.5, found.has_live_content) == (True, False)


def test_footage_that_goes_on_or_stands_still_has_no_period():
    assert last_finding(range(1500)) is None
    assert last_finding([min(n, 100) for n in range(600)]) is None


def test_a_file_that_the_daemon_plays_again_has_none():
    numbers = [n % 60 for n in range(400)]
    assert last_finding(numbers) is not None
    assert last_finding(numbers, replays=lambda at: at // 60) is None
