"""What the daemon costs on real recordings, by default and with `decode: light`.

It takes about 15 minutes, and needs an idle machine.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.harness import live_load
from benchmarks.harness.markdown import print_table
from benchmarks.harness.material import arguments
from benchmarks.staging import spliced
from tests.support import media
from training.recordings import recordings

_MODES = ("needed", "light")
_LINES, _SECONDS, _AT_ONCE = 1080, 105, 4
_CAMERA = "-c:v libx264 -preset veryfast -bf 0 -g 50 -sc_threshold 0"


def camera(work: Path, name: str, sources: list[Path], megabits: int) -> Path:
    """As a camera sends it: 1080p at a constant rate, with no B-frames and no audio."""
    path = work / f"camera-{name}.ts"
    if not path.exists():
        inputs = [word for source in sources for word in ("-t", 2 * _SECONDS, "-i", source)]
        graph = f"concat=n={len(sources)},scale=1920:1080,fps=25"
        rate = [word for key in ("-b:v", "-maxrate", "-bufsize") for word in (key, f"{megabits}M")]
        coding = [*_CAMERA.split(), *rate, "-an", "-t", _SECONDS + 15]
        media.ffmpeg(*inputs, "-filter_complex", graph, *coding, path)
    return path


def _side_by_side(work: Path, clip: Path, mode: str) -> live_load.Load:
    (folder := work / "daemons" / f"{clip.stem}-{mode}").mkdir(parents=True, exist_ok=True)
    settings = {"decode": mode, "alerts": {"looping": True}}
    return live_load.watch(folder, [clip], 1, settings, _SECONDS, live_load.decoding)


def ratios(work: Path) -> None:
    paths = {each.name: each.path for each in recordings()}
    clips = [
        camera(work, "still", [paths["cam_lab_colour"], paths["cam_lab_ir"]], 4),
        camera(work, "moving", [paths["city_drone_5m"]], 8),
        *(
            r.path
            for r in recordings()
            if r.height == _LINES and r.seconds > _SECONDS + 15 and r.label != "fault"
        ),
    ]
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        runs = [[pool.submit(_side_by_side, work, c, mode) for mode in _MODES] for c in clips]
    rows = []
    for clip, own in zip(clips, runs, strict=True):
        loads = [run.result() for run in own]
        rows.append([clip.stem, f"{loads[0].peer_cores:.1%}"])
        rows[-1] += [f"{load.cores / load.peer_cores:.2f}" for load in loads]
        rows[-1] += [f"{1 - loads[1].skipped:.0%}"]
    header = ["1080p", "Decoding, of a core", "Default / that", "Light / that", "Light decodes"]
    print_table("The daemon's CPU beside PyAV only decoding the same stream", header, rows)


def crowds(work: Path) -> None:
    (work / "spliced").mkdir(exist_ok=True)
    clips = [
        spliced.interlaced(host, work / "spliced").path for host in spliced.hosts(recordings())
    ]
    one, rows = live_load.watch(work, clips[:1], 1, {}), []
    for streams, mode in ((32, "needed"), (50, "light"), (70, "needed")):
        settings = {"decode": mode, "alerts": {"looping": True}}
        load = live_load.watch(work, clips, streams, settings, 40)
        added = f"{(load.megabytes - one.megabytes) / (streams - 1):.0f} MB"
        scrape = "{:.0f} ms, {:.0f} ms".format(*(1000 * seconds for seconds in load.scrape))
        rows.append([
            streams, mode, f"{load.cores:.2f}", load.moved, f"{load.frames_a_second:.1f}",
            load.dropped, load.corrupt, load.down, added, scrape,
        ])  # fmt: skip
    header = ["Streams", "`decode`", "Cores", "Moved to light", "Fewest frames/s", "Dropped"]
    header += ["Corrupt", "Down", "Each added stream", "Scrape: median, slowest"]
    title = f"MPEG-2 576i from {len(clips)} recordings; one stream takes {one.megabytes:.0f} MB"
    print_table(title, header, rows)


def main() -> None:
    parts = {part.__name__: part for part in (ratios, crowds)}
    parser = arguments("light_cost", __doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    chosen = parser.parse_args()
    chosen.work.mkdir(parents=True, exist_ok=True)
    for name in chosen.only:
        parts[name](chosen.work.absolute())


if __name__ == "__main__":
    main()
