"""One real server, read by each of its protocols."""

import socket
import threading
from contextlib import suppress

import pytest

from tests.support import media
from tests.support.mediamtx import mediamtx
from tests.support.processes import free_port
from tests.support.results import assert_whole, read
from tests.support.servers import WebServer

pytestmark = pytest.mark.xdist_group("mediamtx")

ADDRESSES = {
    "rtsp": "rtsp://{rtsp}/{path}",
    "rtmp": "rtmp://{rtmp}/{path}",
    "srt": "srt://{srt}?streamid=read:{path}",
    "low-latency hls": "http://{hls}/{path}/index.m3u8",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mediamtx")
    # Long enough never to loop while it is read: ffmpeg loses frames at the seam.
    video = media.write(folder / "video.mp4", 6, size=(192, 108))
    long = media.ffmpeg("-stream_loop", 60, "-i", video, "-c", "copy", folder / "long.mp4")
    clip = media.with_audio(long, folder / "a.mp4", "-ar", 16000, audio="sine=r=16000")
    with mediamtx(folder, clip) as at:
        yield at


@pytest.mark.parametrize("protocol", ADDRESSES)
def test_every_frame_and_the_audio_are_read(server, protocol):
    result = read(ADDRESSES[protocol].format(path="live/tv", **server), duration=3)
    assert_whole(result, 75)
    assert result.audio.codec == "aac"


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("rtsp://{rtsp}/live/none", "404 Not Found; check the path"),
        ("rtsp://{rtsp}/private", "401"),
        ("rtmp://{rtmp}/live/none", "refused the stream; check the path"),
        ("srt://{srt}?streamid=read:live/none", "refused the stream; check 'streamid'"),
        ("srt://{srt}?streamid=read:live/tv&passphrase=0123456789", "passphrase"),
        ("http://{hls}/live/tv/", "a web page, not video"),
    ],
)
def test_a_refusal_says_what_to_check(server, address, cause):
    assert cause in read(address.format(**server)).error


def test_an_srt_address_where_nothing_listens():
    assert "no SRT server answered" in read(f"srt://127.0.0.1:{free_port()}", timeout=30).error


@pytest.mark.parametrize(
    ("scheme", "reply"),
    [("rtsp", b""), ("rtmp", b""), ("rtsp", b"RTSP/1.0 503 Busy\r\nCSeq: 1\r\n\r\n")],
)
def test_a_camera_that_is_restarting(scheme, reply):
    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as connection:
                    connection.recv(4096)
                    connection.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        error = read(f"{scheme}://127.0.0.1:{listener.getsockname()[1]}/a/b").error
    assert "may be restarting" in error


def test_a_camera_that_sends_a_notice_for_its_video():
    with WebServer(lambda request: "System is starting") as camera:
        assert "sent text, not video" in read(f"{camera.url}/video.cgi").error
