"""Audio tracks, captions and cues, in plain words."""

from collections.abc import Iterator

from vidmon.analysis.result import Analysis
from vidmon.ancillary.breaks import CueEvent
from vidmon.audio.state import layout_name
from vidmon.audio.track_meter import Audio
from vidmon.components import caption_words
from vidmon.text.formatting import duration, timecode

_MOST_CUES = 20
_CUES = {"out": "a break begins", "in": "a break ends"}


def audio_facts(audio: Audio) -> str:
    if audio.channels is None:
        return audio.unread or "not sent"
    level = "" if audio.loudness is None else f" at {audio.loudness:.1f} LUFS"
    return f"{audio.codec} {layout_name(audio.channels)}{level}"


def cue_words(cue: CueEvent) -> str:
    words = cue.segmentation or _CUES.get(cue.kind, "a signal")
    words += f", for {duration(cue.duration)}" if cue.duration else ""
    return f"{words} ({cue.command}{'' if cue.event_id is None else f', event {cue.event_id}'})"


def component_lines(analysis: Analysis) -> Iterator[str]:
    for audio in analysis.audio_tracks:
        peak = "" if audio.true_peak is None else f", true peak {audio.true_peak:.1f} dBTP"
        spread = "" if audio.loudness_range is None else f", range {audio.loudness_range:.1f} LU"
        yield f"Audio {audio.name}: {audio_facts(audio)}{peak}{spread}"
    for title, present in (("Captions", True), ("Captions with no text", False)):
        listed = [
            caption_words(c.kind, c.language) for c in analysis.captions if c.present == present
        ]
        yield from [f"{title}: {', '.join(listed)}"] * bool(listed)
    for cue in analysis.cues[:_MOST_CUES]:
        yield f"Cue at {timecode(max(cue.time, 0))}: {cue_words(cue)}"
    if (more := len(analysis.cues) - _MOST_CUES) > 0:
        yield f"and {more} more cues; --format json lists them all"
