"""The maintenance that is under way. Times are the wall clock's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vidmon.config.maintenance import Maintenance
from vidmon.config.model import Stream
from vidmon.incidents.tracker import Hold

_AHEAD = 3600.0  # seconds for which the windows are worked out at a time


class Window(NamedTuple):
    start: float
    end: float
    plan: Maintenance

    @property
    def hold(self) -> Hold:
        reason = f" ({self.plan.reason})" if self.plan.reason else ""
        return Hold(f"it was in maintenance{reason}", f"It has outlasted maintenance{reason}.")


class MaintenanceCalendar:
    def __init__(self) -> None:
        self.apply(())

    def apply(self, plans: Sequence[Maintenance]) -> None:
        self._plans, self._valid = plans, (math.inf, math.inf)
        self._under_way: list[Window] = []
        self._by_stream: dict[str, tuple[Stream, Window | None]] = {}

    def tick(self, now: float) -> None:
        if self._valid[0] <= now < self._valid[1]:
            return
        near = [
            Window(*span, plan) for plan in self._plans for span in plan.spans(now, now + _AHEAD)
        ]
        changes = (each.start if each.start > now else each.end for each in near)
        self._valid = now, min([now + _AHEAD, *changes])
        self._under_way = sorted((each for each in near if each.start <= now), key=lambda w: -w.end)
        self._by_stream.clear()

    def of(self, stream: Stream) -> Window | None:
        """Of several, the one that ends last."""
        if not self._under_way:
            return None
        known = self._by_stream.get(stream.name)
        if known is None or known[0] is not stream:
            its = (w for w in self._under_way if w.plan.applies_to(stream.name, stream.labels))
            known = self._by_stream[stream.name] = stream, next(its, None)
        return known[1]
