"""Time zones, and what their clocks read across a change of daylight saving."""

import difflib
from bisect import bisect_left
from datetime import datetime, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from vidmon.errors import ConfigError

Zone = tzinfo | None
"""`None` is the host's."""


def zone_named(name: str) -> tzinfo:
    known, key = _names(), name.strip().replace(" ", "_").lower()[:80]
    if key in known:
        return ZoneInfo(known[key])
    cities = [each for each in known if each.endswith(f"/{key}")]
    close = cities or difflib.get_close_matches(key, known, 1, 0.8)
    fix = f"did you mean '{known[close[0]]}'?" if close else "name one like Europe/Lisbon or UTC"
    raise ConfigError(f"there is no such time zone; {fix}")


def local(seconds: float, zone: Zone) -> datetime:
    return datetime.fromtimestamp(seconds, zone).astimezone(zone)


def moment_of(clock: datetime, zone: Zone, last: bool = False) -> float:
    """When the zone's clocks read `clock`, which has no zone: the first time, or the `last`.

    If they skip it, when they do.
    """
    first, second = (clock.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    if first <= second:
        return second if last else first
    around = range(int(second), int(first) + 1)
    return around[bisect_left(around, clock, key=lambda at: local(at, zone).replace(tzinfo=None))]


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
