"""The frames that light decoding chooses stand for all of them, at every age in the GOP."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vidmon.coding_facts import PacketFacts
from vidmon.decode.light.runs import RunPlanner


def planned(gop, seconds, key_size=lambda number: 5000 * (1 + number % 2)):
    """Each frame's age in its GOP, and for how many it stands as a key frame and in a run."""
    planner, rows = RunPlanner(), []
    for number in range(25 * seconds):
        age = number % gop
        facts = PacketFacts(
            number / 25, "h264", not age, 1000 if age else key_size(number // gop), 8
        )
        keys = 0 if age else planner.key_frame(facts)
        rows.append((age, keys, planner.frame(facts, 0.04)))
    return np.array(rows).T


@settings(max_examples=12)
@given(st.integers(6, 300))
def test_a_tenth_of_the_frames_stand_for_every_part_of_the_gop(gop):
    ages, keys, in_runs = planned(gop, 3600)
    assert 0.05 < np.mean(in_runs > 0) < 0.12
    assert keys.sum() == pytest.approx(np.sum(ages == 0), abs=12)
    for quarter in range(4):
        assert in_runs[4 * ages // gop == quarter].sum() / in_runs.sum() == pytest.approx(
            np.mean(4 * ages // gop == quarter), abs=0.05
        )


@pytest.mark.parametrize(("gop", "apart"), [(1, 1.92), (12, 1.92), (25, 2), (50, 2), (250, 10)])
def test_key_frames_are_decoded_about_every_two_seconds(gop, apart):
    keys = planned(gop, 60)[1]
    assert np.diff(np.flatnonzero(keys)) / 25 == pytest.approx(apart, abs=0.05)


def test_those_of_a_still_view_less_often_until_one_changes():
    keys = planned(50, 40, lambda number: 40_000 if number < 11 else 25_000)[1]
    assert (np.flatnonzero(keys) // 25).tolist() == [0, 2, 4, 6, 8, 14, 20, 22, 24, 26, 28, 34]
