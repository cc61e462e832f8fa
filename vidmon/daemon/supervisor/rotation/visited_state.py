"""The state of a channel that is watched only during visits. Time is an argument.

Its alerts stay open between visits. A new worker's detectors need seconds to see a fault again, so
the worker is not told of them: each is resolved at the end of a visit that did not find it.
"""

import math
from dataclasses import replace

from vidmon.alerts.builtin import fault_of
from vidmon.alerts.rules import Change, Rule
from vidmon.config.model import Stream
from vidmon.daemon.messages import Report, View
from vidmon.daemon.overview import StreamOverview
from vidmon.daemon.supervisor.rotation.turns import SOONER
from vidmon.daemon.supervisor.state import AlertContext, Publish, StreamState
from vidmon.detectors.delivery.down import DOWN

# Seconds for which a visit stays after a new alert: enough for its clip, and at most for a message.
_SHORTEST_STAY, _LONGEST_STAY = 6.0, 60.0
# Seconds by which the time to find a fault varies, with the connection and the first key frame.
_LEEWAY = 5.0
# Seconds for which a channel that was down is tried at least. One refusal may be of another cause.
_SHORTEST_TRY = 3.0
# Seconds beyond its length after which a visit ends, whatever it waits for.
_LONGEST_OVERRUN = 120.0
_FORGOTTEN = "it is not followed from one visit to the next"


class VisitedState(StreamState):
    def __init__(self, stream: Stream, publish: Publish) -> None:
        super().__init__(stream, publish)
        self.is_resting = True
        self._left: float | None = None
        self._last_seen: tuple[bool, View | None, float | None] = False, None, None
        """`up`, `view` and `experience` at the end of the last visit."""
        self._unconfirmed: dict[str, float] = {}
        """The alerts of earlier visits that this has not found, and when each was last present."""
        self._began = self._last_length = 0.0
        self._playing_since: float | None = None
        self._stays: dict[str, float] = {}
        self._earlier_failures = 0

    @property
    def is_faulty(self) -> bool:
        return bool(self.open_alerts or self.reason)

    @property
    def inherited_alerts(self) -> frozenset[str]:
        return super().inherited_alerts.difference(self._unconfirmed)

    def begin(self, now: float) -> None:
        self.is_resting, self._began, self._playing_since = False, now, None
        self._stays = dict.fromkeys(self.open_alerts, -math.inf)
        self._earlier_failures = self.counts["reconnects"]
        self.paused(now)

    def receive(self, report: Report, now: float) -> None:
        if self._playing_since is None and report.last_video is not None:
            self._playing_since = now
        super().receive(report, now)

    def tick(self, now: float) -> None:
        if self.is_resting:
            return
        super().tick(now)
        self._began = now if self.starting else self._began
        unseen = self.open_alerts.keys() - self.presence.keys()
        self._unconfirmed = {n: at for n, at in self._unconfirmed.items() if n in unseen}
        for name in self.open_alerts.keys() - self._stays.keys():
            wait = self.stream.notify_after.of(self._open_rules[name].severity)
            self._stays[name] = now + min(max(wait, _SHORTEST_STAY), _LONGEST_STAY)

    def is_done(self, now: float, length: float) -> bool:
        """Whether a visit of that many seconds of video has learnt what it can."""
        if now - self._began >= length + _LONGEST_OVERRUN:
            return True
        if any(now < self._stays.get(name, now) for name in self.open_alerts):
            return False
        if self.reason:
            return self._is_known_to_be_down(now, length)
        if self._unconfirmed:
            length = max(length, self._last_length + _LEEWAY)
        return self._playing_since is not None and now - self._playing_since >= length

    def resolve_unconfirmed(self) -> None:
        """Only a visit that had video can say that a fault has gone."""
        if self.view is None:
            return
        for name, until in self._unconfirmed.items():
            if rule := self._open_rules.get(name):
                change = Change(rule, "resolved", None, until, until)
                self._announce(change, AlertContext(rule, until))
        self._unconfirmed = {}

    def rest(self, now: float) -> None:
        """Its worker has been stopped."""
        self.close_alerts(_FORGOTTEN, lambda name: _needs_memory(self._open_rules[name]))
        down = {name for name, rule in self._open_rules.items() if rule.measure == DOWN}
        self._unconfirmed |= {n: each.until for n, each in self.presence.items() if n not in down}
        self._last_seen = self.up, self.view, self.experience
        self._last_length = now - (self._playing_since or now)
        self.is_resting, self._left, self.overloaded = True, now, False
        self._forget_worker()
        self._report = replace(self._report, presence={}, last_drop=None)
        self.epoch += 1
        self.trend.clear()
        self.delivery_watcher.stop_watching(now)

    def overview(self) -> StreamOverview:
        """Until a visit has something newer, it gives what the last one found."""
        present = replace(super().overview(), is_watched=not self.is_resting)
        if self._left is None:
            return replace(present, waiting="for its turn") if self.is_resting else present
        if self.is_resting or not (self.view or self.reason):
            up, view, experience = self._last_seen
            return replace(present, up=up, view=view, experience=experience, last_visit=self._left)
        return present

    def _is_known_to_be_down(self, now: float, length: float) -> bool:
        down = {rule.name for rule in self.stream.settings.active_rules if rule.measure == DOWN}
        if not self.delivery_watcher.is_down or (down and not down & self.open_alerts.keys()):
            return False
        has_failed_again = self.counts["reconnects"] > self._earlier_failures
        # It comes so much more often, so its uptime weighs time down and time up alike.
        trying = max(length / SOONER, _SHORTEST_TRY)
        longest = max(length, self.stream.spec.timeout)
        return now - self._began >= (trying if has_failed_again else longest)


def _needs_memory(rule: Rule) -> bool:
    fault = fault_of(rule.name, rule.measure)
    return fault is not None and fault.becomes_usual
