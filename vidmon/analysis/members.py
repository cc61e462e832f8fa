"""`--program all`: an input for each programme of a multiplex, or each variant of a ladder."""

import math
import os
import threading
from contextlib import ExitStack, closing
from dataclasses import replace

from vidmon.analysis.inputs import Input, PassedOver
from vidmon.decode.stream import LONGEST_GOP
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.segments.documents import ChannelListError
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect
from vidmon.lineup.members import Member, ProgramScanner, ladder_members
from vidmon.lineup.spool import Spool
from vidmon.text.redaction import redact

SECONDS_OF_A_CHANNEL = 10.0
"""How much is read of each live channel or programme, unless a duration is given."""
_WHY_NOT = {
    "radio": "radio", "scrambled": "scrambled", "off air": "not on air", "data": "a data service",
}  # fmt: skip


class Splitter:
    def __init__(
        self, start: float, duration: float | None, stop: threading.Event, with_audio: bool
    ) -> None:
        self._start, self._duration, self._stop = start, duration, stop
        self._with_audio = with_audio

    def split(self, given: Input, passed: list[PassedOver], kept: ExitStack) -> list[Input]:
        """`kept` holds what must stay open while they are read."""
        try:
            spec, members, is_live = self._survey(given.spec, kept)
        except ChannelListError:
            raise
        except InputError as error:
            return [replace(given, error=redact(str(error)))]
        inputs, whole = [], replace(given, is_live=given.is_live or is_live)
        for member in members:
            name = "/".join(filter(None, [given.name or member.title, member.name]))
            if member.is_watched(spec, self._with_audio):
                inputs.append(replace(whole, spec=member.spec_within(spec), name=name))
            else:
                passed.append(PassedOver(f"{given.spec.shown}, {name}", _WHY_NOT[member.kind]))
        # If no member can be watched, reading the input as one stream gives the error.
        return inputs or [replace(whole, spec=replace(spec, program=None))]

    def _survey(self, spec: InputSpec, kept: ExitStack) -> tuple[InputSpec, list[Member], bool]:
        with ExitStack() as opened:
            attempt, is_live = ReadAttempt(spec, stop=self._stop), False
            if not spec.remote and not os.path.isfile(spec.location):  # a pipe is read only once
                opened.enter_context(attempt.cleanup)
                chunks = attempt.file_chunks()
            else:
                connection = opened.enter_context(connect(attempt))
                if connection.multiplex is None:
                    return spec, ladder_members(connection.variants), connection.live
                chunks, is_live = connection.multiplex, connection.live
            until = self._start + (
                self._duration or (SECONDS_OF_A_CHANNEL if is_live else math.inf)
            )
            if spec.remote or not os.path.isfile(spec.location):
                spool = Spool(chunks, until + LONGEST_GOP, opened.pop_all())
                kept.enter_context(closing(spool))
                return (
                    replace(spec, shared_multiplex=spool),
                    spool.members(until, self._stop),
                    is_live,
                )
            scanner, seen = ProgramScanner(), dict[str, Member]()
            for chunk in chunks:
                if scanner.feed(chunk):
                    seen |= {member.name: member for member in scanner.members}
                if scanner.seconds > max(until, 3) or self._stop.is_set():
                    break
            scanner.update_members()
            return spec, list((seen | {m.name: m for m in scanner.members}).values()), False
