"""Keeps what was measured for each sample on disk, so that a change is scored without decoding.

There are two layers. Readings take a decoding, and hold until a metric or a probe changes, when
they must be deleted. Features are worked out from them again whenever a meter's source changes.
"""

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import vidmon
from vidmon.alerts.gaps import GapWatcher
from vidmon.alerts.spans import spans_of
from vidmon.analysis.findings.experience import settle_experience
from vidmon.analysis.result import Analysis, Sample, Video
from vidmon.decode.timing.gap import Gap
from vidmon.detectors.table import DETECTORS, PROBES
from vidmon.incidents.grouping import incidents_of
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.features import FeatureMeters, Features
from vidmon.pipeline.feeds import FileFeed
from vidmon.pipeline.judging import Judge
from vidmon.pipeline.reading import Reading, SampleFacts, SampleReader
from vidmon.pipeline.settings import Settings
from vidmon.readers.recording import Threads
from vidmon.temporal.window import Window

SETTINGS = Settings(metrics=("blockiness", "coding_quality"))
_METER_SOURCES = (
    "detectors",
    "temporal",
    "content.py",
    "audio/speech.py",
    "metrics/motion.py",
    "metrics/fingerprints.py",
)


class Trace(NamedTuple):
    name: str
    events: list[tuple[SampleFacts, Features] | Gap]
    profile: str


def trace_of(video: Path, folder: Path) -> Trace:
    readings, kept = (folder / f"{video.stem}.{kind}" for kind in ("readings", "features"))
    if not readings.exists():
        write_readings(video, readings)
    version = f"{_meters_digest()} {readings.stat().st_mtime}"
    with suppress(FileNotFoundError), kept.open("rb") as file:
        if pickle.load(file) == version:
            return pickle.load(file)
    meters = FeatureMeters(DETECTORS, "auto")
    events = [e if isinstance(e, Gap) else (e.facts, meters.measure(e)) for e in read(readings)]
    trace = Trace(video.stem, events, meters.content.profile)
    kept.write_bytes(pickle.dumps(version) + pickle.dumps(trace))
    return trace


def write_readings(video: Path, path: Path) -> None:
    feed = FileFeed(InputSpec(str(video)), SETTINGS, (0, None), Threads.ONE, lambda: False)
    reader, unfinished = SampleReader(SETTINGS, PROBES), path.with_suffix(".part")
    path.parent.mkdir(parents=True, exist_ok=True)
    with unfinished.open("wb") as file:
        for event in feed:
            pickle.dump(event if isinstance(event, Gap) else _packed(reader.read(event)[0]), file)
    unfinished.replace(path)


def read(path: Path) -> Iterator[Reading | Gap]:
    with path.open("rb") as file, suppress(EOFError):
        while True:
            event = pickle.load(file)
            yield event if isinstance(event, Gap) else _unpacked(event)


def replay(trace: Trace) -> Analysis:
    """What `vidmon analyze` would find."""
    rules = SETTINGS.rules
    judge, gaps = Judge(SETTINGS, DETECTORS), GapWatcher(rules)
    analysis, whole = Analysis(trace.name, rules=rules), Window(judge.measures)
    changes, presence = [], []
    for event in trace.events:
        if isinstance(event, Gap):
            changes += gaps.add(event)
            continue
        facts = event[0]
        values, changed = judge.judge(*event)
        changes += changed + gaps.video_at(facts.time)
        analysis.samples.append(Sample(facts.time, None, values))
        whole.add(facts.time, facts.shot, facts.gop_phase, values)
        if judge.evaluator.presence:
            presence.append((facts.time, judge.evaluator.presence))
    totals, (height, width) = facts.totals, facts.size
    analysis.video = Video(
        facts.coding.codec, width, height, totals.frames, facts.time, totals.corrupt_frames, None,
        totals.missing_seconds,
    )  # fmt: skip
    analysis.summary, analysis.alerts = whole.summaries(), spans_of(changes, facts.time)
    analysis.incidents = incidents_of(analysis.alerts, rules, values=presence)
    settle_experience(analysis)
    return analysis


@cache
def _meters_digest() -> str:
    """A decision's parameters lie in the same files, so changing one by hand counts too."""
    places = [Path(vidmon.__file__).parent / name for name in _METER_SOURCES]
    files = sorted(file for place in places for file in (*place.rglob("*.py"), place))
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.is_file())).hexdigest()


def _packed(reading: Reading) -> Reading:
    scene = reading.scene
    smaller = replace(scene, points=scene.points.astype(np.uint8), dark=np.packbits(scene.dark))
    return reading._replace(scene=smaller)


def _unpacked(reading: Reading) -> Reading:
    scene, shape = reading.scene, reading.scene.points.shape
    dark = np.unpackbits(scene.dark, count=scene.points.size).reshape(shape).view(bool)
    return reading._replace(scene=replace(scene, points=scene.points.astype(np.int16), dark=dark))
