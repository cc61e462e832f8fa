"""What vidmon costs, beside its peers in the same run. It needs `ffmpeg` and an idle machine."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import av
import psutil

import vidmon
from benchmarks.harness import live_load
from benchmarks.harness.markdown import print_table
from benchmarks.harness.peers import BlockDetect
from tests.support import media
from tests.support.processes import VIDMON, running
from training import data
from vidmon.alerts.builtin import RULES
from vidmon.decode.audio.tracks import AudioTracks
from vidmon.decode.frame import Frame
from vidmon.decode.planes import luma_of
from vidmon.inputs.spec import InputSpec
from vidmon.metrics import table
from vidmon.mpegts.elementary.audio_filter import AudioFilter
from vidmon.pipeline.frame_selector import FrameSelector
from vidmon.pipeline.loop import Pipeline
from vidmon.pipeline.settings import Settings
from vidmon.pipeline.warm_up import warm_up
from vidmon.readers.recording import Recording, Threads

Row = Sequence[object]

_FORMATS = {  # size, bits a second, and the encoder
    "MPEG-2 576i": ("720:576", 4e6, "mpeg2video -flags +ildct+ilme -g 12 -bf 2"),
    "H.264 720p": ("1280:720", 4e6, "libx264 -preset fast -g 25"),
    "H.264 1080p": ("1920:1080", 8e6, "libx264 -preset fast -g 25"),
    "H.264 1080p, fixed GOP": ("1920:1080", 8e6, "libx264 -preset fast -g 48 -bf 3 -b_strategy 0"),
    "HEVC 1080p": ("1920:1080", 5e6, "libx265 -preset superfast -g 25 -x265-params log-level=0"),
}
_MODES = {"default": {}, "light": {"decode": "light"}, "key frames": {"rate": "keyframes"}}
_MAIN = "H.264 1080p"
_FILTERS = "-vf blockdetect,freezedetect,blackdetect -af silencedetect -f null -"
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def clip(work: Path, name: str, seconds: int) -> Path:
    """Four seconds of a real clip, forwards and backwards, repeated."""
    loop, path = (
        work / f"{name.replace(',', '').replace(' ', '-')}{end}"
        for end in (".mkv", f"-{seconds}.ts")
    )
    ffmpeg, (size, bits, encoder) = ["ffmpeg", "-v", "error", "-y"], _FORMATS[name]
    if not loop.exists():
        graph = (
            f"trim=end_frame=50,scale={size},split[a][b];[b]reverse[c];[a][c]concat,setpts=N/25/TB"
        )
        rate = f"-r 25 -b:v {bits:.0f} -maxrate {bits:.0f} -bufsize {bits / 2:.0f}"
        source = data.data_folder() / "clips" / "street_1080p.264"
        options = ["-filter_complex", graph, *f"{rate} -c:v {encoder}".split()]
        subprocess.run([*ffmpeg, "-i", source, *options, loop], check=True)
    if not path.exists():
        repeated = ["-stream_loop", "-1", "-i", loop, "-frames:v", str(25 * seconds), "-c", "copy"]
        subprocess.run([*ffmpeg, *repeated, path], check=True)
    return path


def channel(work: Path, name: str, seconds: int = 60) -> Path:
    """The clip with stereo audio."""
    silent = clip(work, name, seconds)
    path, audio = (
        silent.with_suffix(".sound.ts"),
        ("mp2", "192k") if "MPEG-2" in name else ("aac", "128k"),
    )
    return (
        path
        if path.exists()
        else media.with_audio(silent, path, "-ac", 2, "-c:a", audio[0], "-b:a", audio[1])
    )


def one_frame(work: Path) -> Iterator[Row]:
    if any(name in os.environ for name in _THREAD_VARIABLES):
        raise SystemExit(f"unset {', '.join(_THREAD_VARIABLES)}: a caller's would not be set")
    with av.open(str(clip(work, _MAIN, 10))) as container:
        frames = list(islice(container.decode(video=0), 50))
    methods: dict[str, Callable[[av.VideoFrame], object]] = {
        "blockdetect": BlockDetect(frames[0]),
        "all default metrics": lambda frame: vidmon.measure(luma_of(frame)),
        "`blockiness` alone": lambda frame: vidmon.measure(luma_of(frame), "blockiness"),
    }
    times: dict[str, list[float]] = {name: [] for name in methods}
    for _ in range(7):
        for name, method in methods.items():
            began = time.process_time()
            for frame in frames:
                method(frame)
            times[name].append(1000 * (time.process_time() - began) / len(frames))
    peer = median(times.pop("blockdetect"))
    for name, own in times.items():
        yield _ratio(f"One 1080p frame, {name}, CPU", median(own), "`blockdetect`", peer, "ms")


def detectors(work: Path) -> Iterator[Row]:
    """Every detector, with the audio's decoding and loudness, and no metric."""
    path = channel(work, _MAIN, 20)
    warm_up()
    runs = [(_watching_cost(path), _decoding_cost(path)) for _ in range(5)]
    own, peer = (median(each) for each in zip(*runs, strict=True))
    yield _ratio(
        "Detectors and stereo AAC, 20 s of 1080p, CPU", own, "decoding its video", peer, "s"
    )


def _watching_cost(path: Path) -> float:
    spent = [0.0]

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: object) -> object:
            began, result = time.thread_time(), function(*arguments)
            result = list(result) if isinstance(result, Iterator) else result
            spent[0] += time.thread_time() - began
            return result

        return call

    pipeline, selector = Pipeline(Settings(rules=tuple(RULES.values()))), FrameSelector(Settings())
    with (
        patch.object(table, "evaluate", lambda *_: dict.fromkeys(pipeline.measures)),
        patch.object(AudioTracks, "take", timed(AudioTracks.take)),
        patch.object(AudioFilter, "pick", timed(AudioFilter.pick)),
    ):
        for event in Recording(InputSpec(str(path)), audio=True, threads=Threads.ONE).events():
            if not isinstance(event, Frame):
                timed(selector.note)(event)
            elif sampled := timed(selector.take)(event):
                timed(pipeline.process)(sampled)
    return spent[0]


def _decoding_cost(path: Path) -> float:
    began = time.process_time()
    with av.open(str(path)) as container:
        container.streams.video[0].thread_count = 1
        for _ in container.decode(video=0):
            pass
    return time.process_time() - began


def files(work: Path) -> Iterator[Row]:
    path = clip(work, _MAIN, 60)
    ours = [*VIDMON, "analyze", path, "--rate", "all", "--metrics", "blockiness"]
    theirs = ["ffmpeg", "-v", "error", "-i", path, "-vf", "blockdetect", "-f", "null", "-"]
    own, peer = _in_turns(ours, theirs)
    title = "`analyze --rate all --metrics blockiness`, 60 s of 1080p"
    yield _ratio(title, own[0], "`ffmpeg -vf blockdetect`", peer[0], "s")
    analyzing = [[*VIDMON, "analyze", clip(work, _MAIN, seconds)] for seconds in (100, 10)]
    decoding = ["ffmpeg", "-v", "error", "-i", clip(work, _MAIN, 100), "-f", "null", "-"]
    long, short, peer = _in_turns(*analyzing, decoding, runs=3)
    yield _ratio("`analyze`, 100 s of 1080p", long[0], "`ffmpeg -f null`", peer[0], "s")
    yield _ratio("The same, peak memory", long[1], "10 s", short[1], "MB")
    batch = [*VIDMON, "analyze", *[clip(work, "MPEG-2 576i", 10)] * 6, "--rate", "all", "--jobs"]
    two, one = _in_turns([*batch, 2], [*batch, 1])
    yield _ratio("Six SD files, every frame, `--jobs 2`", two[0], "`--jobs 1`", one[0], "s")


def damaged(work: Path) -> Iterator[Row]:
    intact = clip(work, _MAIN, 100)
    whole, path = intact.read_bytes(), intact.with_suffix(".damaged.ts")
    cuts = [round(share * len(whole) / 188) * 188 for share in (0.21, 0.43, 0.65, 0.87)]
    pieces = zip([0, *(cut + 188 for cut in cuts)], [*cuts, len(whole)], strict=True)
    path.write_bytes(b"".join(whole[start:end] for start, end in pieces))
    decoding = ["ffmpeg", "-v", "fatal", "-i", path, "-f", "null", "-"]
    own, peer = _in_turns([*VIDMON, "analyze", path], decoding, runs=3)
    title = "`analyze`, 100 s of 1080p, four packets lost"
    yield _ratio(title, own[0], "`ffmpeg -f null`", peer[0], "s")


def starting(work: Path) -> Iterator[Row]:
    first = [*VIDMON, "analyze", clip(work, _MAIN, 10), "--duration", "0.04"]
    helping, result, bare = _in_turns(
        [*VIDMON, "--help"], first, [sys.executable, "-c", "import av"], runs=9
    )
    with tempfile.TemporaryDirectory() as empty:
        cold = _run(first, {"NUMBA_CACHE_DIR": empty})
    for title, (seconds, _) in {
        "`vidmon --help`": helping,
        "A first result, kernels cached": result,
        "The very first, compiling": cold,
    }.items():
        yield _ratio(title, seconds, "`import av`", bare[0], "s")


def daemon(work: Path) -> Iterator[Row]:
    """The daemon and a peer take the stream side by side, so that both meet the same machine."""
    peers = {
        "PyAV only decoding it": live_load.decoding,
        "`ffmpeg` with four detectors": lambda url: [
            "ffmpeg",
            "-nostdin",
            "-v",
            "fatal",
            "-i",
            url,
            *_FILTERS.split(),
        ],
    }
    decoding, filtering = peers
    for name, beside, settings in (
        (_MAIN, decoding, {}),
        (f"{_MAIN}, fixed GOP", decoding, {}),
        (_MAIN, decoding, {"decode": "all"}),
        (_MAIN, decoding, {"decode": "light"}),
        (_MAIN, filtering, {}),
    ):
        load = live_load.watch(work, [channel(work, name)], 1, settings, 40, peers[beside])
        title = f"The daemon, {name}, {load.skipped:.0%} of frames skipped"
        yield _ratio(title, 100 * load.cores, beside, 100 * load.peer_cores, "% of a core")


def sizing(work: Path) -> None:
    rows = []
    for name in _FORMATS:
        loads = [
            live_load.watch(work, [channel(work, name)], 3, settings, seconds=15)
            for settings in _MODES.values()
        ]
        title = f"{name}, {clip(work, name, 60).stat().st_size * 8 / 60e6:.1f} Mbit/s"
        rows.append([title, *(f"{load.cores / 3:.1%}" for load in loads)])
        rows[-1] += [f"{0.8 * 3 / load.cores:.1f}" for load in loads]
        rows[-1] += [f"{loads[0].worker_megabytes:.0f} MB"]
    header = [
        "Stream, 25 frames/s",
        *(f"{what}, {mode}" for what in ("Of a core", "Streams a core") for mode in _MODES),
        "A worker's own memory",
    ]
    print_table("Sizing, from three streams at once, filling a core to 80%", header, rows)


def _ratio(title: str, own: float, beside: str, peer: float, unit: str) -> Row:
    return [title, f"{own:.3g} {unit}", f"{beside}, {peer:.3g} {unit}", f"{own / peer:.2f}"]


def _in_turns(*commands: Sequence[object], runs: int = 1) -> list[tuple[float, float]]:
    """The median time and memory of each."""
    rounds = [[_run(command) for command in commands] for _ in range(runs)]
    each = zip(*rounds, strict=True)
    return [(median(r[0] for r in runs), median(r[1] for r in runs)) for runs in each]


def _run(command: Sequence[object], env: dict[str, str] | None = None) -> tuple[float, float]:
    began, peak = time.monotonic(), 0
    with running(*command, env=os.environ | (env or {}), stderr=subprocess.DEVNULL) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            peak = max(peak, watched.memory_info().rss)
            time.sleep(0.01)
    if process.returncode:
        raise SystemExit(f"failed: {command}")
    return time.monotonic() - began, peak / 1e6


def main() -> None:
    ratios = {
        part.__name__: part for part in (one_frame, detectors, files, damaged, starting, daemon)
    }
    tables = {part.__name__: part for part in (sizing,)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("build/speed"))
    parser.add_argument("--only", nargs="+", choices=[*ratios, *tables], default=[*ratios, *tables])
    arguments = parser.parse_args()
    work = arguments.work.absolute()
    work.mkdir(parents=True, exist_ok=True)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    os.environ.setdefault("PYTHONPYCACHEPREFIX", str(work / "bytecode"))
    rows = (row for name in arguments.only if name in ratios for row in ratios[name](work))
    if ratios.keys() & arguments.only:
        print_table("Beside the peers", ["What", "vidmon", "Beside", "Ratio"], rows)
    for name in arguments.only:
        if name in tables:
            tables[name](work)


if __name__ == "__main__":
    main()
