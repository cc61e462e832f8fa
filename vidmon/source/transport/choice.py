"""Which programme of a multiplex is meant."""

from collections import Counter

from vidmon.errors import InputError
from vidmon.source.transport.tables import Component, Programme, Tables

SCRAMBLED = "no picture can be decoded: the video is scrambled"
# In PES packets of the busiest PID, which are pictures where there is video.
_PATIENCE, _PATIENCE_FOR_A_NAME = 50, 250


class ScrambledError(InputError):
    def __init__(self) -> None:
        super().__init__(SCRAMBLED)


class Chooser:
    """Without a name, the first programme whose video is on air and in the clear."""

    def __init__(self, tables: Tables, wanted: str | None) -> None:
        self._tables, self._wanted = tables, wanted
        self.clear: Counter[int] = Counter()
        self.scrambled: Counter[int] = Counter()
        """Starts of PES packets that were seen, by PID."""
        self.recognised: dict[int, int] = {}
        """Stream types that the data itself shows, by PID. Some captures have no tables."""

    @property
    def has_waited(self) -> bool:
        busiest = max((self.clear + self.scrambled).values(), default=0)
        tables = self._tables
        described = bool(tables.announced) and tables.programmes.keys() == tables.announced.keys()
        if described and busiest and not any(p.videos for p in tables.programmes.values()):
            return True
        return busiest >= (_PATIENCE if self._wanted is None else _PATIENCE_FOR_A_NAME)

    def first(self, must: bool) -> tuple[Programme, Component] | None:
        """`None` for not yet; or, if it `must` choose, that the tables describe no video."""
        offer = [p for p in self._tables.programmes.values() if p.videos]
        meant = [(p, video) for p in offer if self._is_meant(p) for video in p.videos]
        for programme, video in meant if must else meant[:1]:
            if self.clear[video.pid]:
                return programme, video
        if must and not offer and self.recognised and self._wanted in (None, "0"):
            video = Component(*next(iter(self.recognised.items())))
            return Programme(0, video.pid, (video,)), video
        if not must or not offer:
            return None
        if not meant:
            names = ", ".join(self._title(p) for p in sorted(offer, key=lambda p: p.number)[:50])
            raise InputError(
                f"there is no programme '{self._wanted}' with video; on offer: {names}"
            )
        if any(self.scrambled[video.pid] for _, video in meant):
            raise ScrambledError
        return meant[0]  # announced, and perhaps on air later

    def meant_pids(self) -> frozenset[int] | None:
        """All that the named programme carries, where the tables describe it."""
        meant = [p for p in self._tables.programmes.values() if self._is_meant(p)]
        named = meant and self._wanted is not None
        return frozenset(part.pid for part in meant[0].components) if named else None

    def successor(self, number: int) -> Programme | None:
        """The same programme as the tables now describe it, or the one that took its place."""
        programmes = self._tables.programmes
        if number in self._tables.announced:
            return programmes.get(number)
        return next((p for p in programmes.values() if p.videos and self._is_meant(p)), None)

    def _is_meant(self, programme: Programme) -> bool:
        name = self._tables.names.get(programme.number, "").casefold()
        return self._wanted is None or self._wanted.casefold() in (str(programme.number), name)

    def _title(self, programme: Programme) -> str:
        name = self._tables.names.get(programme.number)
        return f"{programme.number} ({name})" if name else str(programme.number)
