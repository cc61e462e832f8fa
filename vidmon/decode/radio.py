"""Keeps the time of a radio service, which has no frames to keep it."""

from dataclasses import replace

from vidmon.decode.frame import Tick, Totals
from vidmon.decode.timing.timeline import Timeline
from vidmon.demux.items import Packet, Track

_TICK = 0.25  # seconds
_LONGEST_STEP = 1.0  # seconds that a packet is taken to last where nothing says


class RadioClock:
    """A hole in the timestamps is time that passes, with no audio in it."""

    def __init__(self, track: Track, timeline: Timeline, totals: Totals) -> None:
        self.track, self._timeline, self._totals = track, timeline, totals
        self._previous: int | None = None
        self._due = timeline.end
        timeline.skip(0)

    def take(self, packet: Packet, is_discontinuity: bool) -> list[Tick]:
        timeline, tick, previous = self._timeline, self.track.seconds_per_tick, self._previous
        step = 0 if previous is None or packet.dts is None else (packet.dts - previous) * tick
        if is_discontinuity or not 0 < step < min(self.track.longest_hole, 3600):
            step = min((packet.duration or 0) * tick or timeline.step, _LONGEST_STEP)
        self._previous, timeline.step = packet.dts, min(step, _LONGEST_STEP)
        timeline.skip(step)
        ticks = []
        while self._due < timeline.end:
            self._totals.ticks += 1
            ticks.append(Tick(self._due, replace(self._totals)))
            self._due += _TICK
        return ticks
