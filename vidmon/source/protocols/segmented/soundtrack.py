"""Sound that has segments of its own. It is dealt out among the video, and never holds that up."""

import io
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress

import av

from vidmon.errors import InputError
from vidmon.source.protocols.demuxing import tracks
from vidmon.source.protocols.demuxing.container import CLOSED_OFF, Container, Readable
from vidmon.source.protocols.interface import (
    CodedSound,
    Idle,
    Item,
    Loss,
    SoundItem,
    Track,
    Unheard,
)
from vidmon.source.protocols.segmented.fetching import Fetcher
from vidmon.source.protocols.segmented.segments import LIVE_EDGE, Listing
from vidmon.source.protocols.segmented.supply import Piece, supply
from vidmon.source.protocols.visit import Visit

Lister = Callable[[Visit], Listing]
Stretch = tuple[SoundItem | None, float]
"""With its length in seconds. `None` is sound that is missing."""

_FORMATS = {"format_whitelist": "mpegts,mov,matroska,ogg,aac,mp3,ac3,eac3"}
_USUAL_STEP, _LONGEST_STEP = 0.04, 61.0
_MOST_AFTER_THE_VIDEO = 30.0
_HEAD_START, _RETRY_PAUSE, _EXCUSE = 2.0, 2.0, 0.2


def with_soundtrack(
    items: Iterator[Item], visit: Visit, live: bool, lister: Lister
) -> Iterator[Item]:
    own = visit.aside()
    with closing(_as_it_comes(own, lister) if live else _in_turn(own, lister)) as stretches:
        owed, tick, previous = 0.0, 0.0, None
        for item in items:
            yield item
            if isinstance(item, Track):
                tick, previous = item.seconds_per_tick, None
            elif isinstance(item, Loss):
                owed += item.seconds
            elif isinstance(item, Idle):
                owed, previous = owed + item.seconds, None
            elif isinstance(item, av.Packet):
                step = 0 if previous is None or item.dts is None else (item.dts - previous) * tick
                owed, previous = (
                    owed + (step if 0 < step < _LONGEST_STEP else _USUAL_STEP),
                    item.dts,
                )
            owed = yield from _pay(stretches, owed)
        if not live:
            yield from _pay(stretches, _MOST_AFTER_THE_VIDEO)


def _pay(stretches: Iterator[Stretch], owed: float) -> Generator[SoundItem, None, float]:
    while owed > 0:
        sound, seconds = next(stretches, (None, owed))
        owed -= seconds
        if sound is not None:
            yield sound
    return owed


def _in_turn(visit: Visit, lister: Lister) -> Generator[Stretch, None, None]:
    reader = _Reader(visit, live=False)
    with visit.cleanup, suppress(InputError):
        for stretches in reader.segments(lister):
            yield from stretches
    if not reader.has_read:
        yield Unheard.UNREADABLE, 0


def _as_it_comes(visit: Visit, lister: Lister) -> Generator[Stretch, None, None]:
    fetched = _LiveSound(visit, lister)
    try:
        fetched.has_caught_up.wait(_HEAD_START)
        while True:
            if fetched.segments:
                yield from fetched.segments.popleft()
            else:  # its playlist is not renewed at the same moment as the video's
                yield Unheard.LATE if time.monotonic() < fetched.due else None, _EXCUSE
    finally:
        visit.stop.set()


class _LiveSound:
    def __init__(self, visit: Visit, lister: Lister) -> None:
        self.segments: deque[list[Stretch]] = deque(maxlen=LIVE_EDGE + 1)
        self.due = time.monotonic() + visit.spec.timeout
        self.has_caught_up = threading.Event()
        threading.Thread(target=self._run, args=(visit, lister), daemon=True).start()

    def _run(self, visit: Visit, lister: Lister) -> None:
        with visit.cleanup:
            while not visit.stop.is_set():
                # The client is closed under it when the video's connection ends.
                with suppress(InputError, RuntimeError):
                    for stretches in map(list, _Reader(visit, live=True).segments(lister)):
                        self.segments.append(stretches)
                        self.due = time.monotonic() + 1.5 * sum(s for _, s in stretches) + 1
                        if len(self.segments) >= LIVE_EDGE:
                            self.has_caught_up.set()
                self.has_caught_up.set()
                visit.stop.wait(_RETRY_PAUSE)


class _Reader:
    def __init__(self, visit: Visit, live: bool) -> None:
        self._visit, self._fetcher = visit, Fetcher(visit, live)
        self._decoder: tuple[object, av.AudioCodecContext] | None = None
        self.has_read = False

    def segments(self, lister: Lister) -> Iterator[Iterator[Stretch]]:
        for entry in supply(self._visit, lister(self._visit), self._fetcher):
            if isinstance(entry, Loss):
                yield iter([(None, entry.seconds)])
            elif isinstance(entry, Piece):
                yield self._whole_file(entry) if entry.segment.unbounded else self._segment(entry)

    def _segment(self, piece: Piece) -> Iterator[Stretch]:
        stretches: list[Stretch] = []
        with suppress(InputError):
            stretches += self._read(io.BytesIO(piece.init + piece.media))
        short = piece.segment.seconds - sum(seconds for _, seconds in stretches)
        yield from stretches
        if short >= 1 or not stretches:  # lengths in a playlist may be rounded
            yield None, max(short, _USUAL_STEP)

    def _whole_file(self, piece: Piece) -> Iterator[Stretch]:
        with self._fetcher.opened(piece.segment.media) as (file, _):
            yield from self._read(file)

    def _read(self, file: Readable) -> Iterator[Stretch]:
        with closing(
            Container(file, self._visit.spec.options | CLOSED_OFF | _FORMATS)
        ) as container:
            sound = tracks.choose_sound(container.av)
            if sound is None or sound.decoder is None:
                return
            found, stream = sound.decoder, container.av.streams[sound.index]
            # A new decoder for each segment would fade its first frame in.
            kind = found.name, found.extradata, found.sample_rate
            if self._decoder is None or self._decoder[0] != kind:
                self._decoder = kind, found
            tick = float(stream.time_base or 0)
            for packet in container.packets(stream, "sound"):
                self.has_read = True
                yield CodedSound(self._decoder[1], packet), (packet.duration or 0) * tick or 0.02
