"""Collects each stream's measures for the history, and the entries of its ledger."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean

from vidmon.daemon.controls.maintenance import MaintenanceCalendar
from vidmon.daemon.messages import View
from vidmon.daemon.supervisor.state import StreamState
from vidmon.daemon.supervisor.wall_clock import WallClock
from vidmon.history.backlog import Backlog
from vidmon.history.database import ERROR_RATES, MEASURES
from vidmon.metrics.table import HEADLINE

EVERY = 5.0


class HistoryFeed:
    """Its arguments are monotonic times."""

    def __init__(self, clock: WallClock, maintenance: MaintenanceCalendar) -> None:
        self._clock, self._maintenance = clock, maintenance
        self._states: Mapping[str, StreamState] = {}
        self._counted: tuple[float, dict[str, dict[str, int]]] = 0, {}
        self._views: dict[str, list[View]] = {}
        self._latest: dict[str, View] = {}
        self._entries = Backlog()
        self._breaks: dict[str, float] = {}
        """When each that is under way began."""
        self._began = 0.0

    def observe(self, states: Mapping[str, StreamState], now: float) -> None:
        offset, entries, self._states = self._clock.offset, self._entries, states
        for name, state in states.items():
            watches, losses = state.delivery_watcher.ledger.take_changes()
            for watch in watches:
                entries.watches[name, watch.start + offset] = watch.end + offset, self._clock.era
            for loss in losses:
                ending = loss.end + offset, loss.state, loss.seconds
                entries.losses[name, loss.start + offset] = ending
            views = self._views.setdefault(name, [])
            if state.view and self._latest.get(name) is not state.view:
                self._latest[name] = state.view
                views.append(replace(state.view, experience=state.experience))
        in_a_break = (name for name, s in states.items() if s.view and s.view.is_in_a_break)
        self._breaks = {name: self._breaks.get(name, now + offset) for name in in_a_break}
        entries.breaks |= dict.fromkeys(self._breaks.items(), (now + offset,))

    def is_due(self, now: float) -> bool:
        return (now + self._clock.offset) // EVERY != self._began // EVERY

    def take(self, now: float) -> Backlog:
        rates, now = self._error_rates(now), now + self._clock.offset
        entries, time = self._entries, self._began or now
        seen = [(name, views) for name, views in self._views.items() if views]
        entries.track_points += [(n, time, *each) for n, v in seen for each in _other_tracks(v)]
        entries.points += [(name, time, _pooled(v, rates.get(name, {}))) for name, v in seen]
        for name, state in self._states.items():
            if window := self._maintenance.of(state.stream):
                entries.maintenance[name, window.start] = (min(now + EVERY, window.end),)
        self._entries, self._views, self._latest, self._began = Backlog(), {}, {}, now
        return entries

    def _error_rates(self, now: float) -> dict[str, dict[str, float]]:
        """A minute, since the last time."""
        counts = {name: _errors(state) for name, state in self._states.items()}
        (then, earlier), self._counted = self._counted, (now, counts)
        minutes = max(now - then, 1) / 60
        return {
            name: {
                kind: max(n - earlier[name].get(kind, 0), 0) / minutes for kind, n in own.items()
            }
            for name, own in counts.items()
            if name in earlier
        }


def _errors(state: StreamState) -> dict[str, int]:
    transport = state.delivery.transport
    frames = {} if state.is_radio else {"corrupt_frames": state.counts["corrupt_frames"]}
    return frames | ({"transport_errors": sum(transport.counts)} if transport else {})


def _other_tracks(views: list[View]) -> list[tuple[str, float]]:
    levels: dict[str, list[float]] = {}
    for track in (track for view in views for track in view.audio_tracks[1:]):
        if track.loudness is not None:
            levels.setdefault(track.name, []).append(track.loudness)
    return [(name, fmean(own)) for name, own in levels.items()]


def _pooled(views: list[View], rates: Mapping[str, float]) -> tuple[float | None, ...]:
    def values(name: str) -> list[float]:
        if name in ERROR_RATES:
            return [rates[name]] if name in rates else []
        if name == "blockiness_fluctuation":
            found = [
                view.summaries[HEADLINE].fluctuation for view in views if HEADLINE in view.summaries
            ]
        else:
            found = [getattr(view, name.removesuffix("_max")) for view in views]
        return [value for value in found if value is not None]

    return tuple(
        (max(known) if name.endswith("_max") else fmean(known)) if (known := values(name)) else None
        for name in MEASURES
    )
