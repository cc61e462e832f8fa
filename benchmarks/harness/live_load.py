"""The daemon under load from UDP streams on loopback."""

import re
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import av
import numpy as np
import psutil

from tests.support.daemon import Daemon
from tests.support.processes import free_port, running

_DATAGRAM = 1316
_UDP_SEGMENT = 103
_DECODE = """
import av, sys
stream = av.open(sys.argv[1])
for _ in stream.decode(*stream.streams.video[:1], *stream.streams.audio[:1]): pass
"""


@dataclass(frozen=True)
class Load:
    cores: float
    megabytes: float
    """Proportional set size of all its processes."""
    worker_megabytes: float
    """That a worker shares with no other process, at the median."""
    peer_cores: float
    skipped: float
    """The share of the frames."""
    frames_a_second: float
    """Of the stream that decoded the fewest."""
    dropped: int
    moved: int
    """Streams that the daemon moved to light decoding."""
    corrupt: int
    down: int
    scrape: tuple[float, float]
    """Median and slowest, in seconds."""


def address(port: int) -> str:
    return f"udp://127.0.0.1:{port}?localaddr=127.0.0.1"


def decoding(url: str) -> list[str]:
    """The command of a peer that only decodes."""
    return [sys.executable, "-c", _DECODE, url]


def cpu_seconds(processes: Sequence[psutil.Process]) -> dict[int, float]:
    """By process. A worker that is starved for seconds is replaced, and is then left out."""
    found = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found[process.pid] = sum(process.cpu_times()[:2])
    return found


def cpu_seconds_since(earlier: dict[int, float], processes: Sequence[psutil.Process]) -> float:
    return sum(seconds - earlier[pid] for pid, seconds in cpu_seconds(processes).items())


@contextmanager
def sending(clip: Path, ports: Sequence[int]) -> Iterator[None]:
    """Plays the clip once to each port. The streams are out of step, as real ones are."""
    data, stop = memoryview(clip.read_bytes()), threading.Event()
    times, places = _schedule(clip)

    def send() -> None:
        began, sent = time.monotonic(), [0] * len(ports)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as out:
            # The kernel cuts each write into datagrams, so the sender leaves the cores alone.
            out.setsockopt(socket.SOL_UDP, _UDP_SEGMENT, _DATAGRAM)
            while not stop.wait(0.04):
                for n, port in enumerate(ports):
                    place = np.interp(time.monotonic() - began - n / len(ports), times, places)
                    while (due := int(place - sent[n]) // _DATAGRAM) > 0:
                        end = sent[n] + min(due, 40) * _DATAGRAM
                        out.sendto(data[sent[n] : end], ("127.0.0.1", port))
                        sent[n] = end

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _schedule(clip: Path) -> tuple[np.ndarray, np.ndarray]:
    """When each frame is due, and where it lies in the file."""
    with av.open(str(clip)) as container:
        packets = (p for p in container.demux(video=0) if p.dts is not None and p.pos is not None)
        times, places = np.array([(float(p.dts * p.time_base), p.pos) for p in packets]).T
    steps = np.diff(times, prepend=times[0])
    return np.where((steps >= 0) & (steps < 1), steps, np.median(steps)).cumsum(), places


def watch(
    folder: Path,
    clips: Sequence[Path],
    streams: int,
    settings: Mapping[str, object],
    seconds: int = 20,
    peer: Callable[[str], Sequence[object]] | None = None,
) -> Load:
    """The streams take the clips in turn. The figures are taken over `seconds`, after 12 s.

    `peer` gives a command that reads one more copy of the stream, from the address it is given.
    """
    ports = [free_port() for _ in range(streams)]
    (folder / "alerts.jsonl").unlink(missing_ok=True)
    with (
        Daemon(folder, {f"s{p}": address(p) for p in ports}, defaults=dict(settings)) as daemon,
        ExitStack() as others,
    ):
        daemon.wait(lambda: len(daemon.workers()) == streams)
        peers = []
        if peer:
            ports.append(free_port())
            command = peer(f"{address(ports[-1])}&buffer_size=4000000&overrun_nonfatal=1")
            peers.append(psutil.Process(others.enter_context(running(*command)).pid))
        with ExitStack() as senders:
            for number, clip in enumerate(clips):
                senders.enter_context(sending(clip, ports[number :: len(clips)]))
            time.sleep(12)
            processes = [psutil.Process(daemon.process.pid), *daemon.descendants()]
            before, skipped = _each(daemon, "frames_decoded"), _each(daemon, "frames_skipped")
            began, spent_before, peer_before = (
                time.monotonic(),
                cpu_seconds(processes),
                cpu_seconds(peers),
            )
            scrapes = []
            for _ in range(seconds // 5):
                time.sleep(5)
                asked = time.monotonic()
                daemon.get("/metrics")
                scrapes.append(time.monotonic() - asked)
            elapsed, spent = time.monotonic() - began, cpu_seconds_since(spent_before, processes)
            peer_spent, after = (
                cpu_seconds_since(peer_before, peers),
                _each(daemon, "frames_decoded"),
            )
            passed_over = sum(_each(daemon, "frames_skipped").values()) - sum(skipped.values())
            running_now = [processes[0], *daemon.descendants()]
            return Load(
                cores=spent / elapsed,
                megabytes=sum(process.memory_full_info().pss for process in running_now) / 1e6,
                worker_megabytes=median(w.memory_full_info().uss for w in daemon.workers()) / 1e6,
                peer_cores=peer_spent / elapsed,
                skipped=passed_over / max(sum(after.values()) - sum(before.values()), 1),
                frames_a_second=min(after[name] - before[name] for name in after) / elapsed,
                dropped=round(sum(_each(daemon, "samples_dropped").values())),
                moved=len(set(re.findall(r"\[(\S+)\] moved to light", daemon.log))),
                corrupt=round(sum(_each(daemon, "corrupt_frames").values())),
                down=len({r["stream"] for r in daemon.records() if r["alert"] == "down"}),
                scrape=(median(scrapes), max(scrapes)),
            )


def _each(daemon: Daemon, counter: str) -> dict[str, float]:
    return {
        s.labels["stream"]: s.value for s in daemon.samples() if s.name == f"vidmon_{counter}_total"
    }
