"""Books one stream's time, and applies the rules about absent video. Times are monotonic."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from vidmon.alerts.gaps import GapWatcher
from vidmon.alerts.rules import Change, Presence, Rule, RuleEvaluator
from vidmon.decode.timing.gap import Gap
from vidmon.detectors.delivery.down import DOWN
from vidmon.detectors.delivery.stalling import STALLING, StallWatcher
from vidmon.ledger.lapse import Lapse
from vidmon.ledger.ledger import Ledger, State

DOWN_AFTER = 4.0
"""Seconds of failure after which an outage is booked as down, and picture alerts mean nothing."""
# Seconds by which the booking of an outage lags. Video returns before a demuxer has probed it.
_PROBING = 3.0
# Seconds for which a gap's alert stays open. Most gaps are over before they are found.
_GAP_SHOWN_FOR = 3.0


class DeliveryChange(NamedTuple):
    change: Change
    """Its onset is on the monotonic clock."""
    clip_times: tuple[float, float] | None = None


@dataclass
class _Outage:
    start: float
    returned: float | None = None
    """When video was first seen again. The player then needs a moment to say when it came."""
    has_alerted: bool = False


class DeliveryWatcher:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.ledger = Ledger()
        self.watched_since = -math.inf
        self.lost_seconds = self.stalled_seconds = 0.0
        """In outages too short to be down; and in those and stalls together."""
        self._outage: _Outage | None = None
        self._failing_since: float | None = None
        self._failure: str | None = None
        self._down_until = self._gap_end = self._gap_shown_until = -math.inf
        self.apply(rules, ())

    @property
    def is_down(self) -> bool:
        return self._outage is not None and self._outage.returned is None

    @property
    def presence(self) -> dict[str, Presence]:
        return (
            dict.fromkeys(self._down_rules.firing, Presence(self._down_until))
            | dict.fromkeys(self._gaps.firing, Presence(self._gap_end))
            | dict.fromkeys(self._stall_rules.firing, Presence(self._stalls.latest))
        )

    @property
    def stalling_since(self) -> float | None:
        return self._stalls.onset

    def apply(self, rules: Sequence[Rule], firing: Iterable[str]) -> None:
        self._rules = rules
        self._down_rules = RuleEvaluator([r for r in rules if r.measure == DOWN], firing)
        self._start_afresh(firing)

    def interrupt(self, now: float) -> None:
        """vidmon did not watch between its last news of the stream and `now`."""
        self.ledger.interrupt(now)
        self.watched_since = now
        self._outage = self._outage if self.is_down else None

    def stop_watching(self, now: float) -> None:
        """An outage is booked to its end, since no video will turn out to have come."""
        if self._outage and self.is_down:
            self._down_until = now
            self.ledger.book_down(self._outage.start, now)
        self.apply(self._rules, self._down_rules.firing)

    def tick(
        self, now: float, is_up: bool, reason: str | None, began: float
    ) -> list[DeliveryChange]:
        """`began` is when vidmon began to wait for video, if it has had none since."""
        self._failing_since = None if reason is None else self._failing_since or now
        self._failure = reason or self._failure
        is_failing = not is_up and (reason is not None or bool(self._down_rules.firing))
        changes = self._down_rules.update(now, lambda _: float(is_failing))
        has_lasted = self._failing_since is not None and now - self._failing_since >= DOWN_AFTER
        if is_failing and (has_lasted or self._down_rules.firing):
            self._book_down(now, began)
        elif is_up and self._outage and self._outage.returned is None:
            self._outage.returned = now
        found = [DeliveryChange(self._timed(change, reason)) for change in changes]
        for change in self._stall_rules.update(now, lambda _: self._stalls.signal(now)):
            onset = self._stalls.onset if change.state == "firing" else self._stalls.latest
            reason = self._stalls.reason if change.state == "firing" else None
            found.append(DeliveryChange(replace(change, onset=onset or now, reason=reason)))
        return found

    def receive(
        self, until: float | None, lapses: Sequence[Lapse], last_video: float | None, now: float
    ) -> list[DeliveryChange]:
        """Each argument is as in the worker's report."""
        changes: list[DeliveryChange] = []
        if outage := self._outage:
            ending = [each for each in lapses if each.kind == "outage"][-1:]
            if outage.returned is None or not (ending or (until or 0) > self._down_until):
                return []
            end = ending[0].end if ending else outage.returned
            self._down_until, self._outage = max(min(end, now), self._down_until), None
            self.ledger.book_down(outage.start, self._down_until)
            if not outage.has_alerted and any(rule.measure == DOWN for rule in self._rules):
                seconds = self._down_until - outage.start  # less than that rule waits for
                changes += self._alert(Gap(outage.start, seconds, self._failure or ""), now)
            self._failure = None
            lapses = [each for each in lapses if each.kind != "outage"]
        if until is not None:
            self.ledger.account_until(until)
        since = max(self.watched_since, self._down_until)
        lapses = [each for each in lapses if each.seconds and each.end > since]
        changes += [c for lapse in lapses for c in self._book(lapse, now)]
        if last_video is not None and now >= self._gap_shown_until <= last_video:
            changes += map(DeliveryChange, self._gaps.video_at(last_video))
        return changes

    def _book(self, lapse: Lapse, now: float) -> list[DeliveryChange]:
        state: State = "unwatched" if lapse.kind == "overload" else "missing"
        self.ledger.book(state, lapse.start, lapse.seconds)
        self._stalls.add(lapse)
        self.stalled_seconds += lapse.seconds * (lapse.kind in ("stall", "outage"))
        if lapse.kind == "outage":
            self.lost_seconds += lapse.seconds
            failure, self._failure = self._failure or "the connection was lost", None
            cause = failure if lapse.has_reconnected else "no video arrived"
            gap = Gap(min(lapse.start, now - lapse.seconds), lapse.seconds, cause)
        elif lapse.kind == "gap":
            gap = Gap(lapse.start, lapse.seconds, lapse.cause or "")
        else:
            return []
        return self._alert(gap, now, lapse.times)

    def _alert(
        self, gap: Gap, now: float, times: tuple[float, float] | None = None
    ) -> list[DeliveryChange]:
        changes = self._gaps.add(gap, now < self._gap_shown_until)
        self._gap_end, self._gap_shown_until = gap.end, now + _GAP_SHOWN_FOR
        return [DeliveryChange(change, times) for change in changes]

    def _book_down(self, now: float, began: float) -> None:
        if self._outage is None:
            known = self.ledger.watch.end if self.ledger.watch else began
            self._outage = _Outage(min(max(known, self.watched_since), now))
            self._start_afresh(())
        self._outage.returned = None
        self._outage.has_alerted |= bool(self._down_rules.firing)
        self._down_until = max(now - _PROBING, self._outage.start)
        self.ledger.book_down(self._outage.start, self._down_until)

    def _timed(self, change: Change, reason: str | None) -> Change:
        if change.state == "firing":
            onset = self._outage.start if self._outage else change.onset
            return replace(change, onset=onset, reason=reason)
        return change if self._outage else replace(change, onset=self._down_until)

    def _start_afresh(self, firing: Iterable[str]) -> None:
        self._gaps, self._stalls = GapWatcher(self._rules, firing), StallWatcher()
        self._stall_rules = RuleEvaluator([r for r in self._rules if r.measure == STALLING], firing)
