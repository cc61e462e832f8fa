"""One self-contained page. Its size hardly depends on the length of the inputs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from vidmon.alerts.spans import AlertSpan
from vidmon.analysis.inputs import PassedOver
from vidmon.analysis.result import Analysis, Moment, Sample
from vidmon.metrics.table import EXPERIENCE, HEADLINE, MEASURES
from vidmon.pages import charts
from vidmon.pages.charts import Bar
from vidmon.pages.rendering import render
from vidmon.report.components import cue_words
from vidmon.report.verdict import TONES, Verdict, facts, judge, message_line, standing
from vidmon.temporal.statistics import Summary
from vidmon.text.formatting import timecode

_TITLES = {HEADLINE: "Blockiness", "coding_quality": "Coding quality", EXPERIENCE: "Experience"}
_MOST_ROWS, _MOST_PASSED = 50, 500
_MOST_DETAILED = 60  # the worst inputs of a batch; the others get their verdict and scores


@dataclass
class Section:
    analysis: Analysis
    verdict: Verdict
    facts: str
    blockiness: Summary
    quality: Summary
    experience: Summary
    detailed: bool = False
    moments: list[Moment] = field(default_factory=list)
    curves: list[tuple[str, charts.Curve, list[float]]] = field(default_factory=list)
    ticks: list[tuple[float, str]] = field(default_factory=list)
    shading: list[Bar] = field(default_factory=list)
    breaks: list[Bar] = field(default_factory=list)
    lanes: dict[str, list[Bar]] = field(default_factory=dict)


def as_html(analyses: Sequence[Analysis], passed_over: Sequence[PassedOver] = ()) -> str:
    sections = sorted(map(_section, analyses), key=_rank)
    for section in sections[:_MOST_DETAILED]:
        section.detailed, section.moments = True, section.analysis.moments
        if len(section.analysis.samples) > 1:
            _add_timeline(section)
    return render(
        "report.html",
        sections=sections,
        message_line=message_line,
        cue_words=cue_words,
        most_rows=_MOST_ROWS,
        passed_over=passed_over,
        most_passed=_MOST_PASSED,
    )


def _section(analysis: Analysis) -> Section:
    blockiness, quality, experience = (analysis.summary.get(name, Summary()) for name in _TITLES)
    return Section(analysis, judge(analysis), facts(analysis), blockiness, quality, experience)


def _rank(section: Section) -> tuple[int, float]:
    return TONES.index(section.verdict.tone), standing(section.analysis)


def _add_timeline(section: Section) -> None:
    analysis = section.analysis
    assert analysis.service
    start = analysis.samples[0].time
    end = start + analysis.service.duration
    for name in [name for name in _TITLES if name in analysis.summary] or [*analysis.summary][:1]:
        points = [(sample.time, sample.values[name]) for sample in analysis.samples]
        curve = charts.curve(points, start, end, 100 if name in _TITLES else None)
        better = "lower" if MEASURES[name].higher_is_worse else "higher"
        thresholds = [rule.threshold for rule in analysis.rules if rule.measure == name]
        section.curves.append(
            (f"{_TITLES.get(name, name)} ({better} is better)", curve, thresholds)
        )
    thresholds = [rule.threshold for rule in analysis.rules if rule.measure == "loudness"]
    for track in (each for each in analysis.audio_tracks if each.codec):
        is_main = track is analysis.audio
        levels = [(s.time, _loudness(s, track.name, is_main)) for s in analysis.samples]
        which = f" of {track.name}" * bool(track.language or len(analysis.audio_tracks) > 1)
        curve = charts.loudness_curve(levels, start, end)
        section.curves.append((f"Loudness{which} (short-term, LUFS)", curve, thresholds * is_main))
    section.breaks = charts.break_bars(analysis.breaks, start, end)
    section.ticks = [
        (charts.percent(time, start, end), timecode(time, 0)) for time in charts.ticks(start, end)
    ]
    section.shading = _bars(analysis.alerts, start, end)
    for name in dict.fromkeys(span.alert for span in analysis.alerts):
        section.lanes[name] = _bars((s for s in analysis.alerts if s.alert == name), start, end)


def _loudness(sample: Sample, name: str, is_main: bool) -> float | None:
    if sample.track_loudness:
        return sample.track_loudness.get(name)
    return sample.loudness if is_main else None


def _bars(spans: Iterable[AlertSpan], start: float, end: float) -> list[Bar]:
    return charts.bars(((s.onset, s.recovery, s.severity, "") for s in spans), start, end)
