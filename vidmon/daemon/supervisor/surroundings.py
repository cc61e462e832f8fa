"""Tells the registry of incidents what holds a stream's messages, and what lies upstream of it."""

from collections.abc import Callable, Mapping

from vidmon.alerts.builtin import group_of
from vidmon.config.model import Stream
from vidmon.config.upstreams import upstream_of
from vidmon.daemon.controls.controls import Controls
from vidmon.daemon.supervisor.state import StreamState
from vidmon.incidents.hops import Surroundings
from vidmon.incidents.tracker import Hold, TrackedAlert
from vidmon.notify.notifier import Notifier


class StreamSurroundings(Surroundings):
    def __init__(self, controls: Callable[[], Controls], notifier: Notifier) -> None:
        self._controls, self._notifier = controls, notifier
        self.states: Mapping[str, StreamState] = {}
        self.configured: dict[str, Stream] = {}
        self.labels: dict[str, Mapping[str, str]] = {}
        """Of each stream with an incident. Its last message may come after it has gone."""

    def labels_of(self, name: str) -> Mapping[str, str]:
        if name in self.labels:
            return self.labels[name]
        if name in self.configured:
            return self.configured[name].labels
        parent, _, member = name.rpartition("/")
        return self.configured.get(parent, Stream()).for_member(member, name).labels

    def hold_on(self, stream: str, alert: TrackedAlert) -> Hold | None:
        controls, own = self._controls(), self.states[stream].stream
        mutes = (mute for mute in controls.mutes_of(own) if mute.covers(alert.rule))
        holding = next(mutes, None) or controls.maintenance.of(own)
        return holding.hold if holding else None

    def upstream_of(self, stream: str) -> str | None:
        state = self.states.get(stream)
        return upstream_of(state.stream, self.states) if state else None

    def shares_messages(self, stream: str, upstream: str) -> bool:
        own, other = (self._notifier.hearing_of(self.labels_of(n)) for n in (stream, upstream))
        return own <= other

    def would_see(self, stream: str, alert: TrackedAlert) -> bool:
        state = self.states.get(stream)
        if state is None or state.view is None or state.overloaded:
            return False
        rules = state.stream.settings.active_rules
        return any(group_of(rule.name, rule.measure) == alert.group for rule in rules)
