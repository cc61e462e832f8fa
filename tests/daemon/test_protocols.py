"""Every kind of input, live, from real senders, in one daemon."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support import media, needs, servers
from tests.support.daemon import Daemon
from tests.support.processes import ENVIRONMENT, VIDMON, ffmpeg_loop, free_port, running, wait_for

# Seven senders and twelve workers start at once, and none may miss its first seconds.
pytestmark = [pytest.mark.xdist_group("protocols"), pytest.mark.alone]

NAMES = [
    "udp",
    "rtp",
    "rtmp",
    "http",
    "https",
    "srt",
    "dash",
    "rtsp-tcp",
    "rtsp-udp",
    "file",
    "whole",
]
DECODED_WHOLE = ("rtsp-udp", "whole")
PASSPHRASE = "a-long-passphrase"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, clean_clip):
    folder = tmp_path_factory.mktemp("protocols")
    at = {name: f"127.0.0.1:{free_port()}" for name in NAMES}
    flat = media.write(folder / "clean.mp4", 6)
    with ExitStack() as stack:
        for clip, *output in (
            (clean_clip, "-f", "mpegts", f"udp://{at['udp']}?pkt_size=1316&localaddr=127.0.0.1"),
            (clean_clip, "-f", "rtp_mpegts", f"rtp://{at['rtp']}?localaddr=127.0.0.1"),
            (flat, "-f", "flv", "-listen", "1", f"rtmp://{at['rtmp']}/live/key"),
            (clean_clip, "-f", "mpegts", "-listen", "1", f"http://{at['http']}/live"),
            (
                clean_clip,
                "-f",
                "mpegts",
                f"srt://{at['srt']}?mode=listener&passphrase={PASSPHRASE}",
            ),
            (flat, "-f", "dash", "-seg_duration", "1", "-window_size", "10", folder / "live.mpd"),
        ):
            stack.enter_context(ffmpeg_loop(clip, *output))
        tls = servers.tls_context(folder)
        playlist = servers.LivePlaylist(media.segments(folder / "hls", 6, 1), 1)
        secure = stack.enter_context(
            servers.WebServer(lambda r: playlist(r) if r.headers["X-Key"] == "k3y!" else 403, tls)
        )
        plain = stack.enter_context(servers.WebServer(servers.files_in(folder)))
        camera = stack.enter_context(servers.rtsp_server(media.write(folder / "long.ts", 60), "pw"))
        wait_for((folder / "live.mpd").exists)
        streams = {
            "udp": f"udp://{at['udp']}?localaddr=127.0.0.1",
            "rtp": f"rtp://{at['rtp']}?localaddr=127.0.0.1",
            "rtmp": f"rtmp://{at['rtmp']}/live/key",
            "http": f"http://{at['http']}/live",
            "https": {"url": f"{secure.url}/live.m3u8", "headers": {"X-Key": "k3y!"}},
            "srt": f"srt://{at['srt']}?passphrase={PASSPHRASE}",
            "dash": f"{plain.url}/live.mpd",
            "rtsp-tcp": f"rtsp://viewer:pw@{camera}",
            "rtsp-udp": {"url": f"rtsp://viewer:pw@{camera}", "transport": "udp"},
            "file": clean_clip,
            "whole": {"url": str(clean_clip), "decode": "all"},
            "wrong-password": f"rtsp://viewer:hunter22@{camera}",
        }
        yield stack.enter_context(Daemon(folder, streams, defaults={"transport": "tcp"}))


@pytest.mark.parametrize("name", NAMES)
def test_it_is_measured_and_clean(daemon, name):
    daemon.wait(lambda: daemon.status(name)["counts"]["samples"] >= 32)
    status = daemon.status(name)
    assert (status["video"]["width"], status["video"]["codec"]) == (media.SIZE[0], "h264")
    assert status["measures"]["blockiness"]["mean"] < 25
    assert daemon.changes(name) == []


@pytest.mark.parametrize("name", NAMES)
def test_pictures_are_skipped_where_loss_would_show_and_all_are_counted(daemon, name):
    daemon.wait(lambda: daemon.status(name)["counts"]["samples"] >= 32)
    if name in DECODED_WHOLE:
        assert daemon.value("frames_skipped_total", stream=name) == 0
    else:
        daemon.wait(lambda: daemon.value("frames_skipped_total", stream=name) > 20)
    assert daemon.value("frame_rate", stream=name) == pytest.approx(25, abs=1.5)


def test_a_wrong_password_is_the_cause_and_is_not_shown(daemon):
    daemon.wait(lambda: daemon.changes("wrong-password", "down"))
    assert "401" in daemon.status("wrong-password")["reason"]
    assert "hunter22" not in daemon.log + daemon.alert_log.read_text()
    assert PASSPHRASE not in daemon.log


SENDERS = ("127.0.0.1", "127.0.0.9")
RECEIVE = """
import select, sys
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.sockets import client, datagrams
from vidmon.inputs.spec import InputSpec
datagrams._BUFFER_BYTES, attempt = 1 << 17, ReadAttempt(InputSpec(""))
receivers = [datagrams.open_socket(attempt, client.with_sources(each)) for each in sys.argv[1:]]
for receiver, patience in zip(receivers, (20, 20, 0.3)):
    print(bool(select.select([receiver], [], [], patience)[0]))
"""


@pytest.mark.parametrize(("scheme", "muxer"), [("udp", "mpegts"), ("rtp", "rtp_mpegts")])
def test_multicast(tmp_path, cleanup, scheme, muxer):
    needs.require(sys.platform == "linux" and os.geteuid() == 0, "root, for a network namespace")
    ip, name = needs.program("ip"), f"vidmon-test-{os.getpid()}"
    needs.require(subprocess.run([ip, "netns", "add", name]).returncode == 0, "network namespaces")
    cleanup.callback(subprocess.run, [ip, "netns", "delete", name])
    for command in ("link set lo up multicast on", "route add 224.0.0.0/4 dev lo"):
        subprocess.run([ip, "-n", name, *command.split()], check=True)
    inside, group = [ip, "netns", "exec", name], f"{scheme}://239.1.2.3:5000"
    # Long enough never to loop: ffmpeg loses frames at the seam, and this test counts them.
    clip = media.write(tmp_path / "long.ts", 90, size=(160, 96))
    cleanup.enter_context(
        ffmpeg_loop(clip, "-f", muxer, f"{group}?localaddr={SENDERS[0]}", prefix=inside)
    )

    analyze = [*VIDMON, "analyze", group, "--duration", "2", "--format", "json"]
    with running(*inside, *analyze, stdout=subprocess.PIPE, env=os.environ | ENVIRONMENT) as run:
        (result,) = json.loads(run.communicate(timeout=90)[0])["inputs"]
    assert (result["error"], result["alerts"]) == (None, [])
    assert result["video"]["frames"] == 50

    # The daemon has a socket of its own. Only one of these names the sender.
    streams = [f"{group}?localaddr=127.0.0.1", *(f"{scheme}://{s}@239.1.2.3:5000" for s in SENDERS)]
    with running(
        *inside,
        sys.executable,
        "-c",
        RECEIVE,
        *streams,
        stdout=subprocess.PIPE,
        env=os.environ | ENVIRONMENT,
    ) as run:
        assert run.communicate(timeout=90)[0].split() == [b"True", b"True", b"False"]
