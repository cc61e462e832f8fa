"""What the packets' sizes and quantisers make suspect, and what they do not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vidmon.coding_facts import PacketFacts
from vidmon.detectors.screens.repeated_sizes import RepeatedSizes
from vidmon.detectors.screens.sudden_change import SuddenChange


def suspicions(screen, sizes, steps=None, rate=25, gop=50):
    """Each with the time up to which it asks for decoding."""
    found = []
    for number, size in enumerate(sizes):
        is_key, step = number % gop == 0, 16 if steps is None else steps[number]
        facts = PacketFacts(number / rate, "h264", is_key, 60_000 if is_key else int(size), step)
        if (until := screen.packet(facts)) is not None:
            found.append((facts.time, until))
    return found


def footage(seconds, seed=1):
    noise = np.random.default_rng(seed).normal(0, 1, 25 * seconds + 14)
    return 6000 * 2 ** np.convolve(noise, np.ones(15) / 15, "valid")


@pytest.mark.parametrize(
    ("size", "step", "is_suspect"),
    [(1 / 30, 16, True), (1, 0.5, True), (1, 64, True), (1 / 2, 16, False), (1 / 2, 32, False)],
    ids=["a freeze", "one at a constant rate", "a collapse", "a quieter shot", "rate control"],
)
def test_a_sudden_change(size, step, is_suspect):
    sizes, steps = footage(20), np.full(500, 16.0)
    sizes[260:], steps[260:] = size * sizes[260:], step
    times = [time for time, _ in suspicions(SuddenChange(), sizes, steps)]
    assert bool(times) == is_suspect
    assert not times or 10.4 < times[0] < 12.6


@pytest.mark.parametrize(("gop", "is_suspect"), [(50, False), (250, True)])
def test_a_cut_to_a_quiet_shot_is_left_to_the_key_frames_if_they_come_often(gop, is_suspect):
    sizes = footage(30)
    sizes[520:], sizes[520] = sizes[520:] / 5, 50_000
    assert bool(suspicions(SuddenChange(), sizes, gop=gop)) == is_suspect


@pytest.mark.parametrize("seconds", [2, 6, 100])
def test_segments_that_come_again_are_decoded_for_one_round(seconds):
    sizes = np.concatenate([footage(300, seed=2), *[footage(seconds)] * (2 + 30 // seconds)])
    ((time, until),) = suspicions(RepeatedSizes(), sizes)
    assert 300 + seconds < time < 300 + seconds + 23
    assert until - time == pytest.approx(seconds + 1)


@given(
    st.sampled_from([SuddenChange, RepeatedSizes]),
    st.lists(st.integers(0, 10**7), min_size=1, max_size=40),
    st.sampled_from([0.05, 0.3, 1, 5, 120]),
    st.integers(1, 300),
)
def test_any_stream_asks_for_a_bounded_time_ahead(screen, sizes, rate, gop):
    found = suspicions(screen(), sizes * 40, rate=rate, gop=gop)
    assert all(0 < until - time < 150 for time, until in found)
