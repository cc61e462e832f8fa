"""Which streams move to light decoding, and when they move back."""

import math
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from vidmon.daemon.supervisor.load_relief import LoadRelief, StreamLoad


def simulate(count, room, seconds, last_alerts=()):
    """`room` gives how many streams the CPU can decode in full. Gives those moved, at each tick."""
    relief, moved, history = LoadRelief(), set(), []
    for tick in range(2 * seconds):
        late = float(count - len(moved) > room(tick / 2))
        loads = {
            n: StreamLoad(late, late, True, n in moved, dict(last_alerts).get(n, -math.inf))
            for n in range(count)
        }
        for name, is_on in relief.moves(tick / 2, loads).items():
            (moved.add if is_on else moved.remove)(name)
        history.append(frozenset(moved))
    return history


def test_the_quietest_move_first_and_come_back_last():
    history = simulate(
        8, lambda time: 4 if time < 10 else 8, 300, {0: -5, 1: -500, 2: -50, 3: -9, 4: -99}
    )
    assert history[0] == {5, 6}
    assert history[10] == {5, 6, 7, 1}
    assert list(dict.fromkeys(history[10:]))[1:] == [{5, 6}, {5}, set()]


@given(st.integers(1, 60), st.integers(0, 60))
def test_a_lasting_shortage_ends_within_seconds_and_is_tried_again_ever_less_often(count, room):
    short = [count - len(moved) > room for moved in simulate(count, lambda _: room, 1200)]
    assert not any(short[12:120])
    assert sum(b and not a for a, b in pairwise(short)) <= 4


def test_a_stream_that_is_late_on_an_idle_machine_moves_no_other():
    loads = {"large": StreamLoad(2, 0, True, False, 0), "b": StreamLoad(0, 0, True, False, 0)}
    assert LoadRelief().moves(0, loads) == {}


def test_a_stream_that_may_not_move_stays():
    loads = {"all": StreamLoad(2, 1, False, False, 0), "b": StreamLoad(0, 1, True, False, 9)}
    assert LoadRelief().moves(0, loads) == {"b": True}
