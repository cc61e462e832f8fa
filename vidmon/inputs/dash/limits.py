"""Refuses a manifest that is too large while it is first scanned, before any of it is kept."""

from vidmon.errors import InputError
from vidmon.inputs.segments.segment import MOST_SEGMENTS

MOST_PERIODS = 10_000
TOO_MANY_SEGMENTS = f"the manifest is beyond the limit of {MOST_SEGMENTS:,} segments"


class SegmentCounter:
    """Counts the longest list of each period."""

    def __init__(self) -> None:
        self._periods = self._in_earlier_periods = self._in_period = 0
        self._in_timeline = self._in_list = 0
        self._is_live = False

    def __call__(self, tag: str, attributes: dict[str, str], _line: int) -> None:
        if tag == "S":
            # Live, a repeat count grows for as long as the channel runs, and costs nothing.
            repeats = "" if self._is_live else attributes.get("r", "")[:20]
            self._in_timeline += 1 + (int(repeats) if repeats.isdecimal() else 0)
        elif tag == "SegmentURL":
            self._in_list += 1
        elif tag in ("SegmentTemplate", "SegmentList"):
            self._in_timeline = self._in_list = 0
        elif tag == "Period":
            self._in_earlier_periods += self._in_period
            self._periods += 1
            self._in_period = self._in_timeline = self._in_list = 0
            if self._periods > MOST_PERIODS:
                raise InputError(f"the manifest is beyond the limit of {MOST_PERIODS:,} periods")
        elif tag == "MPD":
            self._is_live = attributes.get("type") == "dynamic"
        self._in_period = max(self._in_period, self._in_timeline, self._in_list)
        if self._in_earlier_periods + self._in_period > MOST_SEGMENTS:
            raise InputError(TOO_MANY_SEGMENTS)
