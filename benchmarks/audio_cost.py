"""What each further stereo track costs the daemon, beside decoding the video in the same run.

Two daemons take the same 1080p channel over UDP, with one audio track and with nine.
"""

import argparse
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil

from benchmarks import speed
from benchmarks.harness import live_load
from benchmarks.harness.markdown import print_table
from tests.support import media
from tests.support.daemon import Daemon
from tests.support.processes import free_port, running
from training import data
from training.recordings import recordings

_FURTHER, _SETTLING, _MEASURED = 8, 12, 40
_CODECS = ("aac -b:a 128k", "mp2 -b:a 192k", "ac3 -b:a 192k")
_DECODE = "import av, sys\nfor _ in av.open(sys.argv[1]).decode(video=0): pass"


def _with_tracks(video: Path, codec: str, count: int, folder: Path) -> Path:
    programme = next(each.path for each in recordings() if each.name == "big_buck_bunny")
    options = ["-t", 60, "-vn", "-ac", 2, "-c:a", *codec.split()]
    audio = media.ffmpeg("-ss", 60, "-i", programme, *options, folder / "audio.mka")
    maps = ["-map", "0:v", *["-map", "1:a"] * count]
    return media.ffmpeg("-i", video, "-i", audio, *maps, "-c", "copy", folder / f"{count}.ts")


def _cores(video: Path, codec: str, folder: Path) -> list[float]:
    """Of the two daemons, and of decoding."""
    clips = [_with_tracks(video, codec, count, folder) for count in (1, 1 + _FURTHER)]
    ports = [free_port() for _ in range(3)]
    with ExitStack() as stack:
        groups = []
        for port in ports[:2]:
            (own := folder / str(port)).mkdir()
            daemon = stack.enter_context(Daemon(own, {"a": live_load.address(port)}))
            daemon.wait(daemon.workers)
            groups.append([psutil.Process(daemon.process.pid), *daemon.descendants()])
        address = f"{live_load.address(ports[2])}&buffer_size=4000000&overrun_nonfatal=1"
        peer = stack.enter_context(running(sys.executable, "-c", _DECODE, address))
        groups.append([psutil.Process(peer.pid)])
        for clip, port in zip((*clips, video), ports, strict=True):
            stack.enter_context(live_load.sending(clip, [port]))
        time.sleep(_SETTLING)
        before = [live_load.cpu_seconds(group) for group in groups]
        time.sleep(_MEASURED)
        spent = map(live_load.cpu_seconds_since, before, groups)
        return [seconds / _MEASURED for seconds in spent]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.audio_cost", description=__doc__)
    parser.add_argument("--work", type=Path, default=data.WORK)
    (work := parser.parse_args().work).mkdir(parents=True, exist_ok=True)
    video, rows = speed.clip(work, "H.264 1080p", 60), []
    for codec in _CODECS:
        with tempfile.TemporaryDirectory() as folder:
            one, many, decoding = _cores(video, codec, Path(folder))
        each = (many - one) / _FURTHER
        rows.append(
            [codec, f"{1000 * each:.1f}", f"{1000 * decoding:.0f}", f"{each / decoding:.3f}"]
        )
    header = ["Codec", "A track, ms a second", "Decoding the video", "Ratio"]
    print_table("Each further stereo track", header, rows)


if __name__ == "__main__":
    main()
