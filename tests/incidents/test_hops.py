import pytest

from tests.support.incidents import batches
from vidmon.incidents.hops import Surroundings
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.incidents.registry import IncidentRegistry
from vidmon.incidents.tracker import Hold

BLACK = [("black", 0, 99, "packager")]


class Chain(Surroundings):
    def __init__(self, muted=(), is_seen=True, is_shared=True):
        self.muted, self.is_seen, self.is_shared = muted, is_seen, is_shared

    def upstream_of(self, stream):
        return {"cdn": "packager", "packager": "encoder"}.get(stream)

    def hold_on(self, stream, alert):
        return Hold("muted", "") if stream in self.muted else None

    def would_see(self, stream, alert):
        return self.is_seen

    def shares_messages(self, stream, upstream):
        return self.is_shared


def news(alerts, after=None, **chain):
    found = batches(alerts, after, registry=IncidentRegistry(Chain(**chain)))
    return [update for _, updates in found for update in updates if update.is_news]


@pytest.mark.parametrize("after", [None, NotifyAfter(0, 0)])
@pytest.mark.parametrize("lag", [-1, 0, 3, 25])
@pytest.mark.parametrize("alerts", [("black",) * 3, ("blocky", "low_quality", "blocky")])
def test_one_message_names_the_first_hop(alerts, lag, after):
    lags = {"encoder": 0, "packager": lag // 2, "cdn": lag}
    faults = zip(alerts, lags.items(), strict=True)
    (update,) = news([(alert, 10 + at, 100 + at, name) for alert, (name, at) in faults], after)
    assert update.incident.stream == "encoder"
    assert lag > 3 or update.downstream == ("cdn", "packager")


def test_the_first_hop_is_told_of_even_if_it_is_not_yet_news_there():
    (update,) = news([("blocky", 0, 100, "cdn"), ("blocky", 20, 100, "packager")])
    assert (update.incident.stream, update.downstream) == ("packager", ("cdn",))
    assert update.remarks == ("Its upstream, encoder, is clean.",)


@pytest.mark.parametrize(
    ("upstream", "chain", "remark"),
    [
        ([], {}, "Its upstream, packager, is clean."),
        ([("black", 0, 3, "packager")], {}, "Its upstream, packager, is clean."),
        ([], {"is_seen": False}, "Its upstream, packager, is not being checked for this."),
        ([("silent", 0, 99, "packager")], {}, "Its upstream, packager, has another fault: silent."),
        (BLACK, {"muted": ["packager"]}, "The first hop that has it is packager."),
        (BLACK, {"is_shared": False}, "The first hop that has it is packager."),
    ],
)  # fmt: skip
def test_a_message_of_its_own_says_how_its_upstream_stands(upstream, chain, remark):
    updates = news([*upstream, ("black", 0, 99, "cdn")], **chain)
    assert [each.remarks for each in updates if each.incident.stream == "cdn"] == [(remark,)]


def test_a_fault_that_stays_when_its_upstream_recovers_is_then_told():
    first, second = news([("black", 0, 50, "packager"), ("black", 2, 300, "cdn")])
    assert (first.incident.stream, second.incident.stream) == ("packager", "cdn")
    assert second.remarks[-1] == "Its upstream, packager, is clean."
