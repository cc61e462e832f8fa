"""Mutes, which hold back the messages about some streams for a time. Times are the wall clock's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vidmon.alerts.builtin import group_of
from vidmon.alerts.rules import Rule
from vidmon.incidents.tracker import Hold
from vidmon.text.patterns import any_matches, parts_of


@dataclass(frozen=True)
class Mute:
    id: str
    start: float
    end: float
    by: str
    reason: str = ""
    stream: str | None = None
    """A name, which may be that of a multiplex or ladder."""
    is_pattern: bool = False
    group: str | None = None
    alert: str | None = None

    def applies_to(self, name: str, parent: str, group: str) -> bool:
        if self.group is not None and self.group not in parts_of(group):
            return False
        if self.stream is not None and self.is_pattern:
            return any_matches([self.stream], [name, parent])
        return self.stream in (None, name, parent)

    def covers(self, rule: Rule) -> bool:
        """Alerts of one group are the same news, so they are muted together."""
        own = group_of(rule.name, rule.measure)
        return self.alert in (None, rule.name) or group_of(self.alert or "", "") == own

    @property
    def scope(self) -> str:
        places = [self.stream, self.group and f"the group {self.group}"]
        return f"{self.alert or 'every alert'} on {' in '.join(filter(None, places))}"

    @property
    def hold(self) -> Hold:
        words = f"by {self.by}" + (f" ({self.reason})" if self.reason else "")
        return Hold(f"it was muted {words}", f"It has outlasted the mute {words}.")


class MuteSet:
    def __init__(self) -> None:
        self._mutes: dict[str, Mute] = {}
        self._by_stream: dict[tuple[str, str, str], list[Mute]] = {}

    def __iter__(self) -> Iterator[Mute]:
        return iter(self._mutes.values())

    def __len__(self) -> int:
        return len(self._mutes)

    def add(self, mutes: Iterable[Mute]) -> None:
        for mute in (each for each in mutes if each.id not in self._mutes):
            self._mutes[mute.id] = mute
            for names, found in self._by_stream.items():
                found += [mute] * mute.applies_to(*names)

    def remove(self, identity: str) -> Mute | None:
        if mute := self._mutes.pop(identity, None):
            for found in self._by_stream.values():
                found[:] = [each for each in found if each is not mute]
        if not self._mutes:
            self._by_stream.clear()
        return mute

    def expired(self, now: float) -> list[Mute]:
        return [mute for mute in self if mute.end <= now]

    def of(self, name: str, parent: str, group: str) -> list[Mute]:
        """Kept for each stream, since a wall asks for hundreds at a time."""
        if self._mutes and (name, parent, group) not in self._by_stream:
            found = [mute for mute in self if mute.applies_to(name, parent, group)]
            self._by_stream[name, parent, group] = found
        return self._by_stream.get((name, parent, group), [])
