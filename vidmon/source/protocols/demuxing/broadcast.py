"""A transport stream, from any protocol: each run of its video goes through FFmpeg in turn."""

import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import av

from vidmon.errors import InputError
from vidmon.source.delivery import Delivery
from vidmon.source.protocols.demuxing import tracks
from vidmon.source.protocols.demuxing.broadcast_sound import SoundQueue
from vidmon.source.protocols.demuxing.container import (
    CLOSED_OFF,
    QUICK_START,
    ChunkReader,
    Container,
)
from vidmon.source.protocols.interface import Break, Idle, Item, Loss, NoVideoError
from vidmon.source.protocols.visit import Visit
from vidmon.source.transport.choice import ScrambledError
from vidmon.source.transport.findings import Findings
from vidmon.source.transport.follower import Follower, Notice, Output, Run
from vidmon.source.transport.headers import WRAP
from vidmon.source.transport.packets import SIZE
from vidmon.source.transport.sound import SoundBytes
from vidmon.source.transport.tables import announcement

_SCRAMBLED, _ABSENT = "the video is scrambled", "the programme ran on without its video"
_LOOSE_END = 3.0  # seconds by which the sound of a whole programme may outlast its pictures
_MOST_NOTICES = 4096


def followed(
    chunks: Iterator[bytes], follower: Follower, patience: float | None = None
) -> Iterator[Output]:
    """With `patience`, it gives up on a stream that goes on arriving without its video."""
    since = time.monotonic()
    try:
        for chunk in chunks:
            for output in follower.feed(chunk):
                yield output
                if not isinstance(output, SoundBytes | Findings):
                    since = time.monotonic()
            if patience is None or time.monotonic() - since < patience:
                continue
            if not follower.is_choosing:
                raise ScrambledError if follower.idle.scrambled else _silence(patience)
            yield from follower.insist()
            since = time.monotonic()
    except InputError:
        yield from follower.insist()  # what came before the failure is still read
        raise
    yield from follower.finish()


def broadcast_items(
    outputs: Iterator[Output], follower: Follower, visit: Visit, longest_hole: float
) -> Iterator[Item]:
    runs, any_run, told = _Runs(outputs, visit.delivery), False, None
    options = QUICK_START | visit.spec.options | CLOSED_OFF
    while (run := runs.next_run()) is not None:
        reader = ChunkReader(runs.chunks(run))
        with closing(Container(reader, options, "mpegts" if run.video else None)) as container:
            try:
                stream = tracks.choose_track(container.av, among=run.among)
            except NoVideoError:
                container.check_reader()
                raise
            track = tracks.describe(container.av, stream, longest_hole)
            is_cut_short, is_first = partial(_ends_unpadded, reader, run), True
            track = replace(track, may_change_codec=run.video is None, is_cut_short=is_cut_short)
            is_whole = run.video is None and follower.wants_sound
            sound = tracks.choose_sound(container.av, run.among) if is_whole else None
            for packet in container.with_sound(stream, sound):
                if not isinstance(packet, av.Packet):
                    yield packet
                    continue
                notice = runs.notices.pop((packet.pts or 0) % WRAP, None) if runs.notices else None
                if notice and notice.idle >= 1 and (any_run or notice.scrambled):
                    kind = Idle if any_run else Loss
                    yield kind(notice.idle, _SCRAMBLED if notice.scrambled else _ABSENT)
                if is_first:
                    yield track
                elif notice and notice.new_clock:
                    yield Break()
                if (found := visit.delivery.transport) and found is not told:
                    yield (told := found)
                is_first, any_run = False, True
                yield packet
                yield from runs.sound.up_to(packet.pos or 0)
        yield from runs.sound.up_to()
    idle = follower.idle
    if not any_run:
        raise ScrambledError if idle.scrambled else NoVideoError("no video track: it is not on air")
    if idle.seconds >= (1 if idle.scrambled else _LOOSE_END):
        yield Idle(idle.seconds, _SCRAMBLED if idle.scrambled else _ABSENT)


def _ends_unpadded(reader: ChunkReader, run: Run) -> bool:
    """A picture's last packet is padded, unless by chance the picture fills it."""
    last = reader.latest[-SIZE:]
    return run.video is not None and len(last) == SIZE and not last[3] & 0x20


def _silence(seconds: float) -> InputError:
    return InputError(f"no video for {seconds:g} s")


class _Runs:
    def __init__(self, outputs: Iterator[Output], delivery: Delivery) -> None:
        self._outputs, self._delivery = outputs, delivery
        self._upcoming: Run | None = None
        self.notices: dict[int, Notice] = {}
        self.sound = SoundQueue()

    def next_run(self) -> Run | None:
        run, self._upcoming = self._upcoming, None
        for output in () if run else self._outputs:
            if isinstance(output, Run):
                return output
            if isinstance(output, SoundBytes):
                self.sound.add(0, output)
            elif isinstance(output, Findings):
                self._delivery.note_findings(output)
        return run

    def chunks(self, run: Run) -> Iterator[bytes]:
        if run.video:
            yield announcement(run.video)
        position = 0
        for output in self._outputs:
            if isinstance(output, bytes):
                position += len(output)
                yield output
            elif isinstance(output, SoundBytes):
                self.sound.add(position, output)
            elif isinstance(output, Findings):
                self._delivery.note_findings(output)
            elif isinstance(output, Run):
                self._upcoming = output
                return
            else:
                self.notices[output.stamp] = output
                if len(self.notices) > _MOST_NOTICES:
                    del self.notices[next(iter(self.notices))]
