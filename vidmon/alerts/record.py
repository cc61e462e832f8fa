"""One change of state, as the alert log, the webhook and the status page give it."""

import json
import time
from typing import Any

from vidmon.alerts.rules import Rule, State
from vidmon.text.timestamps import timestamp

SCHEMA = 1
Record = dict[str, Any]


def make_record(
    stream: str, rule: Rule, state: State, value: float | None, reason: str | None = None
) -> Record:
    record = {
        "schema": SCHEMA,
        "time": timestamp(time.time()),
        "stream": stream,
        "alert": rule.name,
        "state": state,
        "severity": rule.severity,
        "measure": rule.measure,
        "value": None if value is None else round(value, 3),
        "threshold": int(rule.threshold) if rule.threshold % 1 == 0 else rule.threshold,
    }
    return record | ({"reason": reason} if reason else {})


def closing(record: Record, reason: str) -> Record:
    """The record that resolves a firing one for a reason other than its value."""
    kept = {key: value for key, value in record.items() if key not in ("evidence", "clip")}
    return kept | {
        "time": timestamp(time.time()),
        "state": "resolved",
        "value": None,
        "reason": reason,
    }


def encode(record: Record) -> bytes:
    return json.dumps(record).encode() + b"\n"
