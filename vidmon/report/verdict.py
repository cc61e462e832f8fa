"""What an analysis comes to, in plain words. Every format gives the same."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from vidmon.alerts.lessons import built_in
from vidmon.alerts.spans import AlertSpan
from vidmon.alerts.wording import measure_of
from vidmon.analysis.result import Analysis
from vidmon.detectors.declaration import Fault
from vidmon.detectors.delivery.gap import MISSING
from vidmon.incidents.incident import Incident
from vidmon.metrics.grid import Grid
from vidmon.metrics.learned.blockiness import CLEAN, PLAIN
from vidmon.metrics.table import EXPERIENCE, HEADLINE
from vidmon.report.components import audio_facts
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
_MOST_NOTES = 3


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    word: str
    text: str
    seconds_in_alert: float = 0


def judge(analysis: Analysis) -> Verdict:
    if analysis.service is None:
        return Verdict("critical", "Unreadable", f"Nothing was measured: {analysis.error}.")
    notes = [span for span in analysis.alerts if not _is_damage(span, analysis)]
    damage = [span for span in analysis.alerts if _is_damage(span, analysis)]
    verdict = _by_alerts(damage, analysis) if damage else _by_score(analysis)
    text, missing = verdict.text, analysis.service.missing_seconds
    unread = [track for track in analysis.audio_tracks if track.unread]
    if verdict.word == "Clean" and (missing or analysis.error or unread):
        text = text.replace("was found", "was found in what was read")
    if missing and MISSING not in (measure_of(s.alert, analysis.rules) for s in analysis.alerts):
        text += f" {missing:.2f} s of it is missing or cannot be decoded."
    if analysis.error is not None:
        text += f" It was not read to its end: {analysis.error}."
    if analysis.leader:
        text += (
            f" A leader of bars and black, up to {timecode(analysis.leader.end)}, is not judged."
        )
    for track in unread:
        which = "Its sound" if len(analysis.audio_tracks) == 1 else f"Its {track.name} sound"
        text += f" {which} could not be read{': it is scrambled' * (track.unread == 'scrambled')}."
    for span in notes[:_MOST_NOTES]:
        text += f" At {timecode(span.onset)} {span.reason}."
    if analysis.error is None and not (missing or unread):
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
    audio = [audio_facts(analysis.audio)] if analysis.audio else []
    if video is None:
        return (
            ", ".join(["radio", timecode(analysis.radio.duration), *audio])
            if analysis.radio
            else ""
        )
    parts = [video.codec, f"{video.width}x{video.height}"]
    if video.frames > 1:
        parts += [timecode(video.duration), f"{video.frames} frames"]
        parts += [f"{len(analysis.samples)} measured"]
    parts += [f"{video.corrupt_frames} corrupt"] if video.corrupt_frames else []
    parts += [f"{round(video.missing_seconds, 2):g} s missing"] if video.missing_seconds else []
    parts += [bit_rate(video.bit_rate)] if video.bit_rate else []
    parts += [_grid(analysis.grid)] if analysis.grid else []
    return ", ".join(parts + audio)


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


def _fault(span: AlertSpan, analysis: Analysis) -> Fault | None:
    return built_in(span.alert, measure_of(span.alert, analysis.rules))


def _is_damage(span: AlertSpan, analysis: Analysis) -> bool:
    fault = _fault(span, analysis)
    return fault is None or fault.is_damage or span.severity != fault.severity


def _is_heard(span: AlertSpan, analysis: Analysis) -> bool:
    fault = _fault(span, analysis)
    return bool(fault and fault.detector and fault.detector.needs_audio)


def _by_alerts(spans: list[AlertSpan], analysis: Analysis) -> Verdict:
    lengths = {
        name: covered(span for span in spans if span.alert == name)
        for name in dict.fromkeys(span.alert for span in spans)
    }
    listed = ", ".join(
        f"{name.replace('_', ' ')} for {duration(seconds)}" for name, seconds in lengths.items()
    )
    first = timecode(min(span.onset for span in spans))
    tone: Tone = "critical" if any(span.severity == "critical" for span in spans) else "warning"
    unheard = {span.alert for span in spans if not _is_heard(span, analysis)}
    sense = "see" if unheard - {"track_lost"} else "notice" if unheard else "hear"
    who = "Listeners would hear" if analysis.radio else f"Viewers would {sense}"
    text = f"{who} damage: {listed}. It begins at {first}."
    return Verdict(tone, "Damaged", text, covered(spans))


def _by_score(analysis: Analysis) -> Verdict:
    if analysis.radio:
        return Verdict("good", "Clean", "No fault was found in the audio of this radio service.")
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


def covered(spans: Iterable[AlertSpan]) -> float:
    """Seconds for which the condition of at least one of them held."""
    total = reached = 0.0
    for span in sorted(spans, key=lambda span: span.onset):
        total += max(span.recovery - max(span.onset, reached), 0)
        reached = max(reached, span.recovery)
    return total
