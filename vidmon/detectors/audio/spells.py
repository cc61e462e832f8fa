"""The decision of every audio fault that is judged a second at a time, in each track."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from vidmon.audio.state import AudioSecond, TrackState
from vidmon.detectors.declaration import Decision, StreamObservation, Tolerances

HOLD = 8
"""Seconds. An effect, a bleep or a held note is shorter."""


class Finding(NamedTuple):
    """A second that says nothing, such as a pause, has none."""

    subject: str
    """A track, or one of its channels."""
    end: float
    fault: str | None
    """`None` if that second is healthy."""


@dataclass(frozen=True)
class Parameters:
    least: int = 6
    """Seconds by which the faulty ones must outnumber the healthy, so that pauses fire nothing."""
    healthy: int = 3
    """Healthy seconds in a row that end it. In fewer, the programme may only be quiet."""
    memory: float = 15.0
    """Seconds without evidence that end it: longer than a pause, which `silent` allows."""


@dataclass
class _Spell:
    began: float
    latest: float
    fault: str
    balance: int = 0
    """Its faulty seconds, less its healthy ones."""
    healthy: int = 0
    """The latest seconds in a row."""
    is_sure: bool = False


class Spells(Decision[list[Finding], Parameters]):
    def __init__(self, tolerances: Tolerances, limits: Parameters) -> None:
        super().__init__(tolerances, limits)
        self._spells: dict[str, _Spell] = {}

    def decide(self, time: float, findings: list[Finding]) -> float:
        for finding in findings:
            self._take(finding)
        if not self._spells:
            return 0
        self._spells = {
            key: each
            for key, each in self._spells.items()
            if time - each.latest < self._limits.memory
        }
        if sure := [spell for spell in self._spells.values() if spell.is_sure]:
            self.began = min(spell.began for spell in sure)
            self.reason = "; ".join(dict.fromkeys(spell.fault for spell in sure))
        return float(bool(sure))

    def _take(self, finding: Finding) -> None:
        subject, end, fault = finding
        if fault:
            spell = self._spells.setdefault(subject, _Spell(end - 1, end, fault))
            spell.latest, spell.fault, spell.balance, spell.healthy = (
                end,
                fault,
                spell.balance + 1,
                0,
            )
            spell.is_sure |= spell.balance >= self._limits.least
        elif subject in self._spells:
            spell = self._spells[subject]
            spell.balance, spell.healthy = spell.balance - 1, spell.healthy + 1
            if spell.healthy >= self._limits.healthy or not (spell.is_sure or spell.balance):
                del self._spells[subject]


def checked_tracks(observation: StreamObservation) -> Iterator[tuple[TrackState, str]]:
    """Each with the words that say which it is, if there are several.

    A description may have one channel for speech and one for data, so it is not checked.
    """
    tracks = observation.audio.tracks
    for state in tracks:
        if state.track.role == "programme":
            yield state, f" in the {state.track.key} track" * (len(tracks) > 1)


def each_second(
    judge: Callable[[str, AudioSecond], Iterable[Finding]], observation: StreamObservation
) -> list[Finding]:
    """`judge` takes a track's name and one of its seconds."""
    return [
        finding._replace(fault=finding.fault + where) if finding.fault else finding
        for state, where in checked_tracks(observation)
        for second in state.seconds
        for finding in judge(state.track.key, second)
    ]
