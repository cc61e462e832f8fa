"""Reads a file as the daemon would read the same stream, but repeatably and at full speed."""

from dataclasses import dataclass, field
from pathlib import Path

from vidmon.decode.timing.gap import Gap
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.feeds import FileFeed
from vidmon.pipeline.frame_selector import SampledFrame
from vidmon.pipeline.loop import Pipeline
from vidmon.pipeline.settings import Settings
from vidmon.readers.recording import Threads
from vidmon.temporal.statistics import Summary


@dataclass
class Watched:
    alerts: list[tuple[str, float]] = field(default_factory=list)
    """With the seconds of video that had arrived when each fired."""
    resolved: list[tuple[str, float]] = field(default_factory=list)
    minutes: list[Summary] = field(default_factory=list)
    """Of blockiness over the window, as it stood at the end of each minute."""
    gaps: list[Gap] = field(default_factory=list)
    decoded: float = 1
    """The share of the frames."""
    frames: int = 0
    corrupt_frames: int = 0

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.alerts]

    def first(self, names: set[str]) -> float | None:
        return min((time for name, time in self.alerts if name in names), default=None)


def watch(path: Path, settings: Settings, seconds: float | None = None) -> Watched:
    feed = FileFeed(InputSpec(str(path)), settings, (0, seconds), Threads.ONE, lambda: False, True)
    pipeline, found = Pipeline(settings), Watched()
    for sampled in feed:
        if isinstance(sampled, Gap):
            found.gaps.append(sampled)
            continue
        if isinstance(sampled, SampledFrame):
            moment, changes = sampled.frame, pipeline.process(sampled).changes
        else:
            moment, changes = sampled, pipeline.listen(sampled)
        feed.selector.heed(pipeline.needs_every_frame, pipeline.is_in_doubt)
        for change in changes:
            kept = found.alerts if change.state == "firing" else found.resolved
            kept.append((change.rule.name, change.time + moment.totals.lag))
        if moment.time // 60 > len(found.minutes):
            found.minutes.append(pipeline.summaries()["blockiness"])
    totals = feed.last.totals
    found.decoded = 1 - totals.skipped / totals.frames
    found.frames, found.corrupt_frames = totals.frames, totals.corrupt_frames
    return found
