"""What was known at a frame's packet, kept until the frame leaves the decoder."""

from typing import Generic, TypeVar

LONGEST_DELAY = 64
"""Packets between a frame's arrival and its leaving the decoder."""

Known = TypeVar("Known")


class ByTimestamp(Generic[Known]):
    def __init__(self, first: Known) -> None:
        self._known: dict[int | None, Known] = {}
        self.latest = first

    def add(self, pts: int | None, known: Known) -> None:
        self._known[pts] = self.latest = known
        if len(self._known) > LONGEST_DELAY:
            del self._known[next(iter(self._known))]

    def at(self, pts: int | None) -> Known:
        return self._known.get(pts, self.latest)
