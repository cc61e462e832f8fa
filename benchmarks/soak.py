"""Looks for leaks in the real daemon. It takes about 40 minutes, most of it the retries' pauses.

One stream carries a day of video and audio in one connection, faster than real time and across the
wrap of its timestamps, and turns blocky every ten minutes. A second does so with `decode: light`,
and a third is as long by live HLS. A fourth is cut off 500 times. Meanwhile a list is visited in
rotation, and mutes come and go. The history is kept on disk.
"""

import argparse
import json
import math
import shutil
import socket
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import av
import psutil

from benchmarks.harness.markdown import print_table
from tests.support import media
from tests.support.daemon import Daemon
from tests.support.servers import WebServer, files_in

_FRAME_RATE, _SIZE, _LOOP = 5, (160, 96), 30
_WRAP = 2**33 / 90000
_WARM_UP, _LOOPS_IN_A_PLAYLIST = 0.1, 6

Usage = tuple[float, int, int]


def usage(process: psutil.Process) -> Usage:
    return process.memory_info().rss / 1e6, process.num_fds(), process.num_threads()


def encoded(path: Path, options: dict[str, str]) -> Path:
    silent = media.write(
        path.with_suffix(".silent.ts"), _LOOP, options, size=_SIZE, rate=_FRAME_RATE
    )
    return media.with_audio(silent, path, "-c:a", "mp2", "-ac", 2)


def send(
    client: socket.socket, loops: list[Path], seconds: float, each_loop: Callable[[int], None]
) -> None:
    with client.makefile("wb") as out, av.open(out, "w", format="mpegts") as container:
        with av.open(str(loops[0])) as first:
            tracks = [container.add_stream_from_template(track) for track in first.streams]
        for turn in range(math.ceil(seconds / _LOOP)):
            shift = round((_WRAP - seconds / 2 + turn * _LOOP) * 90000)
            with av.open(str(loops[turn % 20 == 19])) as loop:
                ends = [track.start_time + _LOOP * 90000 for track in loop.streams]
                for packet in loop.demux():
                    if packet.size and packet.pts < ends[packet.stream_index]:
                        packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                        packet.stream = tracks[packet.stream_index]
                        container.mux(packet)
            each_loop(turn)


class HurriedPlaylist:
    """Each time it is read, it has moved on by minutes."""

    def __init__(self, loop: Path, seconds: float, each_read: Callable[[float], None]) -> None:
        options = ["-c", "copy", "-hls_time", 2, "-hls_list_size", 0]
        lines = media.ffmpeg("-i", loop, *options, loop.with_name("all.m3u8")).read_text().split()
        self._entries = [f"{a}\n{b}" for a, b in pairwise(lines) if a.startswith("#EXTINF")]
        self._entries[0] = f"#EXT-X-DISCONTINUITY\n{self._entries[0]}"
        self._files, self._each_read = files_in(loop.parent), each_read
        self._loops, self._turn = math.ceil(seconds / _LOOP), 0

    def __call__(self, request: Any) -> object:
        request.server.requests.clear()
        if request.path != "/live.m3u8":
            return self._files(request)
        first, self._turn = self._turn, self._turn + _LOOPS_IN_A_PLAYLIST
        self._each_read(first / self._loops)
        if first >= self._loops + _LOOPS_IN_A_PLAYLIST:
            return 404
        tags = ["#EXTM3U", "#EXT-X-TARGETDURATION:2", f"#EXT-X-DISCONTINUITY-SEQUENCE:{first}"]
        tags.append(f"#EXT-X-MEDIA-SEQUENCE:{first * len(self._entries)}")
        return "\n".join(tags + self._entries * _LOOPS_IN_A_PLAYLIST)


def in_rotation(folder: Path, loops: list[Path]) -> dict[str, object]:
    """Six channels on two connections. One is blocky, and one is dead."""
    paths = [*[loops[0]] * 4, loops[1], folder / "missing.ts"]
    for number, path in enumerate(paths[:-1]):
        paths[number] = Path(shutil.copy(path, folder / f"channel-{number}.ts"))
    entries = (f"#EXTINF:-1,channel-{number}\n{path}\n" for number, path in enumerate(paths))
    (folder / "list.m3u").write_text("#EXTM3U\n" + "".join(entries))
    return {"playlist": "list.m3u", "connections": 2, "visit": "5s"}


def mute_for_a_moment(daemon: Daemon, number: int) -> None:
    """Every other mute is ended, and the rest run out."""
    body = {"stream": ("l*", "flapping", "channel-*")[number % 3], "for": "10s", "reason": "soak"}
    code, mute = daemon.send("POST", "/api/mutes", body)
    assert code == 201, mute
    if number % 2:
        daemon.send("DELETE", f"/api/mutes/{mute['id']}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--reconnections", type=int, default=500)
    arguments = parser.parse_args()
    seconds = arguments.hours * 3600
    servers = {
        name: socket.create_server(("127.0.0.1", 0)) for name in ("long", "light", "flapping")
    }
    seen: dict[str, list[Usage]] = {
        name: [] for name in ("long", "light", "flapping", "hls", "supervisor")
    }
    workers: list[psutil.Process] = []

    def look(name: str, share: float) -> None:
        """Once after the warm-up, and once at the end."""
        if len(seen[name]) < (share >= _WARM_UP) + (share >= 1):
            seen[name].append(usage(workers[list(seen).index(name)]))

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        loops = [
            encoded(folder / f"{n}.ts", each) for n, each in enumerate((media.GOOD, media.BAD))
        ]
        origin = stack.enter_context(
            WebServer(HurriedPlaylist(loops[0], seconds, partial(look, "hls")))
        )
        streams = {n: {"url": f"tcp://127.0.0.1:{s.getsockname()[1]}"} for n, s in servers.items()}
        streams["light"] |= {"decode": "light", "alerts": {"looping": True}}
        streams["hls"], defaults = {"url": f"{origin.url}/live.m3u8"}, {"rate": 1, "timeout": 60}
        daemon = stack.enter_context(Daemon(folder, streams, defaults=defaults))
        daemon.wait(lambda: len(daemon.workers()) == len(streams))
        workers += sorted(daemon.workers(), key=lambda worker: worker.pid)
        daemon.configure(streams | {"list": in_rotation(folder, loops)}, defaults=defaults)
        daemon.reload()

        def keep_pace(name: str, turn: int) -> None:
            due = (turn - 8) * _LOOP * _FRAME_RATE
            daemon.wait(lambda: daemon.status(name)["counts"]["frames"] >= due, 600)
            look(name, (turn + 1) * _LOOP / seconds)

        def one_long_connection(name: str) -> None:
            with servers[name].accept()[0] as client:
                send(client, loops, seconds, partial(keep_pace, name))
            servers[name].close()

        threads = [
            threading.Thread(target=one_long_connection, args=[n]) for n in ("long", "light")
        ]
        for thread in threads:
            thread.start()
        for count in range(arguments.reconnections + 1):
            mute_for_a_moment(daemon, count)
            with servers["flapping"].accept()[0] as client, suppress(OSError):
                if count in (round(_WARM_UP * arguments.reconnections), arguments.reconnections):
                    seen["flapping"].append(usage(workers[2]))
                    # The least of several looks, as a request may be open at any one.
                    looks = [usage(psutil.Process(daemon.process.pid)) for _ in range(200)]
                    seen["supervisor"].append(min(looks, key=lambda look: look[1]))
                send(client, loops, _LOOP, lambda _: None)
        for thread in threads:
            thread.join()
        daemon.wait(lambda: len(seen["hls"]) == 2, seconds)
        counts = {name: daemon.status(name)["counts"] for name in streams}
        restarts = sum(daemon.value("worker_restarts_total", stream=name) for name in streams)
        print(f"{counts}; {restarts:.0f} workers replaced; {len(daemon.records())} alert lines")
        print(
            f"{len(json.loads(daemon.get('/api/incidents'))['incidents'])} incidents in the history"
        )
        for name in ("long", "light"):
            print(f"{name}: blocky fired {daemon.changes(name, 'blocky').count('firing')} times")
        print(f"the list was watched for {daemon.status('channel-0')['counts']} on one channel")
    rows = [
        [
            name,
            f"{a[0]:.1f} to {b[0]:.1f} MB ({b[0] / a[0] - 1:+.1%})",
            f"{a[1]} to {b[1]}",
            f"{a[2]} to {b[2]}",
        ]
        for name, (a, b) in seen.items()
    ]
    print_table(
        "From a tenth of the way to the end", ["Process", "Memory", "Open files", "Threads"], rows
    )


if __name__ == "__main__":
    main()
