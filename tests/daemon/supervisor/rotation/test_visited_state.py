"""Visits on a simulated clock."""

from collections import Counter
from dataclasses import replace

import pytest

from vidmon.alerts.builtin import RULES
from vidmon.alerts.rules import Change, Presence
from vidmon.config.model import Rotation, Stream
from vidmon.daemon.messages import Event, Report, View
from vidmon.daemon.supervisor.rotation.visited_state import VisitedState
from vidmon.inputs.spec import InputSpec

LENGTH = 20


class Simulation:
    def __init__(self):
        self.now, self.told = 1000.0, []
        stream = Stream("news", InputSpec("a.ts"), rotation=Rotation(1))
        self.state = VisitedState(stream, lambda *both: self.told.append(both))

    def visit(self, alert=None, after=5, fails_after=None):
        """Gives its length. Ten minutes pass before it."""
        state = self.state
        for _ in range(600):
            self.now += 1
            state.tick(self.now)
        began, report = self.now, Report(timeout=8)
        state.begin(began)
        assert not state.inherited_alerts - {"down"}
        while not state.is_done(self.now, LENGTH):
            self.now += 0.5
            now, events = self.now, ()
            if fails_after is not None and now - began > fails_after:
                report = replace(report, failure="refused", counts=Counter(reconnects=1))
            else:
                view = View(state.epoch, "h264", experience=90)
                report = replace(report, last_video=now, accounted_until=now, view=view)
                if alert and now - began == after:
                    events = (Event(state.epoch, Change(RULES[alert], "firing", 1, 0, 0), None),)
                if alert and now - began >= after:
                    report = replace(report, presence={alert: Presence(now)})
            state.receive(replace(report, events=events), now)
        state.resolve_unconfirmed()
        state.rest(self.now)
        return self.now - began

    @property
    def changes(self):
        return [(record["alert"], record["state"]) for record, _ in self.told]


def test_the_time_between_visits_is_not_watched():
    run = Simulation()
    assert run.state.overview().waiting == "for its turn"
    assert [run.visit() for _ in range(3)] == [LENGTH + 0.5] * 3
    watches, losses = run.state.delivery_watcher.ledger.take_changes()
    assert [watch.end - watch.start for watch in watches] == [LENGTH] * 3
    assert (run.changes, losses, run.state.counts["worker_restarts"]) == ([], [], 0)
    overview = run.state.overview()
    assert (overview.is_watched, overview.last_visit, overview.experience) == (False, run.now, 90)
    assert run.state.view is None


@pytest.mark.parametrize("after", [5, 19])
def test_a_lasting_fault_fires_once_and_ends_where_it_was_last_seen(after):
    run = Simulation()
    first = run.visit("frozen", after)
    assert first == max(after + 10, LENGTH + 0.5)  # long enough for a message
    watched = first - after + run.visit("frozen", after + 4)
    seen = run.now
    assert run.changes == [("frozen", "firing")]
    assert run.state.alert_seconds["frozen"] == pytest.approx(watched, abs=0.5)
    run.visit()
    assert run.changes[1:] == [("frozen", "resolved")]
    assert (run.told[1][1].at, run.told[1][1].is_cut_off) == (seen, False)


def test_a_dead_channel_is_told_once_and_then_only_tried():
    run = Simulation()
    assert 14 <= (first := run.visit(fails_after=0)) <= 16
    assert [run.visit(fails_after=0) for _ in range(2)] == [7, 7]
    assert run.changes == [("down", "firing")]
    run.visit()
    assert run.changes[1:] == [("down", "resolved")]
    losses = run.state.delivery_watcher.ledger.take_changes()[1]
    assert sum(loss.seconds for loss in losses) == pytest.approx(first + 14, abs=1)


def test_a_visit_that_fails_at_its_end_stays_to_see_and_calls_nothing_recovered():
    run = Simulation()
    run.visit("blocky")
    run.visit(fails_after=LENGTH - 1)
    assert sorted(run.changes[1:]) == [("blocky", "resolved"), ("down", "firing")]
    assert all(context.is_cut_off for record, context in run.told if record["state"] != "firing")


def test_a_loss_that_the_next_visit_could_not_know_of_is_not_called_recovered():
    run = Simulation()
    run.visit("track_lost")
    assert run.changes == [("track_lost", "firing"), ("track_lost", "resolved")]
    assert run.told[1][1].is_cut_off
