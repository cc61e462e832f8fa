"""What `decode: light` finds, beside the default and beside every frame.

The first run takes about an hour. What it is compared with is kept, until `work/light` is deleted.
"""

import pickle
import subprocess
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.harness.as_live import Watched, watch
from benchmarks.harness.markdown import print_table
from benchmarks.harness.material import arguments
from benchmarks.harness.scoring import allowed_alerts
from benchmarks.staging import spliced
from benchmarks.staging.spliced import NAMES, Splice
from training.recordings import Recording, recordings
from vidmon.pipeline.settings import Settings

_LATEST = 5.0  # seconds after the default
_LEAST_FLUCTUATION = 0.5  # of blockiness; a share of less means nothing
_STATISTICS_OVER = 245  # seconds of each recording
_SETTINGS = {
    "default": Settings(),
    "light": Settings(decode="light"),
    "every frame": Settings(rate="all", window=60, metrics=("blockiness",), rules=()),
    "light over a minute": Settings(decode="light", window=60),
}
_LONG_GOP = "-c:v libx264 -preset superfast -threads 1 -bf 0 -g 250 -sc_threshold 0 -nal-hrd cbr"


def watched(work: Path, how: str, path: Path, seconds: float | None = None) -> Watched:
    kept = work / "light" / f"{path.stem} {how}.pickle"
    if "light" in how or not kept.exists():
        kept.write_bytes(pickle.dumps(watch(path, _SETTINGS[how], seconds)))
    return pickle.loads(kept.read_bytes())


def _splices(work: Path, host: Recording) -> list[Splice]:
    folder = work / "spliced"
    return [*spliced.minutes(host, folder), *spliced.short_freezes(host, folder)]


def _with_long_gops(splice: Splice) -> Splice:
    """Coded again as a camera might: at a constant rate, with filler and no key frame at a cut."""
    path = splice.path.with_stem(f"{splice.path.stem}-long")
    if not path.exists():
        rate = str(round(16 * splice.path.stat().st_size / (splice.begins + splice.lasts)))
        command = ["ffmpeg", "-nostdin", "-y", "-v", "fatal", "-i", splice.path, *_LONG_GOP.split()]
        command += [
            "-b:v",
            rate,
            "-maxrate",
            rate,
            "-bufsize",
            rate,
            "-c:a",
            "copy",
            "-f",
            "mpegts",
        ]
        subprocess.run([*command, path.with_suffix(".part")], check=True)
        path.with_suffix(".part").replace(path)
    return splice._replace(path=path)


def _both(work: Path, subject: Splice | Recording) -> tuple[Watched, Watched]:
    return watched(work, "default", subject.path), watched(work, "light", subject.path)


def _false(found: Watched, recording: Recording, fault: str | None = None) -> list[str]:
    return [name for name in found.names if name not in allowed_alerts(recording, fault)]


def print_splices(
    title: str, splices: Sequence[Splice], results: Sequence[Sequence[Watched]]
) -> None:
    delays, false, notes = defaultdict(list), defaultdict(lambda: [0, 0]), []
    for splice, pair in zip(splices, results, strict=True):
        kind = splice.fault if splice.lasts == spliced.LASTS else "short freeze"
        usual, light = (each.first(NAMES[splice.fault]) for each in pair)
        if usual is not None:
            delays[kind].append(np.inf if light is None else light - usual)
        wrong = [_false(each, splice.recording, splice.fault) for each in pair]
        false[kind] = [count + len(more) for count, more in zip(false[kind], wrong, strict=True)]
        if (usual is not None and delays[kind][-1] > _LATEST) or wrong[0] != wrong[1]:
            notes.append(f"{splice.path.stem}: named at {usual} and {light}; false: {wrong}")
    rows = [
        [kind, len(late), sum(np.less_equal(late, _LATEST)), sum(np.isfinite(late)), *false[kind]]
        for kind, late in delays.items()
    ]
    rows.append(["all", *np.sum([row[1:] for row in rows], axis=0)])
    header = [
        "Fault",
        "Default names",
        "Light, in time",
        "Light, at all",
        "False: default",
        "light",
    ]
    print_table(title, header, rows)
    print("", *notes, sep="\n")


def faults(work: Path, pool: Executor) -> None:
    hosts = spliced.hosts(recordings())
    splices = [each for own in pool.map(partial(_splices, work), hosts) for each in own]
    minutes = [each for each in splices if each.lasts == spliced.LASTS]
    for title, chosen in {
        "Spliced faults, GOPs of 2 s": splices,
        "The same at a constant rate, GOPs of 10 s": list(pool.map(_with_long_gops, minutes)),
    }.items():
        print_splices(title, chosen, list(pool.map(partial(_both, work), chosen)))


def whole(work: Path, pool: Executor) -> None:
    rows = []
    for each, pair in zip(recordings(), pool.map(partial(_both, work), recordings()), strict=True):
        alerts = (" ".join(sorted(set(found.names))) for found in pair)
        false = (len(_false(found, each)) for found in pair)
        rows.append([each.name, each.kind, *(f"{f.decoded:.0%}" for f in pair), *alerts, *false])
    twice = [
        f"{what}: {how}" for what in ("Decoded", "Alerts", "False") for how in ("default", "light")
    ]
    print_table("Whole recordings", ["Recording", "Kind", *twice], rows)


def _errors(work: Path, recording: Recording) -> list[tuple[float, float]]:
    true, light = (
        watched(work, how, recording.path, _STATISTICS_OVER).minutes
        for how in ("every frame", "light over a minute")
    )
    return [
        (
            own.mean - real.mean,
            (own.fluctuation or 0) / real.fluctuation - 1
            if real.fluctuation > _LEAST_FLUCTUATION
            else np.nan,
        )
        for real, own in zip(true, light, strict=False)
        if real.fluctuation is not None and own.mean is not None
    ]


def statistics(work: Path, pool: Executor) -> None:
    errors = dict(zip(recordings(), pool.map(partial(_errors, work), recordings()), strict=True))
    held_out = {host.owner for host in spliced.hosts(recordings())[1::2]}
    rows = []
    for title, owners in (("all", {each.owner for each in errors}), ("held out", held_out)):
        table = np.array([e for each, own in errors.items() if each.owner in owners for e in own])
        for name, column, most in (("mean", table[:, 0], 3), ("fluctuation", table[:, 1], 0.25)):
            known = column[~np.isnan(column)]
            figures = known.mean(), np.median(abs(known)), abs(known).mean(), abs(known).max()
            within = f"{np.mean(abs(known) <= most):.0%} within {most}"
            rows.append([title, name, len(known), *(f"{n:.2f}" for n in figures), within])
    header = ["Owners", "Blockiness", "Minutes", "Bias", "Median error", "Mean error", "Most", ""]
    print_table("Against every frame, over a minute", header, rows)


def main() -> None:
    parts: dict[str, Callable[[Path, Executor], None]] = {
        part.__name__: part for part in (faults, whole, statistics)
    }
    parser = arguments("light", __doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    chosen = parser.parse_args()
    for folder in ("light", "spliced"):
        (chosen.work / folder).mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in chosen.only:
            parts[name](chosen.work, pool)


if __name__ == "__main__":
    main()
