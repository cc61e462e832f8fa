"""What every protocol of the table must do, each against a real sender."""

import socket
import subprocess
import threading
from contextlib import ExitStack, suppress
from functools import partial
from itertools import islice

import av
import psutil
import pytest

from tests.support import media, needs, servers
from tests.support.processes import ffmpeg_loop, free_port, running, wait_for
from vidmon.components import Components
from vidmon.demux.items import Discontinuity, Loss, Track, VideoAbsence
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import PROTOCOLS, connect
from vidmon.mpegts.error_counts import TransportErrors

SECRET = "hunter22-hunter22"
LIVE = {"http_camera", "rtsp", "rtmp", "sockets", "srt_rist", "sdp"}


def offer(module, folder, stack):
    """The address of some video for that protocol."""
    clip, at = media.write(folder / "a.mp4", 4), f"127.0.0.1:{free_port()}"
    if module in ("hls", "dash", "http"):
        name = {"hls": "a.m3u8", "dash": "a.mpd", "http": "a.mkv"}[module]
        media.ffmpeg("-i", clip, "-c", "copy", folder / name)
        return f"{stack.enter_context(servers.WebServer(servers.files_in(folder))).url}/{name}"
    if module == "http_camera":
        return f"{stack.enter_context(servers.WebServer(servers.camera)).url}/stream"
    if module == "rtsp":
        camera = stack.enter_context(servers.rtsp_server(media.write(folder / "a.ts", 20), SECRET))
        return f"rtsp://viewer:{SECRET}@{camera}"
    session, srt = folder / "a.sdp", f"srt://{at}?passphrase={SECRET}"
    address, *output = {
        "file": (clip,),
        "rtmp": (f"rtmp://{at}/a/b", "-f", "flv", "-listen", "1", f"rtmp://{at}/a/b"),
        "sockets": (f"udp://{at}?localaddr=127.0.0.1", "-f", "mpegts", f"udp://{at}"),
        "srt_rist": (srt, "-f", "mpegts", f"{srt}&mode=listener"),
        "sdp": (session, "-sdp_file", session, "-f", "rtp", f"rtp://{at}"),
    }[module]
    if output:
        sender = psutil.Process(stack.enter_context(ffmpeg_loop(clip, *output)).pid)
        wait_for(sender.net_connections)
        wait_for(lambda: module != "sdp" or (session.exists() and session.stat().st_size))
    return address


def offer_rist(listens, _, folder, stack):
    """From libRIST's own sender, with AES. `listens` says whether vidmon does."""
    feed, peer = (f"127.0.0.1:{free_port()}" for _ in range(2))
    caller, listener = f"rist://{peer}", f"rist://@{peer}"
    ours, theirs = (listener, caller) if listens else (caller, listener)
    command = [needs.program("ristsender"), "-i", f"udp://{feed}", "-o", theirs]
    stack.enter_context(running(*command, "-s", SECRET, "-e", 128, stderr=subprocess.DEVNULL))
    clip = media.write(folder / "a.ts", 4)
    stack.enter_context(ffmpeg_loop(clip, "-f", "mpegts", f"udp://{feed}?pkt_size=1316"))
    return f"{ours}?secret={SECRET}&aes-type=128"


@pytest.mark.parametrize(
    ("module", "sender"),
    [
        *(pytest.param(protocol.module, offer, id=protocol.module) for protocol in PROTOCOLS),
        pytest.param("srt_rist", partial(offer_rist, False), id="rist caller"),
        pytest.param("srt_rist", partial(offer_rist, True), id="rist listener"),
    ],
)
def test_it_yields_a_track_and_its_packets_and_leaves_nothing_behind(module, sender, tmp_path):
    with ExitStack() as stack:
        attempt = ReadAttempt(InputSpec(str(sender(module, tmp_path, stack))))
        me = psutil.Process()
        before = set(me.children()), {file.fd for file in me.open_files()}
        with connect(attempt) as connection:
            chosen = next(
                p for p in PROTOCOLS if attempt.spec.scheme in p.schemes and p.claims(attempt)
            )
            items = list(islice(connection.items, 12 if module == "http_camera" else 60))
            arguments = [
                word for child in set(me.children()) - before[0] for word in child.cmdline()
            ]
        attempt.cleanup.close()  # a second time
        assert (set(me.children()), {file.fd for file in me.open_files()}) == before
    assert (chosen.module, connection.live) == (module, module in LIVE)
    assert (bool(arguments), SECRET in " ".join(arguments)) == (module == "srt_rist", False)
    track, *rest = (item for item in items if not isinstance(item, TransportErrors | Components))
    assert isinstance(track, Track)
    assert all(isinstance(item, av.Packet | Discontinuity | Loss | VideoAbsence) for item in rest)
    frames = []
    for packet in rest:
        with suppress(av.FFmpegError):  # until the first key frame
            frames += track.context.decode(packet)
    assert {(frame.width, frame.height) for frame in frames} == {media.SIZE}


@pytest.mark.parametrize("scheme", sorted({s for p in PROTOCOLS for s in p.schemes} - {"file"}))
def test_a_source_that_says_nothing_gives_an_error_without_its_address(scheme):
    threads, port = threading.active_count(), free_port()
    user = f"me:{SECRET}@" if scheme.startswith(("http", "rts", "rtm")) else ""
    address = f"{scheme}://{user}127.0.0.1:{port}" + (f"/{SECRET}" if user else "")
    options = {"localaddr": "127.0.0.1"} if scheme in ("udp", "rtp") else {}
    with (
        socket.create_server(("127.0.0.1", port)),
        pytest.raises(InputError) as failure,
        connect(ReadAttempt(InputSpec(address, options=options, timeout=1))) as connection,
    ):
        list(connection.items)
    assert "127.0.0.1" not in str(failure.value)
    assert SECRET not in str(failure.value)
    assert threading.active_count() <= threads
