"""`banding` against CAMBI, on coded skies, gradients and dark scenes: agreement and cost.

Both read the same decoded frames in the same run. `banding` has no fitted parameter.
"""

import gc
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av
import av.filter
import numpy as np
from scipy.stats import spearmanr

from benchmarks.harness.markdown import print_table
from training import data
from vidmon.decode.planes import luma_of
from vidmon.metrics.banding import banding

_SIZES = ("640x360", "1280x720", "1920x1080")
_X264, _X265 = "libx264 -preset veryfast", "libx265 -preset ultrafast -x265-params log-level=none"
_CODINGS = (
    *(f"{_X264} -crf {crf}" for crf in (18, 28, 38)),
    *(f"{_X265} -crf {crf}" for crf in (26, 36)),
    "mpeg2video -q:v 4",
)
_FRAMES, _GRADIENTS = 6, 12
_DARKENED = "lutyuv=y=16+(val-16)/5"


def cambi(frames: list[av.VideoFrame], log: Path) -> tuple[list[float], float]:
    """Each frame's score, and the CPU seconds of the filter."""
    graph, form = av.filter.Graph(), f"video_size={frames[0].width}x{frames[0].height}"
    sources = [graph.add("buffer", f"{form}:pix_fmt=yuv420p:time_base=1/25") for _ in range(2)]
    vmaf = graph.add("libvmaf", f"model='':feature=name=cambi:log_fmt=json:log_path={log}")
    for place, source in enumerate(sources):
        source.link_to(vmaf, 0, place)
    vmaf.link_to(sink := graph.add("buffersink"))
    graph.configure()
    began = time.process_time()
    for number, frame in enumerate(frames):
        frame.pts, frame.time_base = number, Fraction(1, 25)
        for source in sources:
            source.push(frame)
        sink.pull()
    seconds = time.process_time() - began
    del graph, sources, source, vmaf, sink  # the log is written as the filter is freed
    gc.collect()
    return [each["metrics"]["cambi"] for each in json.loads(log.read_text())["frames"]], seconds


def _sources() -> Iterator[tuple[str, list[str], str]]:
    """A kind, FFmpeg's input and a filter."""
    folder = data.data_folder()
    scenes = sorted((folder / "scenes").glob("*.mp4"))
    skies = [
        path
        for path in scenes
        if any(word in path.stem for word in ("sky", "mist", "sun", "cloud", "fog"))
    ]
    for path in (*skies, folder / "ancillary/banding_blue_sky_10bit.mp4"):
        yield from [("skies", ["-i", str(path)], "null")] * 3
    for path in scenes:
        yield "dark scenes", ["-i", str(path)], _DARKENED
    rng = np.random.default_rng(0)
    for _ in range(_GRADIENTS):
        least, span, turn = rng.uniform(18, 110), rng.uniform(8, 90), rng.uniform(0, 1)
        ramp = f"{least}+{span}*hypot({turn}*X/W,{1 - turn}*Y/H)+{rng.choice([0, 1, 4])}*random(0)"
        graph = f"nullsrc=s=1920x1080:d=0.04,format=yuv420p,geq=lum='{ramp}':cb=128:cr=128,loop=5:1"
        yield "gradients", ["-f", "lavfi", "-i", graph], "null"


def _coded(
    source: list[str], graph: str, size: str, coding: str, path: Path
) -> list[av.VideoFrame]:
    filters = ["-vf", f"scale={size},format=yuv420p,{graph}", "-frames:v", str(_FRAMES), "-an"]
    command = ["ffmpeg", "-v", "error", "-nostdin", "-y", *source, *filters, "-c:v"]
    subprocess.run([*command, *coding.split(), path], check=True)
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def main() -> None:
    rng, scores, costs = np.random.default_rng(1), [], dict.fromkeys(_SIZES, np.zeros(2))
    banding(np.zeros((72, 72), np.uint8))
    with tempfile.TemporaryDirectory() as folder:
        for kind, source, graph in _sources():
            for size in _SIZES:
                frames = _coded(source, graph, size, rng.choice(_CODINGS), Path(folder, "a.mkv"))
                theirs, seconds = cambi(frames, Path(folder, "log.json"))
                began = time.process_time()
                ours = [banding(np.ascontiguousarray(luma_of(frame))) for frame in frames]
                costs[size] = np.add(costs[size], (time.process_time() - began, seconds))
                scores.append((kind, ours[-1], theirs[-1]))
    rows = []
    for kind in (*dict.fromkeys(each[0] for each in scores), "all"):
        ours, theirs = np.array([each[1:] for each in scores if kind in (each[0], "all")]).T
        figures = spearmanr(ours, theirs)[0], np.abs(ours - theirs).mean(), theirs.max()
        rows.append([kind, len(ours), *(f"{figure:.3g}" for figure in figures)])
    print_table("Agreement", ["Kind", "Frames", "SROCC", "Mean error", "Worst CAMBI"], rows)
    ratios = [[size, f"{own / peer:.2f}"] for size, (own, peer) in costs.items()]
    print_table("Cost", ["Size", "CPU, against CAMBI's"], ratios)


if __name__ == "__main__":
    main()
