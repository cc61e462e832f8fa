"""Demuxes MPEG-TS from any protocol, with a container for each video PID and codec."""

import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Protocol

import av

from vidmon.demux import tracks
from vidmon.demux.container import NO_PROTOCOLS, QUICK_START, ChunkReader, Container
from vidmon.demux.items import (
    ABSENT,
    LONGEST_AUDIO_TAIL,
    AudioItem,
    Discontinuity,
    Item,
    Loss,
    NoVideoError,
    Track,
    VideoAbsence,
)
from vidmon.demux.other_tracks import OtherTracks, other_tracks
from vidmon.demux.transport_beside import BesideQueue
from vidmon.errors import InputError
from vidmon.mpegts.error_counts import TransportErrors
from vidmon.mpegts.packets import SIZE
from vidmon.mpegts.pes import TICKS, WRAP, pts_of
from vidmon.mpegts.program_filter import Beside, Output, ProgramFilter, TimingNote, VideoRun
from vidmon.mpegts.program_selection import ScrambledError
from vidmon.mpegts.psi import single_program_psi

_SCRAMBLED = "the video is scrambled"
_MOST_TIMING_NOTES = 4096


class ErrorTotals(Protocol):
    """Adds up an input's transport errors over all of its connections."""

    transport: TransportErrors | None

    def note_transport_errors(self, errors: TransportErrors) -> None: ...


def filtered(
    chunks: Iterator[bytes], program_filter: ProgramFilter, timeout: float | None = None
) -> Iterator[Output]:
    """With `timeout`, it raises when packets keep arriving for that long without video."""
    since = time.monotonic()
    try:
        for chunk in chunks:
            for output in program_filter.feed(chunk):
                yield output
                if not isinstance(output, Beside | TransportErrors):
                    since = time.monotonic()
            if timeout is None or time.monotonic() - since < timeout:
                continue
            if not program_filter.is_selecting:
                raise ScrambledError if program_filter.absence.scrambled else _silence(timeout)
            yield from program_filter.force_selection()
            since = time.monotonic()
    except InputError:
        yield from program_filter.force_selection()  # what came before the failure is still read
        raise
    yield from program_filter.finish()


def transport_stream_items(
    outputs: Iterator[Output],
    program_filter: ProgramFilter,
    options: dict[str, str],
    delivery: ErrorTotals,
    longest_hole: float,
) -> Iterator[Item]:
    runs, any_run, last_reported = _Runs(outputs, delivery), False, None
    options = QUICK_START | options | NO_PROTOCOLS
    while (run := runs.next_run()) is not None:
        if run.is_radio:
            any_run = True
            yield from _radio_items(runs, run, longest_hole)
            continue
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
            others = OtherTracks()
            if run.video is None:
                others = other_tracks(container.av, program_filter.wants_audio, run.among)
                yield from others.declarations()
            for packet in container.with_others(stream, others):
                if not isinstance(packet, av.Packet):
                    yield packet
                    continue
                timing_note = (
                    runs.timing_notes.pop((packet.pts or 0) % WRAP, None)
                    if runs.timing_notes
                    else None
                )
                if (
                    timing_note
                    and timing_note.absent_seconds >= 1
                    and (any_run or timing_note.scrambled)
                ):
                    kind = VideoAbsence if any_run else Loss
                    yield kind(
                        timing_note.absent_seconds, _SCRAMBLED if timing_note.scrambled else ABSENT
                    )
                if is_first:
                    yield track
                elif timing_note and timing_note.new_clock:
                    yield Discontinuity()
                if (found := delivery.transport) and found is not last_reported:
                    yield (last_reported := found)
                is_first, any_run = False, True
                yield packet
                yield from runs.beside.up_to(packet.pos or 0)
        yield from runs.beside.up_to()
    absence = program_filter.absence
    if not any_run:
        yield from (item for item in runs.beside.up_to() if not isinstance(item, AudioItem))
        raise (
            ScrambledError
            if absence.scrambled
            else NoVideoError("no video track: it is not on air")
        )
    if absence.seconds >= (1 if absence.scrambled else LONGEST_AUDIO_TAIL):
        yield VideoAbsence(absence.seconds, _SCRAMBLED if absence.scrambled else ABSENT)


def _radio_items(runs: "_Runs", run: VideoRun, longest_hole: float) -> Iterator[Item]:
    """An empty packet for each PES packet of the main audio."""
    yield Track(None, 1 / TICKS, longest_hole=longest_hole)
    for chunk in runs.chunks(run):
        yield from runs.beside.up_to()
        starts = (at for at in range(0, len(chunk), SIZE) if chunk[at + 1] & 0x40)
        for timestamp in (pts_of(chunk[at : at + SIZE]) for at in starts):
            if timestamp is None:
                continue
            if (note := runs.timing_notes.pop(timestamp, None)) and note.new_clock:
                yield Discontinuity()
            packet = av.Packet()
            packet.pts = packet.dts = timestamp
            packet.is_keyframe = True
            yield packet
    yield from runs.beside.up_to()


def _ends_unpadded(reader: ChunkReader, run: VideoRun) -> bool:
    """Whether the last frame looks truncated: a whole one nearly always ends in stuffing."""
    last = reader.latest[-SIZE:]
    return run.video is not None and len(last) == SIZE and not last[3] & 0x20


def _silence(seconds: float) -> InputError:
    return InputError(f"no video for {seconds:g} s")


class _Runs:
    def __init__(self, outputs: Iterator[Output], delivery: ErrorTotals) -> None:
        self._outputs, self._delivery = outputs, delivery
        self._upcoming: VideoRun | None = None
        self.timing_notes: dict[int, TimingNote] = {}
        self.beside = BesideQueue()

    def next_run(self) -> VideoRun | None:
        run, self._upcoming = self._upcoming, None
        for output in () if run else self._outputs:
            if isinstance(output, VideoRun):
                return output
            if isinstance(output, Beside):
                self.beside.add(0, output)
            elif isinstance(output, TransportErrors):
                self._delivery.note_transport_errors(output)
        return run

    def chunks(self, run: VideoRun) -> Iterator[bytes]:
        if run.video:
            yield single_program_psi(run.video)
        position = 0
        for output in self._outputs:
            if isinstance(output, bytes):
                position += len(output)
                yield output
            elif isinstance(output, Beside):
                self.beside.add(position, output)
            elif isinstance(output, TransportErrors):
                self._delivery.note_transport_errors(output)
            elif isinstance(output, VideoRun):
                self._upcoming = output
                return
            else:
                self.timing_notes[output.timestamp] = output
                if len(self.timing_notes) > _MOST_TIMING_NOTES:
                    del self.timing_notes[next(iter(self.timing_notes))]
