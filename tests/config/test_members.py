"""Settings for one member, streams that are turned off, and chains of streams."""

import pytest

from vidmon import ConfigError
from vidmon.config.explanation import explain
from vidmon.config.lists import ListExpander
from vidmon.config.loading import load
from vidmon.config.lookup import stream_called
from vidmon.config.upstreams import shard_name


def read(tmp_path, *entries):
    (tmp_path / "c.yaml").write_text("streams:\n" + "".join(f"- {{{e}}}\n" for e in entries))
    return load(tmp_path / "c.yaml")


def has_frozen(stream):
    return "frozen" in {rule.name for rule in stream.settings.rules}


def test_a_channel_of_a_list_takes_the_first_entry_that_matches(tmp_path):
    channels = [("BBC One", "News"), ("CNN", "News"), ("Shop", "Other"), ("Film", "Other")]
    lines = (f'#EXTINF:-1 group-title="{group}",{name}\n{name}.ts\n' for name, group in channels)
    (tmp_path / "a.m3u").write_text("#EXTM3U\n" + "".join(lines))
    members = "{'bbc *': {alerts: {frozen: false}}, News: {labels: {team: a}}, SHOP: false}"
    config = ListExpander().read(read(tmp_path, f"playlist: a.m3u, rate: 2, members: {members}"))
    found = [(has_frozen(s), s.labels.get("team"), s.enabled) for s in config.streams]
    assert found == [
        (False, None, True),
        (True, "a", True),
        (True, None, False),
        (True, None, True),
    ]
    assert {stream.settings.rate for stream in config.streams} == {2}
    assert [stream.labels["group"] for stream in config.streams] == [g for _, g in channels]


def test_a_programme_has_its_own_rules_in_analyze_and_in_check(tmp_path):
    mux = "name: mux, url: a.ts, program: all, members: {101: {alerts: {frozen: false}}}"
    config = read(tmp_path, mux, "name: old, url: b.ts, enabled: no", "playlist: x, enabled: no")
    assert [has_frozen(stream_called(config, f"mux/{n}")) for n in (101, 102)] == [False, True]
    assert (config.lists, config.reported_names) == ((), set())
    text = "\n".join(explain(config))
    assert "its members '101':\n    alert frozen: off" in text
    assert "disabled: it is not watched" in text


def test_a_chain_stays_on_one_shard(tmp_path):
    entries = ["name: mux, program: all", "name: b, upstream: mux/1", "name: c, upstream: b"]
    streams = {s.name: s for s in read(tmp_path, *(f"url: a.ts, {e}" for e in entries)).streams}
    assert {shard_name(name, streams) for name in streams} == {"mux"}


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["name: encoder", "name: b, upstream: encodr"], ":3: .*did you mean 'encoder'"),
        (["name: a, upstream: a"], "leads back"),
        (["name: a, upstream: b", "name: b, upstream: c", "name: c, upstream: b"], ":3: .*leads"),
        (["name: a, members: {1: false}"], "goes with 'playlist' or 'program: all'"),
        (["name: a, program: all, members: {1: {alerts: {frozn: false}}}"], "1.alerts.frozn"),
    ],
)  # fmt: skip
def test_a_mistake_is_named(tmp_path, entries, words):
    with pytest.raises(ConfigError, match=words):
        read(tmp_path, *(f"url: a.ts, {entry}" for entry in entries))
