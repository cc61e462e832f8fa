"""Looks for leaks in the real daemon. It takes about 40 minutes, most of it the retries' pauses.

One stream carries a day of video in one connection, faster than real time and across the wrap of
its timestamps, and turns blocky every ten minutes. Another is cut off 500 times.
"""

import argparse
import socket
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import psutil

from benchmarks.markdown import print_table
from tests.support import media
from tests.support.daemon import Daemon

_FRAME_RATE, _SIZE, _LOOP = 5, (160, 96), 30
_WRAP = 2**33 / 90000
_WARM_UP = 0.1

Usage = tuple[float, int, int]


def usage(process: psutil.Process) -> Usage:
    return process.memory_info().rss / 1e6, process.num_fds(), process.num_threads()


def encoded(folder: Path, options: dict[str, str]) -> list[bytes]:
    path = media.write(
        folder / "loop.ts", _LOOP, options | {"bf": "0"}, size=_SIZE, rate=_FRAME_RATE
    )
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def send(
    client: socket.socket,
    loops: list[list[bytes]],
    seconds: float,
    each_frame: Callable[[int], None],
) -> None:
    with client.makefile("wb") as out, av.open(out, "w", format="mpegts") as container:
        track = container.add_mux_stream("h264", rate=_FRAME_RATE, width=_SIZE[0], height=_SIZE[1])
        for number in range(round(seconds * _FRAME_RATE)):
            turn, place = divmod(number, len(loops[0]))
            packet = av.Packet(loops[turn % 20 == 19][place])
            packet.stream, packet.time_base = track, Fraction(1, _FRAME_RATE)
            packet.pts = packet.dts = round((_WRAP - seconds / 2) * _FRAME_RATE) + number
            container.mux(packet)
            each_frame(number)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--reconnections", type=int, default=500)
    arguments = parser.parse_args()
    frames = round(arguments.hours * 3600 * _FRAME_RATE)
    long, flapping = (socket.create_server(("127.0.0.1", 0)) for _ in range(2))
    streams = {
        name: f"tcp://127.0.0.1:{server.getsockname()[1]}"
        for name, server in (("long", long), ("flapping", flapping))
    }
    seen: dict[str, list[Usage]] = {"Long connection": [], "Reconnections": [], "Supervisor": []}
    with (
        tempfile.TemporaryDirectory() as folder,
        Daemon(Path(folder), streams, defaults={"rate": 1, "timeout": 60}) as daemon,
    ):
        loops = [encoded(Path(folder), options) for options in (media.GOOD, media.BAD)]
        daemon.wait(lambda: len(daemon.workers()) == 2)
        workers = sorted(daemon.workers(), key=lambda worker: worker.pid)

        def keep_pace(number: int) -> None:
            if number % 500 == 499:
                daemon.wait(lambda: daemon.status("long")["counts"]["frames"] > number - 3000, 600)
            if number in (round(_WARM_UP * frames), frames - 1):
                seen["Long connection"].append(usage(workers[0]))

        def one_long_connection() -> None:
            with long.accept()[0] as client:
                send(client, loops, frames / _FRAME_RATE, keep_pace)
            long.close()

        thread = threading.Thread(target=one_long_connection)
        thread.start()
        for count in range(arguments.reconnections + 1):
            with flapping.accept()[0] as client, suppress(OSError):
                if count in (round(_WARM_UP * arguments.reconnections), arguments.reconnections):
                    seen["Reconnections"].append(usage(workers[1]))
                    # The least of several looks, as a request may be open at any one.
                    looks = [usage(psutil.Process(daemon.process.pid)) for _ in range(200)]
                    seen["Supervisor"].append(min(looks, key=lambda look: look[1]))
                send(client, loops, 8, lambda _: None)
        thread.join()
        counts = {name: daemon.status(name)["counts"] for name in streams}
        restarts = sum(daemon.value("worker_restarts_total", stream=name) for name in streams)
        print(f"{counts}; {restarts:.0f} workers replaced; {len(daemon.records())} alert lines")
        print(f"blocky fired {daemon.changes('long', 'blocky').count('firing')} times")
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
