"""What an analysis comes to, in plain words. Every format gives the same."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from vidmon.alerts.spans import AlertSpan
from vidmon.alerts.wording import measure_of
from vidmon.analysis.result import Analysis
from vidmon.detectors.delivery.gap import MISSING
from vidmon.incidents.incident import Incident
from vidmon.metrics.grid import Grid
from vidmon.metrics.learned.blockiness import CLEAN, PLAIN
from vidmon.metrics.table import EXPERIENCE, HEADLINE
from vidmon.temporal.statistics import Summary
from vidmon.text.formatting import bit_rate, duration, timecode

Tone = Literal["critical", "warning", "fair", "neutral", "good"]
TONES: tuple[Tone, ...] = ("critical", "warning", "fair", "neutral", "good")
"""From worst to best."""
# Share of the samples. Any real programme has some poor frames, at cuts and in fast motion.
_FEW_POOR_FRAMES = 0.1
# Share of the frames: a glitch or two a minute. More, close together, fire `corrupt`.
_FEW_DAMAGED_FRAMES = 0.003
# Seconds. A shorter input says too little of how often its frames are damaged.
_LONG = 45.0
# Estimated VMAF. Viewers call such video good, so faint blocking in it is not held against it.
_GOOD_QUALITY = 80


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    word: str
    text: str
    seconds_in_alert: float = 0


def judge(analysis: Analysis) -> Verdict:
    if analysis.video is None:
        return Verdict("critical", "Unreadable", f"Nothing was measured: {analysis.error}.")
    verdict = _by_alerts(analysis) if analysis.alerts else _by_score(analysis)
    text, missing = verdict.text, analysis.video.missing_seconds
    if verdict.word == "Clean" and (missing or analysis.error):
        text = text.replace("was found", "was found in what was read")
    if missing and MISSING not in (measure_of(s.alert, analysis.rules) for s in analysis.alerts):
        text += f" {missing:.2f} s of it is missing or cannot be decoded."
    if analysis.error is not None:
        text += f" It was not read to its end: {analysis.error}."
    if analysis.leader:
        text += (
            f" A leader of bars and black, up to {timecode(analysis.leader.end)}, is not judged."
        )
    if analysis.sound_unreadable:
        text += " Its sound could not be read."
    if analysis.error is None and not missing:
        return replace(verdict, text=text)
    if verdict.tone in ("critical", "warning"):
        return replace(verdict, text=text)
    return Verdict("warning", "Incomplete", text)


def standing(analysis: Analysis) -> float:
    """Lower is worse. It ranks inputs that have the same verdict."""
    experience, blockiness = (
        analysis.summary.get(name, Summary()).mean for name in (EXPERIENCE, HEADLINE)
    )
    return 100 - (blockiness or 0) if experience is None else experience


def facts(analysis: Analysis) -> str:
    video = analysis.video
    if video is None:
        return ""
    parts = [video.codec, f"{video.width}x{video.height}"]
    if video.frames > 1:
        parts += [timecode(video.duration), f"{video.frames} frames"]
        parts += [f"{len(analysis.samples)} measured"]
    parts += [f"{video.corrupt_frames} corrupt"] if video.corrupt_frames else []
    parts += [f"{round(video.missing_seconds, 2):g} s missing"] if video.missing_seconds else []
    parts += [bit_rate(video.bit_rate)] if video.bit_rate else []
    parts += [_grid(analysis.grid)] if analysis.grid else []
    if audio := analysis.audio:
        layout = {1: "mono", 2: "stereo", 6: "5.1"}.get(
            audio.channels, f"{audio.channels} channels"
        )
        level = "" if audio.loudness is None else f" at {audio.loudness:.1f} LUFS"
        parts.append(f"{audio.codec} {layout}{level}")
    return ", ".join(parts)


def delivery_faults(analysis: Analysis) -> str:
    """Viewers need not notice them, so they are no part of the verdict."""
    segments = {f"segments {k}": n for k, n in (analysis.segments or {}).items() if k != "ok"}
    counts = (analysis.transport or {}) | segments
    return ", ".join(f"{name} {count}" for name, count in counts.items() if count)


def message_line(incident: Incident) -> str:
    if incident.notified is None:
        return f"No message would be sent: {incident.quiet_because}."
    return f"A message would be sent at {timecode(incident.notified)}."


def _grid(grid: Grid) -> str:
    x, y = grid.x, grid.y
    if x.period is None or y.period is None:
        return "no block grid found"
    return f"block grid {x.period:g}x{y.period:g} at ({x.offset:g}, {y.offset:g})"


def _by_alerts(analysis: Analysis) -> Verdict:
    spans = analysis.alerts
    lengths = {
        name: _covered(span for span in spans if span.alert == name)
        for name in dict.fromkeys(span.alert for span in spans)
    }
    listed = ", ".join(
        f"{name.replace('_', ' ')} for {duration(seconds)}" for name, seconds in lengths.items()
    )
    first = timecode(min(span.onset for span in spans))
    tone: Tone = "critical" if any(span.severity == "critical" for span in spans) else "warning"
    sense = "hear" if lengths.keys() == {"silent"} else "see"
    text = f"Viewers would {sense} damage: {listed}. It begins at {first}."
    return Verdict(tone, "Damaged", text, _covered(spans))


def _by_score(analysis: Analysis) -> Verdict:
    summary = analysis.summary.get(HEADLINE, Summary())
    if summary.mean is None or summary.max is None:
        why = "is too flat or too small" if HEADLINE in analysis.summary else "was not measured"
        return Verdict("neutral", "No score", f"No alert fired. The picture {why} for blockiness.")
    score = f"blockiness {summary.mean:.0f}"
    if summary.mean > PLAIN:
        return Verdict("warning", "Blocky", f"Blocks are plainly visible ({score}).")
    scores = [sample.values.get(HEADLINE) or 0 for sample in analysis.judged_samples]
    if sum(each > PLAIN for each in scores) > _FEW_POOR_FRAMES * len(scores):
        worst = max(analysis.judged_samples, key=lambda sample: sample.values[HEADLINE] or 0)
        peak = f"{summary.max:.0f} at {timecode(worst.time)}"
        return Verdict("fair", "Fair", f"No alert fired, but some frames are blocky ({peak}).")
    assert analysis.video
    damaged = analysis.video.corrupt_frames
    frames = "1 frame was" if damaged == 1 else f"{damaged} frames were"
    if damaged > _FEW_DAMAGED_FRAMES * analysis.video.frames * (analysis.video.duration >= _LONG):
        return Verdict("fair", "Fair", f"No alert fired, but {frames} damaged ({score}).")
    quality = analysis.summary.get("coding_quality", Summary()).mean or 0
    if summary.mean >= CLEAN and (quality < _GOOD_QUALITY or summary.mean >= (CLEAN + PLAIN) / 2):
        return Verdict("fair", "Fair", f"A close look shows some blocking ({score}).")
    kind, remark = ("lasting", f" {frames} damaged.") if damaged else ("visible", "")
    return Verdict("good", "Clean", f"No {kind} damage was found ({score}).{remark}")


def _covered(spans: Iterable[AlertSpan]) -> float:
    """Seconds for which the condition of at least one of them held."""
    total = reached = 0.0
    for span in sorted(spans, key=lambda span: span.onset):
        total += max(span.recovery - max(span.onset, reached), 0)
        reached = max(reached, span.recovery)
    return total
