"""Durations and sizes as people type them."""

import re

from vidmon.errors import ConfigError

_NUMBER = r"([0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)"
_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_BYTES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30}


def parse_seconds(value: object) -> float:
    """`10`, `10s`, `500ms`, `1m30s`, or a timecode such as `1:02:03.5`."""
    text = str(value).lower().replace(" ", "")[:64]
    if re.fullmatch(rf"([0-9]{{1,6}}:){{0,2}}{_NUMBER}", text):
        return float(sum(float(part) * 60**n for n, part in enumerate(reversed(text.split(":")))))
    part = f"{_NUMBER}(ms|sec|s|min|m|h|d|w)"
    if re.fullmatch(f"({part})+", text):
        return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(part, text))
    raise ConfigError(
        f"'{str(value)[:40]}' is not a duration; write it like 10, 10s, 500ms, 2m or 7d"
    )


def parse_bytes(value: object) -> int:
    match = re.fullmatch(f"{_NUMBER}([kmg]i?)?b?", str(value).lower().replace(" ", ""))
    if not match:
        raise ConfigError(f"'{str(value)[:40]}' is not a size; write it like 500kB, 10MB or 1GiB")
    return round(float(match[1]) * _BYTES[match[2] or ""])
