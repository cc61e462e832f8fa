"""RTSP and live HLS in; a real Prometheus, the alert log, evidence and a webhook out."""

import io
import json
import subprocess
from urllib.parse import quote

from PIL import Image

from tests.support import media, needs, servers
from tests.support.daemon import Daemon
from tests.support.processes import ffmpeg_loop, wait_for

PASSWORD = "s3cret/p@ss"


def test_the_stream_that_turns_blocky_alerts_and_the_clean_one_does_not(
    tmp_path, cleanup, clean_clip
):
    parts = (5, media.GOOD), (7, media.BAD), (60, media.GOOD)
    clip = media.write_parts(tmp_path / "turning.ts", *parts)
    camera = cleanup.enter_context(servers.rtsp_server(clip, PASSWORD))
    hls = ["-f", "hls", "-hls_time", "1", "-hls_flags", "temp_file", tmp_path / "live.m3u8"]
    cleanup.enter_context(ffmpeg_loop(clean_clip, *hls))
    origin = cleanup.enter_context(servers.WebServer(servers.files_in(tmp_path)))
    hook = cleanup.enter_context(servers.WebServer(lambda request: 204))
    wait_for((tmp_path / "live.m3u8").exists)
    streams = {
        "camera": {"url": f"rtsp://viewer:${{PASSWORD}}@{camera}", "labels": {"site": "north"}},
        "web": f"{origin.url}/live.m3u8?token=t0psecret",
    }
    daemon = cleanup.enter_context(
        Daemon(tmp_path, streams, env={"PASSWORD": PASSWORD}, webhook=f"{hook.url}/hook")
    )
    ask = cleanup.enter_context(servers.prometheus(tmp_path, daemon))

    daemon.wait(lambda: daemon.changes("camera", "blocky") == ["firing", "resolved"])
    daemon.wait(lambda: len(ask("vidmon_wavelet_blockiness_fluctuation")) == 2)
    assert daemon.changes("web") == []
    assert daemon.value("blockiness", stream="web") < 25
    assert daemon.value("alert_seconds_total", stream="camera", alert="blocky", site="north") > 3
    assert daemon.value("frame_rate", stream="web") // 1 in (24, 25)

    exposition = daemon.get("/metrics")
    command = [needs.program("promtool"), "check", "metrics"]
    lint = subprocess.run(command, input=exposition, capture_output=True)
    assert (lint.returncode, lint.stdout, lint.stderr) == (0, b"", b"")

    fired = next(record for record in daemon.records() if record["alert"] == "blocky")
    assert fired["value"] > fired["threshold"] == 50
    expected = {"schema": 1, "severity": "warning", "measure": "blockiness"}
    assert expected.items() <= fired.items()
    saved = (tmp_path / "evidence" / fired["evidence"]).read_bytes()
    assert Image.open(io.BytesIO(saved)).size == media.SIZE
    assert daemon.get(f"/api/evidence/{fired['evidence']}") == saved

    pages = [daemon.get(path) for path in ("/", "/stream?name=camera", "/api/streams")]
    assert daemon.stop() == 0
    assert [json.loads(request.body) for request in hook.requests] == daemon.records()
    everything = b"".join([*pages, exposition]).decode() + daemon.log + str(daemon.records())
    for secret in (PASSWORD, quote(PASSWORD, safe=""), "t0psecret"):
        assert secret not in everything


def test_bare_urls_need_no_configuration(tmp_path, turning_clip):
    with Daemon(tmp_path, None, "monitor", turning_clip) as daemon:
        daemon.wait(lambda: '"stream": "turning.ts", "alert": "blocky"' in daemon.log)
        assert daemon.get("/-/healthy")
        assert "is firing" not in daemon.log  # each alert is printed once
