"""Planned work: when it lasts by the wall clock, and on which streams."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from vidmon.errors import ConfigError
from vidmon.history.stream_history import Span
from vidmon.text.patterns import LabelPatterns, any_matches, has_labels
from vidmon.text.zones import Zone, local, moment_of

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SETS_OF_DAYS = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_YEARS = range(1971, 9000)


@dataclass(frozen=True)
class Weekly:
    days: frozenset[int]
    """On which it begins. Monday is 0."""
    start: time
    end: time
    """On the next day, unless it is later than `start`."""

    def spans(self, since: float, until: float, zone: Zone) -> Iterator[Span]:
        first, last = (local(each, zone).toordinal() for each in (since, until))
        for day in map(date.fromordinal, range(first - 1, last + 1)):
            if day.weekday() in self.days:
                start = datetime.combine(day, self.start)
                end = datetime.combine(day + timedelta(self.end <= self.start), self.end)
                yield moment_of(start, zone), _ending(end, zone)

    def __str__(self) -> str:
        days = ", ".join(DAYS[day][:3].title() for day in sorted(self.days))
        days = "Every day" if len(self.days) == len(DAYS) else days
        end = "24:00" if self.end == time() else f"{self.end:%H:%M}"
        return f"{days} from {self.start:%H:%M} to {end}"


@dataclass(frozen=True)
class Once:
    start: datetime
    end: datetime

    def spans(self, since: float, until: float, zone: Zone) -> Iterator[Span]:
        yield (
            self.start.timestamp() if self.start.tzinfo else moment_of(self.start, zone),
            self.end.timestamp() if self.end.tzinfo else _ending(self.end, zone),
        )

    def __str__(self) -> str:
        start, end = (each.isoformat(" ", "minutes") for each in (self.start, self.end))
        return f"From {start} to {end}"


@dataclass(frozen=True)
class Maintenance:
    schedule: Weekly | Once
    zone: Zone = None
    streams: tuple[str, ...] = ()
    """Patterns. With none it is for every stream."""
    labels: LabelPatterns = ()
    reason: str = ""

    def applies_to(self, name: str, labels: Mapping[str, str]) -> bool:
        """The name of a multiplex or ladder stands for its members too."""
        is_named = not self.streams or any_matches(self.streams, [name, name.rpartition("/")[0]])
        return is_named and has_labels(self.labels, labels)

    def spans(self, since: float, until: float) -> list[Span]:
        """Those that overlap that time, whole."""
        return list(self._overlapping(since, until))

    def next_span(self, since: float, until: float) -> Span | None:
        return next(self._overlapping(since, until), None)

    @property
    def scope(self) -> str:
        labels = [f"{name}={' or '.join(values)}" for name, values in self.labels]
        return ", ".join([*self.streams, *labels]) or "every stream"

    def _overlapping(self, since: float, until: float) -> Iterator[Span]:
        found = self.schedule.spans(since, until, self.zone)
        return ((start, end) for start, end in found if max(start, since) < end and start <= until)


def schedule_of(days: Sequence[str], start: str, end: str, zone: Zone) -> Weekly | Once:
    first, last = _reading(start), _reading(end)
    if isinstance(first, time) and isinstance(last, time):
        if first == last != time():
            raise ConfigError("'from' and 'to' are the same; for a whole day write 00:00 and 24:00")
        return Weekly(
            frozenset(n for each in days or ["mon-sun"] for n in _days(each)), first, last
        )
    if days or isinstance(first, time):
        raise ConfigError("give 'days' with times of day, or a date in 'from' and no 'days'")
    if isinstance(last, time):
        day = first.date() + timedelta(last <= first.time())
        last = datetime.combine(day, last, first.tzinfo)
    elif ":" not in end:  # the last day is included
        last += timedelta(1)
    once = Once(first, last)
    begins, ends = next(once.spans(0, 0, zone))
    if ends <= begins:
        raise ConfigError("'to' must be later than 'from'")
    return once


def _ending(clock: datetime, zone: Zone) -> float:
    """When the clocks last read earlier than `clock`, so an hour that comes twice counts twice."""
    before = clock - timedelta(seconds=1)
    moment = moment_of(before, zone, last=True)
    was_skipped = local(moment, zone).replace(tzinfo=None) != before
    return moment if was_skipped else moment + 1


def _reading(text: str) -> time | datetime:
    text = re.sub(r"(^|[ T])(?=[0-9]:)", r"\g<1>0", text.strip().upper()[:40])
    try:
        if re.fullmatch(r"[0-9]{2}(:[0-9]{2}){1,2}", text):
            return time() if re.fullmatch("24(:00)+", text) else time.fromisoformat(text)
        if (moment := datetime.fromisoformat(text)).year in _YEARS:
            return moment
    except ValueError:
        pass
    raise ConfigError(f"'{text}' is not a time; write it like 02:00, or 2026-01-05 22:00")


def _days(text: str) -> list[int]:
    text = text.strip().lower()
    if "," in text:
        return [day for part in text.split(",") for day in _days(part)]
    first, _, last = _SETS_OF_DAYS.get(text, text).partition("-")
    start, end = _day(first.strip()), _day(last.strip() or first.strip())
    return [(start + n) % len(DAYS) for n in range((end - start) % len(DAYS) + 1)]


def _day(word: str) -> int:
    for number, day in enumerate(DAYS):
        if len(word) >= 2 and f"{day}s".startswith(word):
            return number
    raise ConfigError(f"'{word[:20]}' is not a day; write it like sun, or mon-fri")
