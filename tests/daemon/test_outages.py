"""Sources that are absent, silent, without video or stalled, and that then come back."""

import socket
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.support import media, servers
from tests.support.daemon import Daemon
from tests.support.processes import ffmpeg_loop, free_port

pytestmark = pytest.mark.xdist_group("outages")


@pytest.fixture(scope="module")
def site(tmp_path_factory, clean_clip):
    folder = tmp_path_factory.mktemp("outages")
    ports = {name: free_port() for name in ("absent", "refusing", "audio", "lost")}
    udp = {name: f"udp://127.0.0.1:{port}?localaddr=127.0.0.1" for name, port in ports.items()}
    stalling = servers.LivePlaylist(media.segments(folder / "short", 6, 1), 1)
    slow = servers.LivePlaylist(media.segments(folder / "long", 3, 12), 12)
    with ExitStack() as stack:
        tone = media.write_audio(folder / "tone.ts", 4)
        stack.enter_context(ffmpeg_loop(tone, "-f", "mpegts", udp["audio"]))
        silent = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        streams = {
            "steady": clean_clip,
            "absent": udp["absent"],
            "refusing": f"http://127.0.0.1:{ports['refusing']}/live",
            "silent": f"rtsp://127.0.0.1:{silent.getsockname()[1]}/main",
            "audio": udp["audio"],
            "lost": udp["lost"],
            "stalling": stack.enter_context(servers.WebServer(stalling)).url + "/live.m3u8",
            "slow": stack.enter_context(servers.WebServer(slow)).url + "/live.m3u8",
        }
        sender = stack.enter_context(ffmpeg_loop(clean_clip, "-f", "mpegts", udp["lost"]))
        daemon = stack.enter_context(Daemon(folder, streams))
        for name in ("lost", "stalling"):
            daemon.wait_for_samples(name)
        sender.kill()
        stalling.stall()
        yield SimpleNamespace(**locals())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent", "for 8 s"),
        ("refusing", "connection refused"),
        ("silent", "for 8 s"),
        ("audio", "audio only"),
        ("lost", "for 8 s"),
        ("stalling", "stopped advancing"),
    ],
)
def test_down_fires_with_the_cause_and_picture_gauges_go(site, name, cause):
    daemon = site.daemon
    daemon.wait(lambda: daemon.changes(name) == [("down", "firing")])
    daemon.wait(lambda: cause in daemon.status(name)["reason"])
    assert daemon.value("stream_up", stream=name) == 0
    assert daemon.value("alert_firing", stream=name, alert="down", severity="critical") == 1
    assert daemon.value("blockiness", stream=name) is None
    assert cause in daemon.get("/").decode()
    assert "scrambled" not in daemon.log


def test_sources_that_return_are_up_again(site, clean_clip):
    daemon, names = site.daemon, ("absent", "lost", "refusing", "stalling")
    daemon.wait(lambda: all(daemon.changes(name, "down") for name in names))
    frames = daemon.value("frames_decoded_total", stream="lost")
    for name in ("absent", "lost"):
        site.stack.enter_context(ffmpeg_loop(clean_clip, "-f", "mpegts", site.udp[name]))
    listen = ["-f", "mpegts", "-listen", "1", site.streams["refusing"]]
    site.stack.enter_context(ffmpeg_loop(clean_clip, *listen))
    site.stalling.stall(False)
    for name in names:
        daemon.wait(lambda n=name: daemon.changes(n) == [("down", "firing"), ("down", "resolved")])
        assert daemon.value("blockiness", stream=name) < 25
    assert daemon.value("frames_decoded_total", stream="lost") > frames > 0
    assert daemon.value("reconnects_total", stream="refusing") > 1


def test_long_segments_are_neither_down_nor_dropped(site):
    daemon = site.daemon
    daemon.wait(lambda: daemon.status("slow")["counts"]["frames"] > 4.5 * 12 * media.RATE)
    assert daemon.value("samples_dropped_total", stream="slow") == 0
    assert daemon.changes("slow") == daemon.changes("steady") == []
    assert "[slow] down" not in daemon.log


def test_a_live_stream_may_change_its_size_codec_rate_and_clock(tmp_path, cleanup):
    wrap = 2**33 / 90000
    parts = [
        media.write(tmp_path / "a.ts", 6, start=wrap - 3),
        media.write(tmp_path / "b.ts", 4, size=(512, 288), start=500),
        media.write(tmp_path / "c.ts", 4, codec="mpeg2video", rate=50, start=2),
        media.write(tmp_path / "d.ts", 6, codec="libx265", size=(320, 180), start=9000),
    ]
    port = free_port()
    daemon = cleanup.enter_context(
        Daemon(tmp_path, {"tv": f"udp://127.0.0.1:{port}?localaddr=127.0.0.1"})
    )
    daemon.wait(daemon.workers)
    time.sleep(0.5)
    for part, seconds in zip(parts, (6, 4, 4, 6), strict=True):
        with servers.udp_sender(part, seconds, port) as sending:
            sending.join()
    daemon.wait(lambda: daemon.value("stream_info", stream="tv", codec="hevc", width="320"))
    assert daemon.records() == []
    assert daemon.value("reconnects_total", stream="tv") == 0
    assert daemon.value("timestamp_jumps_total", stream="tv") >= 2
