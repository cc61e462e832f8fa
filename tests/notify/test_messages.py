from dataclasses import replace
from zoneinfo import ZoneInfo

from tests.support.incidents import batches
from vidmon.alerts.builtin import RULES
from vidmon.incidents.incident import Incident
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.incidents.scheduler import IncidentUpdate
from vidmon.notify.messages import Site, messages

AT_ONCE = NotifyAfter(0, 0)


def sent(alerts, least="warning", pages=False, **options):
    return [m for _, updates in batches(alerts, **options) for m in messages(updates, least, pages)]


def test_once_as_it_opens_and_once_as_it_closes_with_its_true_length():
    alerts = [("blocky", 0, 65), ("corrupt", 40, 55)]
    blocky, corrupt, *closed = sent(alerts)
    assert "news: Blocks are plainly visible, since 1970-01-01 00:00:00 UTC" in blocky.body
    assert "since 1970-01-01 00:00:40 UTC" in corrupt.body
    assert [(each.tone, each.body.split(": ")[1][:4]) for each in closed] == [
        ("success", "15 s"),
        ("success", "65 s"),
    ]
    titles = [message.title for message in sent(alerts, "critical")]
    assert titles == ["news: corrupt (critical)", "news: recovered (corrupt)"]


def test_a_destination_hears_of_an_incident_when_it_rises_to_its_severity():
    rules = RULES | {"stutter": replace(RULES["stutter"], severity="info")}
    alerts, options = [("stutter", 0, 200), ("blocky", 100, 150)], {"rules": rules}
    assert [each.tone for each in sent(alerts, **options)] == ["warning", "success"]
    assert "(now warning)" in sent(alerts, "info", **options)[1].title


def test_a_fault_that_is_over_or_came_and_went_says_so():
    opened, closed = sent([("gap", 0, 6), ("gap", 30, 36)])
    assert "12 s in 36 s from" in opened.body
    assert "It has stopped for now." in opened.body
    assert "12 s in 36 s from" in closed.body


def test_it_gives_the_likely_cause():
    incident = Incident("corrupt", ("corrupt",), "critical", 0, stream="news", reason="loss")
    (message,) = messages([IncidentUpdate(incident)], "warning")
    assert "Likely cause: loss" in message.body


def test_a_cause_that_fires_second_makes_no_second_message():
    found = sent([("silent", 1, 90), ("black", 2, 90)], after=AT_ONCE)
    assert [each.title for each in found] == ["news: black (critical)", "news: recovered (black)"]


def test_each_stream_has_its_own_time_and_for_a_pager_its_own_page():
    alerts = [("down", 0, 60, "one"), ("down", 3, 61, "two")]
    opened, closed = sent(alerts)
    assert "one (since 00:00:00), two (since 00:00:03)" in opened.body
    assert "one (down, 60 s from 00:00:00), two (down, 58 s from 00:00:03)" in closed.body
    pages = [each.page for each in sent(alerts, pages=True)]
    assert [page.closes for page in pages] == [False, False, True, True]
    assert pages[0].key == pages[2].key != pages[1].key == pages[3].key


def test_many_streams_make_one_message_that_chat_services_take():
    alerts = [("corrupt", at, 50, f"tv{at}.{n}") for at in range(0, 12, 3) for n in range(60)]
    message, closed = sent(alerts)
    assert message.title == "240 streams have faults"
    assert ("tv0.0" in message.body, " more." in message.body) == (True, True)
    assert max(len(message.body), len(closed.body)) < 2000


def test_it_links_to_its_incidents_and_gives_the_sites_times():
    site = Site("https://m.example/v", ZoneInfo("America/St_Johns"))
    for count, link in (
        (1, "/v/incident?id="),
        (3, "tv2: https://m.example/v/incident?id="),
        (300, "/v/incidents"),
    ):
        for _, updates in batches([("black", 0, 20, f"tv{n}") for n in range(count)]):
            (message,) = messages(updates, "warning", site=site)
            assert (link in message.body, len(message.body) < 2000) == (True, True)
            assert all(words in message.body for words in ("1969-12-31", "20:30:00", "NST"))
