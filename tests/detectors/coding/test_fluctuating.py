from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from vidmon.detectors.coding.fluctuating import DETECTOR

CLEAN, BLOCKY = st.floats(0, 35), st.floats(50, 100)


def swings(scores, shot=lambda _: 1):
    watcher = DETECTOR.meter()
    return [
        watcher(
            SimpleNamespace(
                time=n / 4,
                values={"blockiness": s},
                scene=SimpleNamespace(shot=shot(n)),
                follows_lapse=False,
            )
        )
        for n, s in enumerate(scores)
    ]


@given(st.lists(CLEAN, min_size=1), st.lists(st.floats(37, 100)), st.lists(st.floats(0, 47)))
def test_one_spell_is_two_at_most(before, spell, after):
    assert max(swings(before + spell + after)) <= 2


def test_blocking_that_comes_and_goes_is_counted_and_then_forgotten():
    counts = swings(([10] * 4 + [70] * 4) * 3 + [10] * 70)
    assert (max(counts), counts[-1]) == (6, 0)


def test_single_odd_frames_and_invisible_levels_are_nothing():
    assert max(swings([5, 5, 90] * 20) + swings([2, 2, 45, 45] * 20)) == 0


def test_shots_that_differ_are_no_swings():
    assert max(swings(([10] * 4 + [70] * 4) * 3, shot=lambda number: number // 4)) == 0
