"""The streams as plain data. The JSON interface gives it out, and the status page draws it."""

import heapq
import time
from functools import lru_cache
from typing import Any

from vidmon.alerts.lessons import Lesson
from vidmon.alerts.record import Record
from vidmon.alerts.rules import SEVERITIES
from vidmon.daemon.controls.controls import MOST_MUTES
from vidmon.daemon.overview import Fleet, StreamOverview, Unwatched
from vidmon.history.queries import as_plain
from vidmon.incidents.mutes import Mute
from vidmon.inputs.delivery import SEGMENT_RESULTS
from vidmon.metrics.table import EXPERIENCE, HEADLINE
from vidmon.text.timestamps import timestamp

SCHEMA = 1
_STATES = ("down", "alerting", "connecting", "ok")
_WORST_FIRST = SEVERITIES[::-1]
_COUNTS = ("frames", "skipped", "corrupt_frames", "samples", "dropped", "reconnects")
_MOST_ALERTS, _BAND = 200, 10


def describe_all(fleet: Fleet) -> list[dict[str, Any]]:
    """Worst first."""
    return sorted((describe(fleet, state) for state in fleet.streams()), key=_rank)


def describe(fleet: Fleet, state: StreamOverview) -> dict[str, Any]:
    view, counts, now = state.view, state.counts, time.monotonic()
    firing = sorted(state.open_alerts.values(), key=lambda r: _WORST_FIRST.index(r["severity"]))
    rules = state.stream.settings.active_rules
    delivery, downloads = state.delivery, state.delivery.downloads.total()
    segments = {result: delivery.segments[result] for result in SEGMENT_RESULTS}
    video = ("codec", "width", "height", "frame_rate", "bit_rate")
    controls, name = fleet.router.controls, state.stream.name
    mutes, window = controls.mutes_of(state.stream), controls.maintenance.of(state.stream)
    incidents = [incident for incident, _ in fleet.router.open_incidents(name)]
    return {
        "name": name,
        "title": state.stream.title or None,
        "group": state.stream.group or None,
        "labels": state.stream.labels,
        "state": _word(state),
        "up": state.up,
        "reason": state.reason or state.waiting,
        "overloaded": state.overloaded,
        "light": "overload" if state.is_light_for_cpu else "configured" if state.is_light else None,
        "watched": state.is_watched,
        "age": state.last_visit and round(now - state.last_visit, 1),
        "firing": firing,
        "incidents": [as_plain(incident) for incident in incidents],
        "muted": bool(mutes or window),
        "mutes": [describe_mute(mute) for mute in mutes],
        "maintenance_until": timestamp(window.end) if window else None,
        "upstream": state.stream.upstream or None,
        "video": None if state.is_radio else view and {n: getattr(view, n) for n in video},
        "radio": state.is_radio,
        "audio_tracks": [vars(track) for track in view.audio_tracks] if view else [],
        "captions": [vars(captions) for captions in view.captions] if view else [],
        "in_break": view and view.is_in_a_break,
        "grid": view and view.grid and {"x": vars(view.grid.x), "y": vars(view.grid.y)},
        "blockiness": view and view.blockiness,
        "coding_quality": view and view.coding_quality,
        "experience": state.experience,
        "profile": view and view.profile,
        "profile_is_set": state.stream.settings.profile != "auto",
        "loudness": view and view.loudness,
        "blockiness_thresholds": [rule.threshold for rule in rules if rule.measure == HEADLINE],
        "window": state.stream.settings.window,
        "measures": {name: vars(s) for name, s in view.summaries.items()} if view else {},
        "trend": [(round(at - now, 1), score) for at, score in state.trend],
        "counts": {name: counts[name] for name in _COUNTS},
        "missing_seconds": round(state.missing_seconds, 3),
        "stalled_seconds": round(state.stalled_seconds, 3),
        "spare": delivery.spare or None,
        "transport": delivery.transport and delivery.transport.by_name,
        "segments": segments if delivery.segments else None,
        "segment_download_seconds": delivery.download_seconds / downloads if downloads else None,
    }


def describe_one(fleet: Fleet, state: StreamOverview) -> dict[str, Any]:
    """With what is too costly to work out for a whole wall."""
    return describe(fleet, state) | {"address": state.stream.spec.shown}


def firing_seconds(fleet: Fleet, name: str, now: float) -> float | None:
    """For how long its gravest fault has lasted without a break."""
    firing = (since for each, since in fleet.router.open_incidents(name) if each.end is None)
    return next((max(now - since, 0) for since in firing), None)


@lru_cache(maxsize=MOST_MUTES)  # one mute may be for every stream of a wall
def describe_mute(mute: Mute) -> dict[str, Any]:
    given = {key: getattr(mute, key) for key in ("id", "stream", "group", "alert", "reason", "by")}
    return given | {"start": timestamp(mute.start), "end": timestamp(mute.end)}


def describe_lesson(lesson: Lesson) -> dict[str, Any]:
    keys = ("id", "stream", "verdict", "incident", "levels", "by", "note")
    kind = "level" if lesson.levels else "still"
    return {key: getattr(lesson, key) for key in keys} | {
        "kind": kind,
        "time": timestamp(lesson.time),
    }


def grouped(streams: list[dict[str, Any]], others: list[Unwatched]) -> list[dict[str, Any]]:
    """In the order of each group's worst stream."""
    names = [stream["group"] or "" for stream in streams] + [other.group for other in others]
    groups: dict[str, Any] = {n: {"name": n, "streams": [], "unwatched": []} for n in names}
    for stream in streams:
        groups[stream["group"] or ""]["streams"].append(stream)
    for other in others:
        groups[other.group]["unwatched"].append(other)
    return list(groups.values())


def recent_alerts(fleet: Fleet) -> list[Record]:
    records = (record for state in fleet.streams() for record in state.history)
    return heapq.nlargest(_MOST_ALERTS, records, key=lambda record: record["time"])


def _word(state: StreamOverview) -> str:
    if state.reason:
        return "down"
    return "alerting" if state.open_alerts else "ok" if state.up else "connecting"


def _rank(stream: dict[str, Any]) -> tuple[int, int, float, str]:
    severity = _WORST_FIRST.index(stream["firing"][0]["severity"]) if stream["firing"] else 0
    means = {name: summary["mean"] for name, summary in stream["measures"].items()}
    score = (
        stream["experience"]
        if stream["firing"] and stream["experience"] is not None
        else means.get(EXPERIENCE)
    )
    score = 100 - (means.get(HEADLINE) or 0) if score is None else score
    # Scores are banded, so that the wall's cards do not swap places at every refresh.
    is_unvisited = not stream["watched"] and stream["age"] is None
    place = len(_STATES) if is_unvisited else _STATES.index(stream["state"])
    return place, severity, score // _BAND, stream["name"]
