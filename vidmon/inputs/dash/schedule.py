"""The segments of one DASH representation, however the manifest addresses them.

They are worked out as they are needed: a channel that has run for years has millions.
"""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from vidmon.errors import InputError
from vidmon.inputs.dash.manifest import Manifest, Period, Representation, whole_number
from vidmon.inputs.dash.timeline import Series, series_of
from vidmon.inputs.dash.url_parameters import UrlParameters
from vidmon.inputs.segments.documents import resolve
from vidmon.inputs.segments.segment import Part, Segment

_PLACEHOLDER = re.compile(r"\$(\w*)(?:%0?([0-9]{0,2})[diu])?\$")
_ROUNDING = 1e-3
_USUAL_LENGTH = 2.0  # seconds


class Slot(NamedTuple):
    """Times are seconds of the presentation."""

    start: float
    end: float
    segment_at: Callable[[int], Segment]
    """Given the index of one of the schedule's bases."""


class Schedule:
    def __init__(self, manifest: Manifest, period: Period, representation: Representation) -> None:
        self._period, self._representation = period, representation
        self._is_live, self._longest_declared = manifest.live, manifest.longest_segment
        self.bases = representation.bases(manifest.address)
        self._parameters = UrlParameters(
            representation.levels, "segment", manifest.address, manifest.query
        )
        levels = representation.levels[1:]
        kinds = (
            k
            for e in reversed(levels)
            for k in ("SegmentTemplate", "SegmentList")
            if e.find(k) is not None
        )
        kind = next(kinds, "SegmentBase")
        self._elements = [e for level in levels if (e := level.find(kind)) is not None]
        self._given = {name: value for e in self._elements for name, value in e.attrib.items()}
        self._scale = max(whole_number(self._given, "timescale", 1), 1)
        self._offset = whole_number(self._given, "presentationTimeOffset", 0)
        self.first_number = whole_number(self._given, "startNumber", 1)
        self._listed = self._inherited("SegmentURL")
        self.is_one_file = not self._listed and "media" not in self._given
        if self.is_one_file and self.bases == [manifest.address]:
            raise InputError("the manifest gives no address for its segments")
        timeline = self._inherited("SegmentTimeline")
        self.is_exact = bool(timeline)
        self._series = [] if self.is_one_file else self._all_series(timeline)
        self.is_explicit = all(series.repeats < math.inf for series in self._series) and bool(
            timeline or self._listed
        )
        """Whether the manifest lists each segment, so that each is known to exist."""
        self._inits = [self._header(base) for base in self.bases]

    def slide_from(self, number: int) -> None:
        """A live list may slide by its `startNumber` alone. It began with `number`."""
        if self._listed and not self.is_exact:
            (series,) = self._series
            moved = (self.first_number - number) * series.length
            self._series = [series._replace(start=self._offset + moved)]

    @property
    def count(self) -> float:
        return sum(self._count(series) for series in self._series)

    @property
    def longest(self) -> float:
        return max((series.length for series in self._series), default=0) / self._scale

    @property
    def start(self) -> float:
        return self._seconds(self._series[0].start) if self._series else self._period.start

    def reached(self, until: float) -> float | None:
        """The end of the last segment that is complete at that time."""
        for series in reversed(self._series):
            passed = (until - self._seconds(series.start)) * self._scale / series.length
            if (count := min(passed, self._count(series))) >= 1:
                return self._seconds(series.start + int(count) * series.length)
        return None

    def slots(self, after: float = -math.inf, until: float = math.inf) -> Iterator[Slot]:
        period = self._period
        if self.is_one_file and after < period.end:
            yield Slot(period.start, period.end, self._whole_file)
        for series in self._series:
            length, first = series.length / self._scale, self._seconds(series.start)
            skipped = max(after + min(length / 2, 0.5), period.start + _ROUNDING) - first
            position = max(math.floor(skipped / length), 0)
            while position < self._count(series):
                ticks = series.start + position * series.length
                start, end = self._seconds(ticks), self._seconds(ticks + series.length)
                if min(end, period.end) > until:
                    return
                end = end if self.is_explicit and period.is_last else min(end, period.end)
                place = series.before + position, ticks, end - start, length
                yield Slot(start, end, partial(self._segment, *place))
                position += 1

    def _whole_file(self, spare: int) -> Segment:
        period, media = self._period, Part(self._address(self.bases[spare], ""))
        seconds = period.end - period.start if period.end < math.inf else 0
        return Segment(1, media, seconds, unbounded=True, offset=self._offset / self._scale)

    def _segment(self, index: int, ticks: int, seconds: float, usual: float, spare: int) -> Segment:
        number, base = self.first_number + index, self.bases[spare]
        if self._listed:
            media = self._part(base, self._listed[index], "media", "mediaRange")
        else:
            media = Part(self._address(base, self._filled(self._given["media"], number, ticks)))
        # Audio often outlasts the video by a little, and the period's length is the longer one.
        may_not_exist = not self.is_explicit and seconds < min(usual / 2, 0.5)
        return Segment(number, media, seconds, self._inits[spare], self.is_exact, may_not_exist)

    def _count(self, series: Series) -> float:
        period = self._period
        if period.end == math.inf or (self.is_explicit and period.is_last):
            return series.repeats
        room = (period.end - self._seconds(series.start) - _ROUNDING) * self._scale / series.length
        return min(series.repeats, max(math.ceil(room), 0))

    def _seconds(self, ticks: int) -> float:
        return self._period.start + (ticks - self._offset) / self._scale

    def _all_series(self, timeline: list[Element]) -> list[Series]:
        most: float = len(self._listed) or math.inf
        if "endNumber" in self._given:
            most = min(
                most, max(whole_number(self._given, "endNumber", 0) - self.first_number + 1, 0)
            )
        if not timeline:
            period = self._period.end - self._period.start
            shared = period / len(self._listed) if self._listed and period < math.inf else 0
            if self._listed and (not shared or self._is_live):  # only the order then matters
                shared = self._longest_declared or _USUAL_LENGTH
            length = whole_number(self._given, "duration", math.ceil(shared * self._scale))
            if length <= 0:
                raise InputError("the manifest does not say how long its segments are")
            return [Series(0, self._offset, length, most)]
        return series_of(timeline[0], most, None if self._listed else self.first_number)

    def _header(self, base: str) -> Part | None:
        if "initialization" in self._given:
            return Part(self._address(base, self._filled(self._given["initialization"], 0, 0)))
        elements = self._inherited("Initialization") or [
            e
            for level in self._representation.levels[1:]
            for e in level.findall("SegmentBase/Initialization")
        ]
        return self._part(base, elements[-1], "sourceURL", "range") if elements else None

    def _inherited(self, tag: str) -> list[Element]:
        return next((found for e in reversed(self._elements) if (found := e.findall(tag))), [])

    def _address(self, base: str, reference: str) -> str:
        return self._parameters.added_to(resolve(base, reference) if reference else base)

    def _part(self, base: str, element: Element, address: str, span: str) -> Part:
        where = self._address(base, element.get(address, "").strip())
        if span not in element.attrib:
            return Part(where)
        match = re.fullmatch("([0-9]{1,18})-([0-9]{0,18})", element.attrib[span].strip())
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError("the manifest holds a byte range that is not valid")
        return Part(where, int(match[1]), int(match[2]) - int(match[1]) + 1 if match[2] else None)

    def _filled(self, template: str, number: int, ticks: int) -> str:
        representation = self._representation
        values = {"": "$", "Number": number, "Time": ticks}
        values |= {"RepresentationID": representation.name, "Bandwidth": representation.bandwidth}
        return _PLACEHOLDER.sub(
            lambda match: str(values.get(match[1], match[0])).zfill(int(match[2] or 0)), template
        )
