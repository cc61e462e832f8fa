"""MediaMTX, with every address on loopback."""

import os
import subprocess
from contextlib import contextmanager

import yaml

from tests.support import needs
from tests.support.processes import ffmpeg_loop, free_port, running, wait_for


@contextmanager
def mediamtx(folder, clip):
    """It serves `clip` as `live/tv`, and wants a password outside `live`. Gives its addresses."""
    ports = {name: free_port() for name in ("rtsp", "rtp", "rtmp", "srt", "hls")}
    at = {name: f"127.0.0.1:{port}" for name, port in ports.items()}
    anyone = [{"action": "publish"}, {"action": "read", "path": "~^live/"}]
    config = {f"{name}Address": address for name, address in at.items()} | {
        "rtcpAddress": f"127.0.0.1:{ports['rtp'] + 1}",
        "rtspTransports": ["udp", "tcp"],
        "webrtc": False,
        "hlsAlwaysRemux": True,
        "authInternalUsers": [{"user": "any", "permissions": anyone}],
        "paths": {"all_others": {}},
    }
    (folder / "mediamtx.yml").write_text(yaml.safe_dump(config))
    log = folder / "mediamtx.log"
    with (
        log.open("w") as output,
        running(
            needs.program("mediamtx"),
            folder / "mediamtx.yml",
            cwd=folder,
            env=os.environ | {"MTX_MOQ": "no"},  # later releases would listen for it everywhere
            stdout=output,
            stderr=subprocess.STDOUT,
        ),
    ):
        wait_for(lambda: "[SRT] listener opened" in log.read_text(), log.read_text)
        output = ["-f", "rtsp", "-rtsp_transport", "tcp", f"rtsp://{at['rtsp']}/live/tv"]
        with ffmpeg_loop(clip, *output):
            wait_for(lambda: "is converting into HLS" in log.read_text(), log.read_text)
            yield at
