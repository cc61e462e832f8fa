"""Times as vidmon writes them, and as people ask for them."""

import re
from datetime import UTC, datetime, time, timedelta

from vidmon.errors import ConfigError
from vidmon.text.units import parse_seconds
from vidmon.text.zones import Zone, local, moment_of

_LATEST = 253_402_214_400  # the year 9999
_DAYS_BACK = {"today": 0, "yesterday": 1}
_TIME_OF_DAY = re.compile(
    r"(?:(?P<day>today|yesterday)[ t]+)?"
    r"(?P<hour>[0-9]{1,3})(?=:| ?[ap]m)(?P<rest>(:[0-9.]+){0,2})"
    r"( ?(?P<half>[ap])m)?(?P<zone> ?(z|utc)| ?[-+ ][0-9]{2}(:?[0-9]{2})?)?"
)


def timestamp(seconds: float) -> str:
    """Seconds since the epoch as `2026-01-05T10:00:03.120Z`."""
    text = datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
    return text.replace("+00:00", "Z")


def parse_time(text: str, now: float, before: float | None = None, zone: Zone = UTC) -> float:
    """A time of day is its last occurrence `before`, or before now.

    Where `zone` is the host's, a date is still in UTC, as release 0.2.0 took it.
    """
    text = text.strip()[:64]
    try:
        if text.lower() == "now":
            return now
        if text.lower() in _DAYS_BACK:
            text = f"{text} 00:00"
        if match := _TIME_OF_DAY.fullmatch(text.lower()):
            return _at_time_of_day(match, now, now if before is None else before - 1e-3, zone)
        if re.fullmatch(r"0|[0-9]{9,11}(\.[0-9]*)?", text):
            return float(text)
        if re.match("[0-9]{4}-", text):  # in a query, an unescaped "+" arrives as a space
            moment = datetime.fromisoformat(
                re.sub(r"(:[\d.]+) (?=\d\d:?\d\d$)", r"\1+", text.upper())
            )
            return min(
                max(moment.replace(tzinfo=moment.tzinfo or zone or UTC).timestamp(), 0), _LATEST
            )
        return max(now - parse_seconds(re.sub("^(now)?-", "", text)), 0)
    except (ValueError, ConfigError):
        raise ConfigError(
            f"'{text}' is not a time; write it like 2026-01-05T22:00:00Z, 2026-01-05, 22:00, "
            "yesterday, or 12h for that long ago"
        ) from None


def parse_span(
    since: str | None, until: str | None, usual: float, now: float, zone: Zone = UTC
) -> tuple[float, float]:
    """Without `since`, it lasts `usual` seconds."""
    end = parse_time(until, now, None, zone) if until else now
    start = parse_time(since, now, end if until else None, zone) if since else max(end - usual, 0)
    if since and until and start > end:
        raise ConfigError("'since' is later than 'until'")
    return start, max(start, end)


def _at_time_of_day(match: re.Match[str], now: float, latest: float, zone: Zone) -> float:
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (match["half"] == "p")
    offset = (match["zone"] or "").strip().replace("utc", "z").upper()
    offset = f"+{offset}" if offset[:1].isdigit() else offset
    clock = time.fromisoformat(f"{hour:02}{match['rest'] or ':00'}{offset}")
    zone = clock.tzinfo or zone
    today = datetime.combine(local(now if match["day"] else latest, zone), clock, None)
    days_back = _DAYS_BACK.get(match["day"], moment_of(today, zone) > latest)
    return moment_of(today - timedelta(days_back), zone)
