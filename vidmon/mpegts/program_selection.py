"""Selects the programme of a multiplex that the user asked for."""

from collections import Counter
from unicodedata import normalize

from vidmon.errors import InputError
from vidmon.mpegts.psi import Component, Program, ProgramTables

SCRAMBLED = "no picture can be decoded: the video is scrambled"
# In PES packets of the busiest PID, which are pictures where there is video.
_PACKETS_TO_WAIT, _PACKETS_TO_WAIT_FOR_A_NAME = 50, 250


class ScrambledError(InputError):
    def __init__(self) -> None:
        super().__init__(SCRAMBLED)


class ProgramSelector:
    """Without a name, the first programme whose video is on air and in the clear."""

    def __init__(
        self, tables: ProgramTables, wanted: str | None, may_be_radio: bool | None = False
    ) -> None:
        """If `may_be_radio` is `None`, a radio service is taken only by its number or name."""
        # No programme has the number 0, and players take it for any.
        self._tables, self._wanted = tables, normalize("NFC", wanted or "").strip() or None
        self._wanted = None if wanted == "0" else self._wanted
        self._may_be_radio = self._wanted is not None if may_be_radio is None else may_be_radio
        self.clear: Counter[int] = Counter()
        self.scrambled: Counter[int] = Counter()
        """Starts of PES packets that were seen, by PID."""
        self.recognised: dict[int, int] = {}
        """Stream types by PID, from the data itself. Some captures have no PAT or PMT."""

    @property
    def has_waited(self) -> bool:
        busiest = max((self.clear + self.scrambled).values(), default=0)
        tables = self._tables
        described = bool(tables.announced) and tables.programs.keys() == tables.announced.keys()
        if described and busiest and not any(p.videos for p in tables.programs.values()):
            return True
        return busiest >= (
            _PACKETS_TO_WAIT if self._wanted is None else _PACKETS_TO_WAIT_FOR_A_NAME
        )

    def first(self, must: bool) -> tuple[Program, Component] | None:
        """`None` if it is too early to say; or, if it `must` choose, if no PMT lists video."""
        offer = [p for p in self._tables.programs.values() if p.videos]
        wanted_programs = [(p, video) for p in offer if self._is_wanted(p) for video in p.videos]
        if not wanted_programs and (radio := self._radio(must)):
            return radio
        for program, video in wanted_programs if must else wanted_programs[:1]:
            if self.clear[video.pid]:
                return program, video
        if must and not offer and self.recognised and self._wanted is None:
            video = Component(*next(iter(self.recognised.items())))
            return Program(0, video.pid, (video,)), video
        if not must or not offer:
            return None
        if not wanted_programs:
            radio_too = [
                p for p in self._tables.programs.values() if p.radio and self._may_be_radio
            ]
            listed = [
                p for kind in (offer, radio_too) for p in sorted(kind, key=lambda p: p.number)
            ]
            names = ", ".join(map(self._title, listed[:50]))
            raise InputError(
                f"there is no programme '{self._wanted}' with video; on offer: {names}"
            )
        if any(self.scrambled[video.pid] for _, video in wanted_programs):
            raise ScrambledError
        return wanted_programs[0]  # announced, and perhaps on air later

    def named_pids(self) -> frozenset[int] | None:
        """The PIDs of the named programme, if its PMT has come."""
        wanted_programs = [p for p in self._tables.programs.values() if self._is_wanted(p)]
        named = wanted_programs and self._wanted is not None
        return frozenset(part.pid for part in wanted_programs[0].components) if named else None

    def successor(self, number: int) -> Program | None:
        """The same programme by its latest PMT, or the one that replaced it."""
        programs = self._tables.programs
        if number in self._tables.announced:
            return programs.get(number)
        others = [p for p in programs.values() if self._is_wanted(p)]
        return min(others, key=lambda p: (not p.videos, not p.radio), default=None)

    def _radio(self, must: bool) -> tuple[Program, Component] | None:
        tables = self._tables
        may_yet_have_video = self._wanted is None and tables.announced.keys() - tables.programs
        if not self._may_be_radio or (may_yet_have_video and not must):
            return None
        offer = [
            (p, part) for p in tables.programs.values() if self._is_wanted(p) for part in p.radio
        ]
        on_air = next((each for each in offer if self.clear[each[1].pid]), None)
        if on_air or not (must and offer):
            return on_air
        is_scrambled = any(self.scrambled[part.pid] for _, part in offer)
        raise InputError(f"this radio service is {'scrambled' if is_scrambled else 'not on air'}")

    def _is_wanted(self, program: Program) -> bool:
        name = self._tables.names.get(program.number, "").casefold()
        return self._wanted is None or self._wanted.casefold() in (str(program.number), name)

    def _title(self, program: Program) -> str:
        name = self._tables.names.get(program.number)
        remarks = ", ".join(filter(None, [name, "radio" * bool(program.radio)]))
        return f"{program.number} ({remarks})" if remarks else str(program.number)
