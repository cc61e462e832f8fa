from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from vidmon.daemon.supervisor.rotation.turns import PAUSE, SOONER, Turns

NAMES = list("abcdefghijkl")


def visits(connections, faulty, seconds=3000):
    """Each visit's start and channel. It lasts for 10 s."""
    turns, began, found = Turns(), {}, []
    turns.apply(NAMES, connections, 0)
    for now in range(seconds):
        for name in [name for name in turns.visited if now - began[name] >= 10]:
            turns.leave(name, now)
        for name in turns.take(now, faulty.__contains__):
            began[name] = now
            found.append((now, name))
    return found


@given(st.integers(1, 5), st.sets(st.sampled_from(NAMES)))
def test_all_have_a_first_visit_in_order_and_none_waits_for_ever(connections, faulty):
    found = visits(connections, faulty, 1000)
    assert [name for _, name in found[: len(NAMES)]] == NAMES
    last_ones = found[-round(SOONER + 1) * len(NAMES) :]
    assert {name for _, name in last_ones} == set(NAMES)


def test_a_faulty_channel_is_visited_sooner():
    counts = Counter(name for _, name in visits(1, {"c"}))
    assert 2 < counts.pop("c") / max(counts.values()) <= SOONER


@given(st.lists(st.tuples(st.sets(st.sampled_from(NAMES)), st.integers(1, 4), st.booleans())))
def test_no_visit_begins_beyond_the_limit_or_on_a_connection_that_has_just_closed(steps):
    turns, closed = Turns(), []
    for now, (names, connections, leaves) in enumerate(steps):
        closed += [now] * len(turns.visited - names)
        turns.apply(sorted(names), connections, now)
        if leaves and turns.visited:
            turns.leave(min(turns.visited), now)
            closed.append(now)
        taken = turns.take(now, lambda _: False)
        in_use = len(turns.visited) + sum(now - at < PAUSE for at in closed)
        assert turns.visited <= names
        assert in_use <= connections or not taken
        assert in_use >= connections or not turns.is_anyone_waiting
