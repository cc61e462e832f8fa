import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.incidents import batches
from vidmon.alerts.builtin import RULES
from vidmon.alerts.rules import Presence
from vidmon.detectors.declaration import NOW_USUAL
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.incidents.registry import IncidentRegistry
from vidmon.incidents.usual import UsualFault
from vidmon.notify.messages import messages

HOUR, DAY = 3600, 86400


def news(alerts, **options):
    found = batches(alerts, **options)
    return [(at, each.incident.cause) for at, updates in found for each in updates if each.is_news]


@pytest.mark.parametrize(("name", "after"), [("black", 10), ("blocky", 30)])
def test_a_fault_is_news_once_it_has_lasted_and_a_shorter_one_sends_nothing(name, after):
    assert batches([(name, 0, after - 1)]) == []
    assert news([(name, 0, 300)]) == [(after + 4, name)]


def test_time_adds_up_within_an_incident():
    assert news([("blocky", at, at + 8) for at in range(0, 200, 20)]) == [(70, "blocky")]


def test_short_critical_faults_that_keep_coming_back_add_up():
    assert news([("gap", at, at + 4) for at in (0, 120, 240)]) == [(246, "gap")]
    assert news([("gap", at, at + 4) for at in range(0, 4 * HOUR, HOUR)]) == []


def test_a_recurring_warning_is_notified_once_and_a_critical_fault_each_time():
    times = range(0, HOUR, 600)
    assert len(news([("blocky", at, at + 60) for at in times])) == 1
    assert len(news([("down", at, at + 60) for at in times])) == len(times)


def test_a_channel_that_is_always_blocky_is_notified_of_each_outage_with_its_own_start():
    alerts = [("blocky", 0, 2000), ("down", 500, 525), ("down", 900, 940)]
    opened = [u.incident for _, updates in batches(alerts) for u in updates if u.is_news]
    assert [(each.cause, each.start) for each in opened] == [alert[:2] for alert in alerts]


def test_a_usual_warning_is_news_again_after_a_day():
    assert [at for at, _ in news([("blocky", 0, DAY + 600)])] == [34, DAY + 34]


@pytest.mark.parametrize(("later", "count"), [(66, 1), (85, 2)])
def test_only_a_level_that_is_clearly_worse_is_news_again(later, count):
    assert len(news([("blocky", 0, 3000)], value=lambda at: 58 if at < 600 else later)) == count


def test_another_kind_of_warning_is_news_and_another_name_for_the_same_is_not():
    assert len(news([("blocky", 0, 900), ("stutter", 300, 400)])) == 2
    assert len(news([("blocky", 0, 900), ("low_quality", 300, 400)])) == 1


def test_what_is_usual_can_be_stored():
    first, second = IncidentRegistry(), IncidentRegistry()
    news([("blocky", 0, 100)], registry=first)
    for group, usual in first.filters["news"].usual.items():
        second.filters["news"].usual[group] = UsualFault.from_json(usual.to_json(1e9), 1e9, 500)
    assert news([("blocky", 500, 600)], registry=second) == []


def test_with_zero_every_incident_is_notified_at_once():
    alerts = [("blocky", at, at + 2) for at in (0, 100, 200)]
    assert [at for at, _ in news(alerts, after=NotifyAfter(0, 0))] == [4, 104, 204]


ALERTS = st.tuples(st.sampled_from(["black", "blocky", "stutter"]), st.integers(1, 90))


@given(st.lists(ALERTS, min_size=1, max_size=6), st.integers(20, 120))
def test_exactly_the_incidents_that_were_notified_are_closed_and_once(faults, apart):
    alerts, at = [], 0
    for name, length in faults:
        alerts.append((name, at, at + length))
        at += length + apart
    updates = [each for _, batch in batches(alerts) for each in batch]
    closed = [each.incident.id for each in updates if each.is_closed]
    assert sorted(closed) == sorted({each.incident.id for each in updates if each.is_news})


def test_each_different_loss_is_news_once_and_one_that_stays_has_not_recovered():
    registry, limits, titles = IncidentRegistry(), {"tv": NotifyAfter()}, []
    for now in range(3000):
        if now % 1000 == 0:
            registry.fired("tv", RULES["track_lost"], now, now, ("spa", "fra")[now == 2000])
        elif now % 1000 == 60:
            registry.resolved(
                "tv", "track_lost", now, now, reason=NOW_USUAL if now > 2000 else None
            )
        registry.observe("tv", {"track_lost": Presence(now, 1)})
        registry.tick(now, limits)
        titles += [message.title for message in messages(registry.due(now), "warning")]
    told = "tv: track_lost (warning)"
    assert titles == [told, "tv: recovered (track_lost)", told, "tv: staying so (track_lost)"]
    stored = registry.filters["tv"].usual["alert track_lost"].to_json(0)
    assert UsualFault.from_json(stored, 0, 3000).changes == ["spa", "fra"]
