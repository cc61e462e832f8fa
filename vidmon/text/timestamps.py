"""Times as vidmon writes them, and as people ask for them."""

import re
from datetime import UTC, datetime

from vidmon.errors import ConfigError
from vidmon.text.units import parse_seconds

_LATEST = 253_402_214_400  # the year 9999


def timestamp(seconds: float) -> str:
    """Seconds since the epoch as `2026-01-05T10:00:03.120Z`."""
    text = datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
    return text.replace("+00:00", "Z")


def parse_time(text: str, now: float) -> float:
    """RFC 3339, a date, seconds since the epoch, or how long ago. Without a zone it is UTC."""
    text = text.strip()[:64]
    try:
        if text.lower() == "now":
            return now
        if re.fullmatch(r"0|[0-9]{9,11}(\.[0-9]*)?", text):
            return float(text)
        if re.match("[0-9]{4}-", text):  # in a query, an unescaped "+" arrives as a space
            moment = datetime.fromisoformat(
                re.sub(r"(:[\d.]+) (?=\d\d:?\d\d$)", r"\1+", text.upper())
            )
            return min(max(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), 0), _LATEST)
        return max(now - parse_seconds(re.sub("^(now)?-", "", text)), 0)
    except (ValueError, ConfigError):
        raise ConfigError(
            f"'{text}' is not a time; write it like 2026-01-05T22:00:00Z, 2026-01-05, or 12h for "
            "that long ago"
        ) from None


def parse_span(
    since: str | None, until: str | None, usual: float, now: float
) -> tuple[float, float]:
    """Without `since`, it lasts `usual` seconds."""
    end = parse_time(until, now) if until else now
    start = parse_time(since, now) if since else max(end - usual, 0)
    if since and until and start > end:
        raise ConfigError("'since' is later than 'until'")
    return start, max(start, end)
