"""The programmes of a multiplex, or the variants of a ladder."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from vidmon.inputs.connection import Variant
from vidmon.inputs.spec import InputSpec
from vidmon.mpegts.analyzer import Kind, TransportAnalyzer

_FIRST_SCAN, _SCAN_EVERY = 1.5, 1.0  # seconds of the stream; names may come only every 2 s
_GRACE = 2  # scans for which a programme may be absent from the PAT
_MOST_UNTIMED_BYTES = 16 << 20


@dataclass(frozen=True)
class Member:
    name: str
    """`101` or `720p`."""
    program: str
    """The value of `program` that selects it."""
    kind: Kind = "video"
    title: str = ""
    is_variant: bool = False
    """One without video is the same programme again, and no service of its own."""

    def is_watched(self, whole: InputSpec, with_audio: bool) -> bool:
        is_heard = with_audio and whole.may_be_radio is not False and not self.is_variant
        return self.kind == "video" or (self.kind == "radio" and is_heard)

    def spec_within(self, whole: InputSpec) -> InputSpec:
        return replace(whole, program=self.program, may_be_radio=self.kind == "radio")


def ladder_members(variants: Sequence[Variant]) -> list[Member]:
    """Named by their height, and by their rate too where that is not enough."""
    # One picture is often listed once for each choice of audio.
    firsts = {v.name or str(n): n for n, v in reversed(list(enumerate(variants)))}
    distinct = [(n, variants[n]) for n in sorted(firsts.values())]
    heights = Counter(variant.height for _, variant in distinct)
    rates = Counter(variant.bandwidth for variant in variants)
    members: dict[str, Member] = {}
    for index, variant in distinct:
        size, rate = f"{variant.height}p", f"{round(variant.bandwidth / 1000)}k"
        if variant.height and heights[variant.height] == 1:
            name = program = size
        else:
            name = f"{size}-{rate}" if variant.height else rate
            is_telling = rates[variant.bandwidth] == 1 and variant.bandwidth >= len(variants)
            program = str(variant.bandwidth if is_telling else index)
        name = f"{name}-{index}" if name in members else name
        members[name] = Member(name, program, "video" if variant.has_video else "radio", "", True)
    return list(members.values())


class ProgramScanner:
    """A programme that has once been on air stays one to watch for as long as it is listed."""

    def __init__(self) -> None:
        self._known: dict[int, Member] = {}
        self._absences: Counter[int] = Counter()
        self.restart()

    def restart(self) -> None:
        """For a new connection."""
        self._analyzer, self._due, self._unseen = TransportAnalyzer(), _FIRST_SCAN, 0

    @property
    def members(self) -> list[Member]:
        return [self._known[number] for number in sorted(self._known)]

    @property
    def seconds(self) -> float:
        return self._analyzer.seconds

    def feed(self, chunk: bytes) -> bool:
        """Whether the members were updated. Without a PCR, that goes by the bytes read."""
        for _ in self._analyzer.feed(chunk):
            pass
        self._unseen += len(chunk)
        is_due = self.seconds >= self._due or self._unseen > _MOST_UNTIMED_BYTES
        if is_due:
            self.update_members()
        return is_due

    def update_members(self) -> None:
        analyzer, tables = self._analyzer, self._analyzer.tables
        self._due, self._unseen = self.seconds + _SCAN_EVERY, 0
        for number, program in tables.programs.items():
            known, kind = self._known.get(number), analyzer.kind_of(program)
            stays = known and (known.kind == "video" or (known.kind == "radio" and kind != "video"))
            if known and (stays or kind == "off air"):
                kind = known.kind
            title = tables.names.get(number) or (known.title if known else "")
            self._known[number] = Member(str(number), str(number), kind, title)
        absent = self._known.keys() - tables.announced.keys() if tables.announced else set()
        self._absences = Counter({number: self._absences[number] + 1 for number in absent})
        for number in [number for number in absent if self._absences[number] > _GRACE]:
            del self._known[number]
        analyzer.reset_scrambling_counts()
