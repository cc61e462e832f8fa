"""The JSON report. docs/formats.md describes it."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from vidmon.analysis.inputs import PassedOver
from vidmon.analysis.result import Analysis
from vidmon.report.verdict import judge

SCHEMA = 1
_INCIDENT_KEYS = (
    "cause",
    "alerts",
    "severity",
    "start",
    "end",
    "notified",
    "quiet_because",
    "fault_seconds",
)


def as_json(analyses: Iterable[Analysis], passed_over: Iterable[PassedOver] = ()) -> Iterator[str]:
    """In pieces, so that a long file or a batch is never held twice."""
    yield f'{{"schema": {SCHEMA}, "inputs": ['
    for index, analysis in enumerate(analyses):
        yield ("," if index else "") + "\n" + _dump(_head(analysis))[:-1] + ',\n "samples": ['
        for count, sample in enumerate(analysis.samples):
            row = {"time": round(sample.time, 6), "picture_type": sample.picture_type}
            audio: dict[str, Any] = {"loudness": sample.loudness} if analysis.audio else {}
            audio |= {"track_loudness": sample.track_loudness} if sample.track_loudness else {}
            yield ("," if count else "") + "\n  " + _dump(row | sample.values | audio)
        yield "]}"
    yield f'\n], "passed_over": {json.dumps([asdict(file) for file in passed_over])}}}\n'


def _head(analysis: Analysis) -> dict[str, Any]:
    verdict = judge(analysis)
    return {
        "input": analysis.input,
        "name": analysis.name,
        "error": analysis.error,
        "verdict": {"word": verdict.word, "text": verdict.text},
        "video": analysis.video and _rounded(asdict(analysis.video)),
        "audio": analysis.audio and _rounded(asdict(analysis.audio)),
        "audio_tracks": [_rounded(asdict(track)) for track in analysis.audio_tracks],
        "radio": analysis.radio and _rounded(asdict(analysis.radio)),
        "captions": [asdict(captions) for captions in analysis.captions],
        "cues": [_rounded(asdict(cue)) for cue in analysis.cues],
        "profile": analysis.profile,
        "leader": analysis.leader and _rounded(asdict(analysis.leader)),
        "transport": analysis.transport,
        "segments": analysis.segments,
        "grid": analysis.grid and asdict(analysis.grid),
        "summary": {name: asdict(summary) for name, summary in analysis.summary.items()},
        "alerts": [_rounded(asdict(span)) for span in analysis.alerts],
        "incidents": [
            _rounded({key: getattr(incident, key) for key in _INCIDENT_KEYS})
            for incident in analysis.incidents
        ],
    }


def _rounded(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: round(v, 6) if isinstance(v, float) else v for key, v in fields.items()}


def _dump(value: dict[str, Any]) -> str:
    return json.dumps(value, allow_nan=False)
