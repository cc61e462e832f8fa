"""What the daemon shows of cameras, advertisements, lost segments and long waits."""

import time
from contextlib import ExitStack

import pytest

from tests.support import media, servers
from tests.support.daemon import Daemon
from tests.support.processes import ffmpeg_loop, free_port, wait_for

pytestmark = pytest.mark.xdist_group("sources")

LONG_GOP = media.GOOD | {"g": "600", "keyint_min": "600", "sc_threshold": "0"}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder, port, other_port = tmp_path_factory.mktemp("sources"), free_port(), free_port()
    show = media.segments(folder / "show", 6, 2)
    advert = media.write(folder / "ad.ts", 2, codec="libx265", size=(320, 180), start=77)
    with_adverts = servers.LivePlaylist([*show[:2], advert.read_bytes(), *show[2:]], 2, {0, 2, 3})
    lossy = servers.LivePlaylist(media.segments(folder / "long", 60, 2, (128, 72)), 2)
    sparse = media.write(folder / "sparse.ts", 96, LONG_GOP, size=(256, 144))
    sparse.write_bytes(sparse.read_bytes()[188 * 200 :])
    keyless = media.remux(
        media.write(folder / "k.ts", 9, LONG_GOP),
        folder / "keyless.ts",
        lambda n, d: d if n else None,
    )
    media.joined(keyless, *[keyless] * 15)
    with ExitStack() as stack:
        web = stack.enter_context(servers.WebServer(servers.camera)).url
        adverts = stack.enter_context(servers.WebServer(with_adverts)).url
        losing = stack.enter_context(
            servers.WebServer(lambda r: "/5.ts" not in r.path and lossy(r))
        )
        (folder / "list.m3u").write_text(f'#EXTM3U\n#EXTINF:-1 a="b,c",Door, north\n{web}/stream\n')
        camera = stack.enter_context(
            servers.rtsp_server(media.write(folder / "cam.ts", 150, size=(256, 144)), "pw")
        )
        packaging = ["-f", "dash", "-seg_duration", "2", "-window_size", "5", folder / "live.mpd"]
        stack.enter_context(ffmpeg_loop(media.write(folder / "loop.mp4", 6), *packaging))
        origin = stack.enter_context(servers.WebServer(servers.files_in(folder))).url
        wait_for((folder / "live.mpd").exists)
        streams = {
            "rtsp": f"rtsp://viewer:pw@{camera}",
            "dash": f"{origin}/live.mpd",
            "snapshot": f"{web}/snapshot.cgi",
            "adverts": f"{adverts}/a.m3u8",
            "lossy": f"{losing.url}/a.m3u8",
            "sparse": f"udp://127.0.0.1:{port}?localaddr=127.0.0.1",
        }
        streams["keyless"] = f"udp://127.0.0.1:{other_port}?localaddr=127.0.0.1"
        daemon = stack.enter_context(Daemon(folder, streams, folder / "list.m3u"))
        daemon.wait(lambda: len(daemon.workers()) == 8)
        time.sleep(1)
        stack.enter_context(servers.udp_sender(sparse, 94, port))
        stack.enter_context(servers.udp_sender(keyless, 135, other_port))
        yield daemon


def test_a_long_wait_for_a_key_frame_is_not_down(daemon):
    daemon.wait(lambda: daemon.status("sparse")["reason"] == "waiting for a key frame")
    assert daemon.status("sparse")["state"] == "connecting"
    daemon.wait_for_samples("sparse")
    assert daemon.changes("sparse") == []
    assert daemon.value("reconnects_total", stream="sparse") == 0


@pytest.mark.parametrize(("name", "rate"), [("snapshot", 2), ("Door, north", 5)])
def test_a_camera_stays_up_and_shows_the_rate_at_which_pictures_come(daemon, name, rate):
    daemon.wait(lambda: daemon.status(name)["counts"]["frames"] > 12 * rate)
    status = daemon.status(name)
    assert status["video"]["frame_rate"] == pytest.approx(rate, rel=0.25)
    assert (daemon.changes(name), status["counts"]["reconnects"]) == ([], 0)


@pytest.mark.parametrize("name", ["rtsp", "adverts", "dash"])
def test_healthy_streams_are_up_and_raise_nothing(daemon, name):
    daemon.wait(lambda: daemon.status(name)["counts"]["frames"] > 25 * 20)
    assert (daemon.status(name)["state"], daemon.changes(name)) == ("ok", [])
    assert daemon.value("missing_seconds_total", stream=name) == 0


def test_a_lost_segment_is_a_gap_with_its_cause(daemon):
    daemon.wait(lambda: daemon.changes("lossy") == [("gap", "firing"), ("gap", "resolved")])
    record = next(record for record in daemon.records() if record["stream"] == "lossy")
    assert (record["value"], record["reason"]) == (2, "segment 5 answered 404 Not Found")
    assert daemon.value("missing_seconds_total", stream="lossy") == 2
    assert daemon.value("alert_seconds_total", stream="lossy", alert="gap") > 0


def test_a_stream_that_never_gives_a_picture_ends_in_down(daemon):
    daemon.wait(lambda: daemon.changes("keyless") == [("down", "firing")], seconds=120)
    assert "has no key frame" in daemon.status("keyless")["reason"]


def test_live_audio_in_a_rendition_of_its_own_is_measured_and_missed(tmp_path, cleanup):
    def segments(name, *options):
        (tmp_path / name).mkdir()
        media.ffmpeg("-i", whole, *options, "-f", "segment", "-segment_time", 1,
                     tmp_path / name / "%03d.ts")  # fmt: skip
        return [path.read_bytes() for path in sorted((tmp_path / name).iterdir())]

    whole = media.with_audio(media.write(tmp_path / "v.mp4", 60, size=(128, 72)), tmp_path / "a.ts")
    audio, silence = segments("a", "-vn"), segments("s", "-vn", "-af", "volume=0")
    routes = {
        "a": servers.LivePlaylist(audio, 1, {0}),
        "v": servers.LivePlaylist(segments("v", "-an", "-c", "copy"), 1, {0}),
        "m": lambda _: (
            '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="g",NAME="a",DEFAULT=YES,URI="a/live.m3u8"\n'
            '#EXT-X-STREAM-INF:BANDWIDTH=300000,AUDIO="g"\nv/live.m3u8\n'
        ),
    }
    server = cleanup.enter_context(servers.WebServer(lambda asked: routes[asked.path[1]](asked)))
    daemon = cleanup.enter_context(Daemon(tmp_path, {"web": f"{server.url}/m.m3u8"}))
    daemon.wait(lambda: (daemon.value("loudness_lufs") or -99) > -40)
    audio[:] = silence
    assert daemon.wait(lambda: daemon.changes("web")) == [("silent", "firing")]
