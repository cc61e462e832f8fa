"""One fault, from its first alert to the next morning's report."""

import base64
import io
import json
import signal
import time
from datetime import datetime

import av
import pytest
from playwright.sync_api import expect

from tests.support import media, servers
from tests.support.daemon import Daemon
from tests.support.processes import vidmon

NAME = "=<b>news</b>"


def incidents(daemon, query=""):
    return json.loads(daemon.get(f"/api/incidents{query}"))["incidents"]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.xdist_group("browser")
def test_it_is_notified_once_kept_with_its_proof_and_reported(tmp_path, cleanup, page):
    parts = (7, media.GOOD), (6, media.BAD), (6, media.GOOD), (5, media.BAD), (190, media.GOOD)
    clip = media.write_parts(tmp_path / "a.ts", *parts)
    server = cleanup.enter_context(servers.WebServer(lambda _: 200))
    steady = {"alerts": {"fluctuating": False}, "notify_after": 0}
    notify = [server.url.replace("http", "json")]
    daemon = cleanup.enter_context(Daemon(tmp_path, {NAME: clip}, notify=notify, defaults=steady))
    daemon.wait(lambda: [each["end"] for each in incidents(daemon)] == [None])
    daemon.wait(lambda: daemon.changes(NAME, "blocky")[1:] and incidents(daemon)[0]["end"])
    assert daemon.value("notifying", cause="blocky") == 1  # recovered, but it may yet come back
    (opened,) = daemon.wait(lambda: [each for each in incidents(daemon) if each["clip"]])
    assert (opened["cause"], opened["stream"]) == ("blocky", NAME)
    with av.open(io.BytesIO(daemon.get(f"/api/evidence/{opened['clip']}"))) as container:
        assert len(list(container.decode(video=0))) / 25 == pytest.approx(13.7, abs=1.2)

    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{daemon.url}/incidents")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator(".timeline").get_by_role("link", name=NAME).click()
    page.get_by_role("link", name="Hour").click()
    page.locator("#history .chart a").first.click()
    expect(page.locator("h1")).to_have_text(NAME)
    page.locator("video").evaluate("video => video.play()")
    daemon.wait(lambda: page.locator("video").evaluate("video => video.currentTime > 1"))

    daemon.wait(lambda: len(server.requests) == 2)
    first, last = (json.loads(request.body) for request in server.requests)
    assert f"{NAME}: Blocks are plainly visible, since" in first["message"]
    assert base64.b64decode(first["attachments"][0]["base64"]).startswith(b"\xff\xd8")
    assert last["type"] == "success"
    (closed,) = incidents(daemon)
    assert seconds(closed["end"]) - seconds(closed["start"]) == pytest.approx(17, abs=2)
    assert daemon.changes(NAME, "blocky") == ["firing", "resolved"] * 2
    assert {record["incident"] for record in daemon.records()} == {closed["id"]}
    assert daemon.value("incidents_total", cause="blocky") == 1
    assert incidents(daemon, "?since=5s") == incidents(daemon, "?stream=other") == []

    arguments = ["report", "--config", daemon.config_file]
    (stream,) = json.loads(vidmon(*arguments, "-f", "json").stdout)["streams"]
    assert (1 - stream["availability"]) * stream["watched_seconds"] == pytest.approx(17, abs=2)
    assert (stream["incidents"], stream["causes"]) == ([closed], {"blocky": 1})
    assert f"\n'{NAME}," in vidmon(*arguments, "-f", "csv").stdout
    assert "blocky 1" in vidmon(*arguments, "--html", tmp_path / "r.html").stdout
    page.goto((tmp_path / "r.html").as_uri())
    assert page.locator("figure img").evaluate("image => image.naturalWidth") == media.SIZE[0]
    assert "not watched" in vidmon(*arguments, "--until", "1h").stdout


def test_sigkill_loses_no_incident_and_the_time_between_is_not_watched(tmp_path, clean_clip):
    streams = {"gone": tmp_path / "absent.ts", "fine": clean_clip}
    with Daemon(tmp_path, streams) as daemon:
        daemon.wait(lambda: daemon.changes("gone", "down"))
        daemon.wait_for_samples("fine", 44)
        daemon.process.send_signal(signal.SIGKILL)
        killed = time.time()
    time.sleep(3)
    with Daemon(tmp_path, {"fine": clean_clip}) as daemon:
        (incident,) = incidents(daemon)
        points = json.loads(daemon.get("/api/history?name=fine"))["points"]
        span = ["--since", str(killed + 0.1), "--until", str(killed + 3)]
        between = vidmon("report", "-c", daemon.config_file, "-f", "json", *span)
    assert killed - 10 < seconds(incident["end"]) <= killed
    assert killed - 10 < max(seconds(p["time"]) + 5 for p in points if seconds(p["time"]) < killed)
    assert 0 < points[0]["blockiness"] < 25
    (stream,) = json.loads(between.stdout)["streams"]
    assert (stream["watched_seconds"], stream["availability"]) == (0, None)


def test_a_configmap_is_reloaded_when_its_link_is_swapped(tmp_path, clean_clip):
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "c.yaml").write_text(f"streams: [{{name: {name}, url: '{clean_clip}'}}]")
    (tmp_path / "..data").symlink_to("one")
    (tmp_path / "c.yaml").symlink_to("..data/c.yaml")
    with Daemon(tmp_path, None, "monitor", "-c", "c.yaml") as daemon:
        (tmp_path / "new").symlink_to("two")
        (tmp_path / "new").replace(tmp_path / "..data")
        daemon.wait(lambda: b'"two"' in daemon.get("/api/streams"))
