"""Runs the pipeline over one input."""

import math
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from vidmon.alerts.gaps import GapWatcher
from vidmon.alerts.spans import spans_of
from vidmon.analysis.findings.experience import settle_experience
from vidmon.analysis.findings.leader import LeaderFinder
from vidmon.analysis.findings.programme import Findings
from vidmon.analysis.result import Analysis, Radio, Video
from vidmon.decode.frame import Frame, Tick
from vidmon.decode.timing.gap import Gap
from vidmon.decode.video.threads import RaceError
from vidmon.detectors.declaration import StreamObservation
from vidmon.errors import ConfigError, InputError
from vidmon.incidents.grouping import incidents_of
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.inputs.connection import NotAdvancingError
from vidmon.inputs.delivery import SEGMENT_RESULTS
from vidmon.inputs.segments.documents import ChannelListError
from vidmon.inputs.spec import InputSpec
from vidmon.metrics import table
from vidmon.pipeline.feeds import FileFeed
from vidmon.pipeline.frame_selector import SampledFrame
from vidmon.pipeline.settings import Settings
from vidmon.readers.recording import Threads
from vidmon.sampling import parse_rate
from vidmon.text.redaction import redact

INTERRUPTED = "interrupted"
_WORTH_THREADS = 1.0  # seconds; decoding threads read about half a second past the end


@dataclass(frozen=True)
class Job:
    spec: InputSpec
    settings: Settings
    start: float = 0
    duration: float | None = None
    moments: int = 0
    may_be_a_list: bool = False
    """If the input turns out to be a list of channels, `run` raises `ChannelListError`."""
    as_live: bool = False
    """Skips frames as the daemon does, for benchmarks of what that changes."""
    notify_after: NotifyAfter = field(default_factory=NotifyAfter)

    def __post_init__(self) -> None:
        if not 0 <= self.start < math.inf:
            raise ConfigError(f"start must be 0 seconds or more, not {self.start}")
        if self.duration is not None and not self.duration > 0:
            raise ConfigError(f"duration must be more than 0 seconds, not {self.duration}")


def analyze(
    source: str | os.PathLike[str],
    *,
    rate: float | str | None = None,
    metrics: str | Iterable[str] | None = None,
    start: float = 0,
    duration: float | None = None,
    program: int | str | None = None,
    config: str | os.PathLike[str] | None = None,
    stream: str | None = None,
) -> Analysis:
    """Measure a file, a picture or a URL. The options are those of `vidmon analyze`.

    Raises `InputError` if nothing could be measured. An input that breaks off later gives what
    came before, with `error` set.
    """
    job = make_job(config, rate, metrics, program, start, duration, stream)
    if job.spec.takes_all:
        raise ConfigError("this function gives one result; name one programme instead of 'all'")
    analysis = run(replace(job, spec=replace(job.spec, address=os.fspath(source))))
    if analysis.error and not analysis.samples:
        raise InputError(f"{analysis.input}: {analysis.error}")
    return analysis


def make_job(
    config: str | os.PathLike[str] | None,
    rate: float | str | None,
    metrics: str | Iterable[str] | None,
    program: int | str | None,
    start: float,
    duration: float | None,
    stream: str | None = None,
) -> Job:
    """A job with no address yet: the configuration's settings, under any option that is given."""
    spec, settings, notify_after = InputSpec(""), Settings(), NotifyAfter()
    if config is None and stream is not None:
        raise ConfigError("a stream's rules are in a configuration; give that too")
    if config is not None:
        from vidmon.config.loading import load  # Pydantic takes a tenth of a second to import
        from vidmon.config.lookup import stream_called

        loaded = load(config)
        # Its headers and programme belong to its address, which is not the one that is read.
        chosen = loaded.defaults if stream is None else stream_called(loaded, stream)
        spec, settings, notify_after = loaded.defaults.spec, chosen.settings, chosen.notify_after
    if rate is not None:
        settings = replace(settings, rate=parse_rate(rate))
    if metrics is not None:
        settings = replace(settings, metrics=tuple(m.name for m in table.select(metrics)))
    if program is not None:
        spec = replace(spec, program=str(program))
    return Job(spec, settings, start, duration, notify_after=notify_after)


def run(
    job: Job,
    stopped: Callable[[], bool] = lambda: False,
    progress: Callable[[float, float | None], None] = lambda done, total: None,
) -> Analysis:
    """Never raises for a bad input: the result gives the cause, and keeps what was measured."""
    is_short = job.start + (job.duration or math.inf) < _WORTH_THREADS
    if not (is_short or job.as_live):
        with suppress(RaceError):
            return _run(job, Threads.UNTIL_DAMAGED, stopped, progress)
    return _run(job, Threads.ONE, stopped, progress)


def _run(
    job: Job,
    threads: Threads,
    stopped: Callable[[], bool],
    progress: Callable[[float, float | None], None],
) -> Analysis:
    analysis = Analysis(job.spec.shown, rules=job.settings.active_rules)
    span = job.start, job.duration
    feed = FileFeed(job.spec, job.settings, span, threads, stopped, job.as_live)
    findings, gaps = Findings(job.settings, job.moments), GapWatcher(job.settings.active_rules)
    leaders, gap_changes, missing, recording = LeaderFinder(), [], 0.0, feed.recording
    try:
        for sampled in feed:
            if isinstance(sampled, Gap):
                gap_changes += gaps.add(sampled)
                missing += sampled.seconds
                continue
            if isinstance(sampled, SampledFrame):
                measurement = findings.pipeline.process(sampled)
                if not (job.start or recording.is_live):
                    leaders.consider(measurement)
                if leaders.leader != analysis.leader:  # the programme is judged as if it began here
                    analysis.leader, findings = leaders.leader, Findings(job.settings, job.moments)
                    measurement = findings.pipeline.process(sampled)
                analysis.samples.append(findings.add(measurement))
                analysis.profile = measurement.content.profile
                analysis.grid = measurement.picture.known_grid or analysis.grid
            else:
                analysis.samples.append(findings.listen(sampled))
            if job.as_live:
                feed.selector.heed(
                    findings.pipeline.needs_every_frame, findings.pipeline.is_in_doubt
                )
            gap_changes += gaps.video_at(time := analysis.samples[-1].time)
            remaining = recording.declared_duration and recording.declared_duration - job.start
            progress(time - job.start, min(filter(None, [remaining, job.duration]), default=None))
    except InputError as error:
        if isinstance(error, ChannelListError) and job.may_be_a_list:
            raise
        analysis.error = redact(str(error))
        if isinstance(error, NotAdvancingError):  # its old segments say nothing of the channel
            return Analysis(analysis.input, analysis.error, rules=analysis.rules)
    delivery = recording.delivery
    analysis.transport = delivery.transport.by_name if delivery.transport else None
    if delivery.segments:
        analysis.segments = {result: delivery.segments[result] for result in SEGMENT_RESULTS}
    if stopped():
        analysis.error = INTERRUPTED
    analysis.captions = feed.selector.captions.whole
    if feed.last is not None and analysis.samples:
        findings.changes += findings.pipeline.finish(_end(feed, feed.last, job, analysis))
        gap_changes += gaps.video_at(feed.last.time)
        _note_audio_and_cues(analysis, feed, job)
        if feed.last_frame is None:
            analysis.radio = Radio(recording.end - (feed.first_time or 0), round(missing, 6))
        else:
            analysis.video = _video(feed, job, missing)
            analysis.summary = findings.whole.summaries()
        analysis.alerts = spans_of(findings.changes + gap_changes, feed.recording.end)
        analysis.incidents = incidents_of(
            analysis.alerts, analysis.rules, job.notify_after, findings.presence
        )
        analysis.moments, analysis.card = findings.worst.moments(), findings.standing.outline
        settle_experience(analysis)
    return analysis


def _end(feed: FileFeed, last: Frame | Tick, job: Job, analysis: Analysis) -> StreamObservation:
    recording, asked = feed.recording, job.start + (job.duration or math.inf)
    goes_on = (recording.is_live and job.spec.remote) or recording.end >= asked or analysis.error
    end = feed.selector.observe(last.time, last.totals)
    return replace(end, is_end=not goes_on, is_whole=not (goes_on or job.start))


def _note_audio_and_cues(analysis: Analysis, feed: FileFeed, job: Job) -> None:
    analysis.audio_tracks, breaks = feed.selector.audio_meter.tracks, feed.selector.breaks
    analysis.audio = next((each for each in analysis.audio_tracks[:1] if each.codec), None)
    analysis.sound_unreadable = any(each.unread for each in analysis.audio_tracks[:1])
    analysis.breaks = [each for each in breaks.breaks(feed.recording.end) if each[1] > job.start]
    analysis.cues = [cue for cue in breaks.cues if cue.time >= job.start or not job.start]


def _video(feed: FileFeed, job: Job, missing: float) -> Video:
    last = feed.last_frame
    assert last is not None
    duration = feed.recording.end - (feed.first_time or 0)
    seconds_read = last.time - last.totals.missing_seconds
    whole = not job.start and seconds_read >= 1
    return Video(
        codec=last.codec,
        width=last.image.width,
        height=last.image.height,
        frames=feed.frames,
        duration=duration,
        corrupt_frames=last.totals.corrupt_frames,
        bit_rate=8 * last.totals.bytes / seconds_read if whole else None,
        missing_seconds=round(missing, 6),
    )
