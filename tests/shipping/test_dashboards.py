import json
import re
import time

import pytest

from dashboards.generate import DASHBOARDS
from tests.support import media, servers
from tests.support.daemon import Daemon
from tests.support.needs import ROOT

SHIPPED = {name: json.loads((ROOT / "dashboards" / name).read_text()) for name in DASHBOARDS}
FAULTS = {
    "blocky": "blocky",
    "pumping": "fluctuating",
    "frozen": "frozen",
    "packet-loss": "corrupt",
    "no-signal": "no_signal",
    **{name: name for name in ("gap", "black", "silent", "stutter", "blurry", "smeared", "slate")},
}


@pytest.mark.parametrize("name", DASHBOARDS)
def test_the_json_is_what_grafanas_types_generate(name):
    board = SHIPPED[name]
    assert board == DASHBOARDS[name]()
    assert [variable["name"] for variable in board["templating"]["list"]] == [
        "datasource",
        "stream",
    ]
    assert not any("id" in variable for variable in board["templating"]["list"])
    for panel in board["panels"]:
        assert panel["description"]
        assert panel["fieldConfig"]["defaults"]["unit"]
        assert panel["datasource"]["uid"] == "${datasource}"
        assert panel["gridPos"]["x"] + panel["gridPos"]["w"] <= 24


@pytest.mark.alone
def test_the_demo_shows_its_faults_and_every_query_finds_data_in_it(tmp_path, cleanup):
    daemon = cleanup.enter_context(Daemon(tmp_path, None, "demo", "--alert-log", "alerts.jsonl"))
    ask = cleanup.enter_context(servers.prometheus(tmp_path, daemon))
    for stream, alert in FAULTS.items():
        daemon.wait(lambda s=stream, a=alert: "resolved" in daemon.changes(s, a))
    daemon.wait(lambda: "firing" in daemon.changes("looping", "looping"))
    fired = {(record["stream"], record["alert"]) for record in daemon.records()}
    assert {pair for pair in fired if pair[0] not in ("blocky", "pumping", "packet-loss")} <= {
        *FAULTS.items(),
        ("looping", "looping"),
    }
    for rule in ("VidmonBlocky", "VidmonFluctuating", "VidmonFrozen", "VidmonCorrupt"):
        assert ask(f'max_over_time(ALERTS{{alertname="{rule}"}}[5m])'), rule

    assert daemon.incident("gap", "gap")["quiet_because"].startswith("it was muted by the demo")
    assert daemon.send("POST", "/api/mutes", {"stream": "blocky", "for": "1h"})[0] == 201
    daemon.wait(lambda: ask('vidmon_muted{stream="blocky"} offset 4s == 1'))
    for expression, options in queries("blocky"):
        # The demo's channels are files, with no captions or cues, and it runs for under 10 minutes.
        if not re.search("vidmon_(segment|captions|in_break|audio_long_term)", expression):
            assert ask(expression, **options), expression


def queries(stream):
    """With the variables filled in as Grafana documents it for these formats."""
    variables = {"__range": "5m", "__interval": "2s", "__rate_interval": "8s"}
    variables |= {
        "stream:raw": stream,
        "stream:regex": re.sub(r"[][\\^$*+?.()|{}/]", r"\\\g<0>", stream),
    }
    span = {"kind": "query_range", "start": time.time() - 120, "end": time.time(), "step": 2}
    for board in SHIPPED.values():
        targets = [target for panel in board["panels"] for target in panel["targets"]]
        for target in targets + board["annotations"].get("list", []):
            expression = re.sub(
                r"\$(\w+)|\$\{(.*?)\}",
                lambda match: variables[match[1] or match[2]],
                target["expr"],
            )
            yield expression, {} if target.get("instant") else span


def test_any_name_is_found_and_so_are_segments(tmp_path, cleanup):
    names = ["007", "Bob's", "mux/101", 'The "A+" (HD) \\ é']
    playlist = servers.LivePlaylist(media.segments(tmp_path / "hls", 6, 1, (128, 72)), 1)
    server = cleanup.enter_context(servers.WebServer(playlist))
    daemon = cleanup.enter_context(Daemon(tmp_path, dict.fromkeys(names, f"{server.url}/a.m3u8")))
    ask = cleanup.enter_context(servers.prometheus(tmp_path, daemon))
    for name in names:
        for expression, _ in queries(name):
            if re.search("vidmon_(segment|stream_up)", expression) and "> 0" not in expression:
                daemon.wait(lambda expression=expression: ask(expression), 30)
