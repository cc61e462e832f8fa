"""A transport stream, from any protocol: each run of its video goes through FFmpeg in turn."""

import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing import tracks
from vidmon.source.protocols.demuxing.container import (
    CLOSED_OFF,
    QUICK_START,
    ChunkReader,
    Container,
)
from vidmon.source.protocols.interface import Break, Idle, Item, Loss, NoVideoError
from vidmon.source.transport.choice import ScrambledError
from vidmon.source.transport.follower import Follower, Notice, Output, Run
from vidmon.source.transport.headers import WRAP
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
    outputs: Iterator[Output], follower: Follower, options: dict[str, str], longest_hole: float
) -> Iterator[Item]:
    runs, any_run = _Runs(outputs), False
    options = QUICK_START | options | CLOSED_OFF
    while (run := runs.next_run()) is not None:
        reader = ChunkReader(runs.chunks(run))
        with closing(Container(reader, options, "mpegts" if run.video else None)) as container:
            try:
                stream = tracks.choose_track(container.av, among=run.among)
            except NoVideoError:
                container.check_reader()
                raise
            track = tracks.describe(container.av, stream, longest_hole)
            track, is_first = replace(track, may_change_codec=run.video is None), True
            for packet in container.packets(stream):
                notice = runs.notices.pop((packet.pts or 0) % WRAP, None) if runs.notices else None
                if notice and notice.idle >= 1 and (any_run or notice.scrambled):
                    kind = Idle if any_run else Loss
                    yield kind(notice.idle, _SCRAMBLED if notice.scrambled else _ABSENT)
                if is_first:
                    yield track
                elif notice and notice.new_clock:
                    yield Break()
                is_first, any_run = False, True
                yield packet
    idle = follower.idle
    if not any_run:
        raise ScrambledError if idle.scrambled else NoVideoError("no video track: it is not on air")
    if idle.seconds >= (1 if idle.scrambled else _LOOSE_END):
        yield Idle(idle.seconds, _SCRAMBLED if idle.scrambled else _ABSENT)


def _silence(seconds: float) -> InputError:
    return InputError(f"no video for {seconds:g} s")


class _Runs:
    def __init__(self, outputs: Iterator[Output]) -> None:
        self._outputs = outputs
        self._upcoming: Run | None = None
        self.notices: dict[int, Notice] = {}

    def next_run(self) -> Run | None:
        run, self._upcoming = self._upcoming, None
        return run or next((output for output in self._outputs if isinstance(output, Run)), None)

    def chunks(self, run: Run) -> Iterator[bytes]:
        if run.video:
            yield announcement(run.video)
        for output in self._outputs:
            if isinstance(output, bytes):
                yield output
            elif isinstance(output, Run):
                self._upcoming = output
                return
            else:
                self.notices[output.stamp] = output
                if len(self.notices) > _MOST_NOTICES:
                    del self.notices[next(iter(self.notices))]
