"""The streams as plain data. The JSON interface gives it out, and the status page draws it."""

import heapq
import time
from dataclasses import asdict
from typing import Any

from vidmon.alerts.record import Record
from vidmon.daemon.overview import Fleet, StreamOverview
from vidmon.metrics.table import HEADLINE

SCHEMA = 1
_STATES = ("down", "alerting", "connecting", "ok")
_SEVERITIES = ("critical", "warning", "info")
_COUNTS = ("frames", "corrupt_frames", "samples", "dropped", "reconnects")
_MOST_ALERTS = 200


def describe_all(fleet: Fleet) -> list[dict[str, Any]]:
    """Worst first."""
    return sorted(map(describe, fleet.streams()), key=_rank)


def describe(state: StreamOverview) -> dict[str, Any]:
    view, counts, now = state.view, state.counts, time.monotonic()
    firing = sorted(state.open_alerts.values(), key=lambda r: _SEVERITIES.index(r["severity"]))
    rules = state.stream.settings.active_rules
    video = ("codec", "width", "height", "frame_rate", "bit_rate")
    return {
        "name": state.stream.name,
        "labels": state.stream.labels,
        "state": _word(state),
        "up": state.up,
        "reason": state.reason or state.waiting,
        "overloaded": state.overloaded,
        "firing": firing,
        "video": view and {name: getattr(view, name) for name in video},
        "grid": view and view.grid and asdict(view.grid),
        "blockiness": view and view.blockiness,
        "coding_quality": view and view.coding_quality,
        "loudness": view and view.loudness,
        "blockiness_thresholds": [rule.threshold for rule in rules if rule.measure == HEADLINE],
        "window": state.stream.settings.window,
        "measures": {name: vars(s) for name, s in view.summaries.items()} if view else {},
        "trend": [(round(at - now, 1), score and round(score, 1)) for at, score in state.trend],
        "counts": {name: counts[name] for name in _COUNTS},
        "missing_seconds": round(state.missing_seconds, 3),
    }


def recent_alerts(fleet: Fleet) -> list[Record]:
    records = (record for state in fleet.streams() for record in state.history)
    return heapq.nlargest(_MOST_ALERTS, records, key=lambda record: record["time"])


def _word(state: StreamOverview) -> str:
    if state.reason:
        return "down"
    return "alerting" if state.open_alerts else "ok" if state.up else "connecting"


def _rank(stream: dict[str, Any]) -> tuple[int, int, float, str]:
    severity = _SEVERITIES.index(stream["firing"][0]["severity"]) if stream["firing"] else 0
    mean = stream["measures"].get(HEADLINE, {}).get("mean") or 0
    # In bands, so that the cards of the wall do not trade places at every refresh.
    return _STATES.index(stream["state"]), severity, -(mean // 25), stream["name"]
