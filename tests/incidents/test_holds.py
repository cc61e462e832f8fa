"""Mutes, maintenance and acknowledgements hold back messages, and nothing else."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.incidents import batches
from vidmon.incidents.hops import Surroundings
from vidmon.incidents.incident import Acknowledgement
from vidmon.incidents.mutes import Mute, MuteSet
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.incidents.registry import IncidentRegistry


class Muted(Surroundings):
    def __init__(self, mute):
        self.mute, self.now = mute, 0

    def hold_on(self, stream, alert):
        mute = self.mute
        return mute.hold if mute.start <= self.now < mute.end and mute.covers(alert.rule) else None


def told(alerts, start, end, alert=None, after=None):
    muted = Muted(Mute("m", start, end, "Ana", "repairs", "news", alert=alert))
    registry = IncidentRegistry(muted)
    found = batches(alerts, after, registry=registry, each=lambda now: setattr(muted, "now", now))
    updates = [(time, update) for time, updates in found for update in updates]
    return updates, registry.take_changed()


def kinds(updates):
    return [(time, each.incident.cause, each.is_news) for time, each in updates]


@pytest.mark.parametrize("alert", ["black", "blocky"])
@pytest.mark.parametrize("after", [None, NotifyAfter(0, 0)])
def test_a_fault_within_a_mute_is_never_told_and_says_why(alert, after):
    updates, (incident,) = told([(alert, 10, 95)], 0, 100, after=after)
    assert updates == []
    assert incident.snapshot().quiet_because == "it was muted by Ana (repairs)"
    assert incident.snapshot().fault_seconds == 85


@pytest.mark.parametrize("alert", ["black", "blocky"])
def test_a_fault_that_outlasts_its_mute_is_then_told(alert):
    updates, _ = told([(alert, 10, 200)], 0, 100)
    assert kinds(updates) == [(104, alert, True), (235, alert, False)]
    assert updates[0][1].remarks == ("It has outlasted the mute by Ana (repairs).",)


def test_one_that_was_told_before_its_mute_is_told_again_or_closed():
    assert kinds(told([("black", 0, 200)], 50, 100)[0])[:2] == [
        (14, "black", True),
        (104, "black", True),
    ]
    assert kinds(told([("black", 0, 60)], 50, 999)[0]) == [
        (14, "black", True),
        (95, "black", False),
    ]


def test_a_mute_takes_back_a_message_that_waits_for_its_batch():
    updates, (incident,) = told([("black", 0, 60)], 12, 999)
    assert (updates, incident.notified) == ([], None)


@pytest.mark.parametrize("start", [0, 50])
def test_muting_one_alert_hides_no_other_in_the_same_incident(start):
    updates, _ = told([("silent", 0, 400), ("black", 100, 130)], start, 999, "silent")
    assert (114, "black", True) in kinds(updates)
    assert kinds(updates)[-1][1:] == ("black", False)


def test_the_coding_alerts_are_muted_together():
    assert told([("blocky", 0, 90), ("low_quality", 0, 90)], 0, 999, "blocky")[0] == []


def test_muted_glitches_do_not_add_up_to_a_later_message():
    assert told([("black", 0, 8), ("black", 50, 58), ("black", 200, 204)], 0, 100)[0] == []


@given(
    st.lists(st.tuples(st.integers(1, 50), st.integers(1, 50)), min_size=1, max_size=5),
    st.sampled_from(["black", "blocky"]),
    st.integers(0, 150),
    st.integers(1, 150),
)
def test_no_news_goes_out_during_a_mute_and_all_news_is_closed(spells, alert, start, length):
    alerts, now = [], 0
    for pause, seconds in spells:
        alerts.append((alert, now + pause, now := now + pause + seconds))
    updates, _ = told(alerts, start, start + length)
    assert not [time for time, each in updates if each.is_news and start <= time < start + length]
    opened = {each.incident.id for _, each in updates if each.is_news}
    assert opened == {each.incident.id for _, each in updates if each.is_closed}


def test_an_acknowledgement_holds_its_own_alerts_and_no_later_one():
    registry = IncidentRegistry()

    def acknowledge(now):
        if now == 5:
            registry.of("news")[0].acknowledgement = Acknowledgement("Ana", "", 5, ["alert silent"])

    found = batches([("silent", 0, 300), ("down", 100, 200)], registry=registry, each=acknowledge)
    assert [(time, update.incident.cause) for time, (update,) in found] == [
        (114, "down"),
        (335, "down"),
    ]


@pytest.mark.parametrize(
    ("scope", "matching"),
    [
        ({"stream": "News"}, ["News"]),
        ({"stream": "mux"}, ["mux/1"]),
        ({"stream": "n*", "is_pattern": True}, ["News", "n*", "N [HD]"]),
        ({"stream": "n*"}, ["n*"]),
        ({"stream": "? [hd]", "is_pattern": True}, ["N [HD]"]),
        ({"group": "News"}, ["n*", "N [HD]"]),
    ],
)
def test_which_streams_a_mute_is_for(scope, matching):
    streams = [
        ("News", "", ""),
        ("mux/1", "mux", "mux"),
        ("n*", "", "News"),
        ("N [HD]", "", "A;News"),
    ]
    mutes = MuteSet()
    mutes.add([Mute("m", 0, 9, "Ana", **scope)])
    assert [each[0] for each in streams if mutes.of(*each)] == matching
    mutes.remove("m")
    assert not any(mutes.of(*each) for each in streams)
