"""Mutes, acknowledgements, maintenance and chains, through the API of the real daemon."""

import json
import signal
import time
from datetime import UTC, datetime

import pytest

from tests.support import media, servers
from tests.support.daemon import Daemon
from tests.support.processes import vidmon

QUICK = {"notify_after": 6, "metrics": ["blockiness"]}


@pytest.fixture(scope="module")
def black(tmp_path_factory):
    return media.write(tmp_path_factory.mktemp("black") / "a.ts", 4, source=media.black)


@pytest.fixture
def chat(cleanup):
    server = cleanup.enter_context(servers.WebServer(lambda _: 200))
    server.address = server.url.replace("http", "json")
    server.read = lambda path="": [
        json.loads(each.body) for each in server.requests if each.path.endswith(path)
    ]
    return server


def test_a_mute_and_an_acknowledgement_outlive_a_kill(tmp_path, chat, black):
    streams = {"muted": black, "seen": black}
    config = {"notify": [chat.address], "defaults": QUICK, "external_url": "https://m.example/v_/"}
    with Daemon(tmp_path, streams, **config) as daemon:
        body = {"stream": "mut*", "for": "1h", "reason": "new\ncable", "by": "Ana"}
        code, mute = daemon.send("POST", "/api/mutes", body)
        assert (code, mute["matches"], mute["kept"], mute["reason"]) == (201, 1, True, "new cable")
        first = daemon.incident("seen", "black")
        daemon.wait(lambda: daemon.value("notifying", stream="seen", cause="black"))
        assert daemon.send("POST", f"/api/incidents/{first['id']}/ack", {"note": "on it"})[0] == 200
        daemon.wait(lambda: not daemon.value("notifying", stream="seen", cause="black"))
        assert [daemon.value("muted", stream=name) for name in streams] == [1, 0]
        assert "Ana muted every alert on mut* until" in daemon.log
        daemon.process.send_signal(signal.SIGKILL)

    with Daemon(tmp_path, streams, **config) as daemon:
        assert [each["id"] for each in daemon.listed("mutes")] == [mute["id"]]
        daemon.wait(lambda: daemon.incident("seen", "black")["id"] != first["id"])
        daemon.wait_for_samples("seen", 40)
        assert daemon.incident("seen", "black")["acknowledged"]["note"] == "on it"
        assert (
            daemon.incident("muted", "black")["quiet_because"] == "it was muted by Ana (new cable)"
        )
        assert daemon.changes("muted", "black") == ["firing", "resolved", "firing"]
        opening, closing = chat.read()
        assert f"https://m.example/v_/incident?id={first['id']}" in opening["message"]
        assert "Acknowledged by 127.0.0.1 at" in closing["message"]

        assert daemon.send("DELETE", f"/api/mutes/{mute['id']}")[0] == 200
        daemon.wait(lambda: chat.read()[2:])
        assert "It has outlasted the mute by Ana (new cable)." in chat.read()[2]["message"]
        assert daemon.send("DELETE", f"/api/mutes/{mute['id']}")[0] == 404
        assert ": on it" in vidmon("report", "-c", daemon.config_file).stdout


def test_a_mute_and_maintenance_end_by_themselves(tmp_path, chat, black):
    def from_now(seconds):
        return datetime.fromtimestamp(time.time() + seconds, UTC).isoformat()

    streams, mute = {"planned": black, "muted": black}, {"stream": "muted", "alert": "Black"}
    window = {"streams": ["planned"], "from": from_now(-60), "to": from_now(3600), "reason": "mast"}
    config = {"notify": [chat.address], "defaults": QUICK, "timezone": "Asia/Tokyo"}
    with Daemon(tmp_path, streams, maintenance=[window], **config) as daemon:
        _, long_mute = daemon.send("POST", "/api/mutes", mute | {"for": "1h"})
        assert daemon.value("in_maintenance", stream="planned") == 1
        assert b"black muted" in daemon.get("/")
        # Both are cut short only once they hold a message back, however long that takes.
        for name, words in (("planned", "maintenance"), ("muted", "muted")):
            daemon.wait(
                lambda n=name, w=words: w in (daemon.incident(n, "black")["quiet_because"] or "")
            )
        end = from_now(8)
        daemon.send("POST", "/api/mutes", mute | {"for": 8})
        daemon.send("DELETE", f"/api/mutes/{long_mute['id']}")
        daemon.configure(streams, maintenance=[window | {"to": end}], **config)
        daemon.reload()
        daemon.wait(chat.read)
        assert time.time() > datetime.fromisoformat(end).timestamp()
        text = chat.read()[0]["message"]
        for words in ("outlasted maintenance (mast)", "outlasted the mute", "JST", daemon.url):
            assert words in text
        assert daemon.listed("mutes") == []
        daemon.configure(streams)  # what was booked stays
    report = vidmon("report", "-c", daemon.config_file, "-f", "json", "--until", end)
    muted, planned = json.loads(report.stdout)["streams"]
    assert (planned["uptime"], planned["availability"], planned["critical_seconds"]) == (
        None,
        None,
        0,
    )
    assert planned["maintenance_seconds"] == planned["watched_seconds"] > 5
    assert muted["uptime"] < 0.3


def test_chains_labels_and_streams_that_are_turned_off(tmp_path, chat, black, clean_clip):
    streams = {
        "encoder": black,
        "cdn": {"url": str(black), "upstream": "encoder"},
        "source": clean_clip,
        "edge": {"url": str(black), "upstream": "source", "labels": {"group": "Sport"}},
        "old": {"url": str(black), "enabled": False},
    }
    notify = [f"{chat.address}/all", {"url": f"{chat.address}/sport", "labels": {"group": "sport"}}]
    with Daemon(tmp_path, streams, notify=notify, defaults=QUICK) as daemon:
        daemon.wait(lambda: chat.read("/sport") and "encoder" in str(chat.read("/all")))
        daemon.wait(lambda: "upstream" in (daemon.incident("cdn", "black")["quiet_because"] or ""))
        (sport,) = chat.read("/sport")
        assert sport["title"] == "edge: black (critical)"
        assert "Its upstream, source, is clean." in sport["message"]
        assert "first hop that has this fault, which also reached cdn" in str(chat.read("/all"))
        assert daemon.value("notifying", stream="cdn", cause="black") == 0
        assert daemon.value("stream_up", stream="old") is None
        assert json.loads(daemon.get("/api/streams"))["unwatched"][0]["kind"] == "disabled"
