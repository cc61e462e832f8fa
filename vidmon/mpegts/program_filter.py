"""Filters one programme's video out of a transport stream, following changes of its PMT.

FFmpeg would make a new track when the PID changes, which PyAV never shows, and it keeps parsing a
new codec as the old one. So it is given one run of one PID and one codec at a time.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vidmon.components import CaptionData, Components, Cue
from vidmon.mpegts.analyzer import TransportAnalyzer
from vidmon.mpegts.elementary.ancillary_filter import AncillaryFilter
from vidmon.mpegts.elementary.audio_filter import AudioBytes, AudioFilter
from vidmon.mpegts.error_counts import TransportErrors
from vidmon.mpegts.packets import Framer, Packets, pids_of, starts_of
from vidmon.mpegts.pes import CODECS, picture_data, pts_of, seconds_between, sniff_type
from vidmon.mpegts.program_selection import ProgramSelector
from vidmon.mpegts.psi import MPEG2, MPEG4, NULL_PID, Component, Program, ProgramTables
from vidmon.mpegts.video_absence import AbsenceTimer

_MOST_BACKLOG = 48 << 20
_MOST_WITHOUT_PACKETS = 1 << 20
_MOST_UNLISTED_PACKETS = (
    4096  # packets: half a second of HD, the longest that a PMT may take to come
)
_MOST_CODEC_MISMATCHES = 60  # frames for which the PMT may run ahead of a change of codec
_FIRST_FREE_PID = 0x20
_PICTURES_BETWEEN_AUDIO = 8  # so that the two stay in step, however much is read at once


@dataclass(frozen=True)
class VideoRun:
    """The bytes that follow are this video's; with `None`, the whole stream as it came."""

    video: Component | None
    among: frozenset[int] | None = None
    """With the whole stream, the PIDs of the programme that was asked for."""
    is_radio: bool = False
    """Then `video` is the main audio."""


@dataclass(frozen=True)
class TimingNote:
    """A discontinuity, or a time without video, just before the frame with this PTS."""

    timestamp: int
    new_clock: bool
    absent_seconds: float
    """Seconds for which the programme had run without a picture."""
    scrambled: bool


Beside = AudioBytes | Components | CaptionData | Cue
"""What goes with the video at that place."""
Output = bytes | VideoRun | TimingNote | Beside | TransportErrors


class ProgramFilter:
    def __init__(
        self,
        wanted: str | None,
        audio: bool = False,
        segmented: bool = False,
        joined: bool = False,
        may_be_radio: bool | None = False,
    ) -> None:
        self._analyzer, self._segmented = TransportAnalyzer(segmented, joined), segmented
        self._audio = AudioFilter() if audio else None
        self._framer, self._tables = Framer(), ProgramTables()
        self._selector = ProgramSelector(self._tables, wanted, may_be_radio)
        self._ancillary: tuple[Program, AncillaryFilter] | None = None
        self.absence = AbsenceTimer()
        self.timestamps: deque[int] = deque(maxlen=1 << 16)
        """Of the pictures since the last join; kept only for a stream that comes in segments."""
        self._backlog: list[bytes] | None = []
        self._backlog_size = self._packets_seen = 0
        self._program: Program | None = None
        self._wanted: Component | None = None
        self._video: Component | None = None
        self._unlisted_packets: deque[tuple[int, bytes]] = deque(maxlen=_MOST_UNLISTED_PACKETS)
        self._is_table, self._is_unlisted = (
            np.zeros(NULL_PID + 1, bool),
            np.zeros(NULL_PID + 1, bool),
        )
        self._codec_mismatches = 0
        self._last_timestamp: int | None = None
        self._new_clock = self._at_join = False
        self._counter: int | None = None
        self._counter_shift = 0

    @property
    def wants_audio(self) -> bool:
        return self._audio is not None

    @property
    def is_selecting(self) -> bool:
        return self._backlog is not None

    @property
    def has_tables(self) -> bool:
        return bool(self._tables.programs)

    @property
    def program_number(self) -> int | None:
        return self._program.number or None if self._program else None

    def segment(self, data: bytes) -> Iterator[Output]:
        data, self._at_join = self._framer.join(data), True
        self.timestamps.clear()
        self._analyzer.join(data)
        yield from self.feed(data)

    def feed(self, chunk: bytes) -> Iterator[Output]:
        """Transport errors are yielded just before the bytes that they are about."""
        done = 0
        for place, errors in self._analyzer.feed(chunk):
            if place > done:
                yield from self._feed(chunk[done:place])
                done = place
            if video := self._video or self._wanted:
                errors = replace(errors, lost=self._analyzer.take_lost(video.pid), pid=video.pid)
            yield errors
        yield from self._feed(chunk[done:])

    def _feed(self, chunk: bytes) -> Iterator[Output]:
        if self._backlog is not None:
            self._backlog.append(chunk)
            self._backlog_size += len(chunk)
            self._scan(self._framer.feed(chunk))
            limit = _MOST_BACKLOG if self._packets_seen else _MOST_WITHOUT_PACKETS
            yield from self._choose(self._selector.has_waited or self._backlog_size > limit)
        elif self._program is None:
            yield chunk
        else:
            yield from self._filter(self._framer.feed(chunk))

    def force_selection(self) -> Iterator[Output]:
        """Selects a programme from what has come so far."""
        if self._backlog:
            yield from self._choose(must=True)

    def finish(self) -> Iterator[Output]:
        yield from self.force_selection()
        if self._program:
            yield from self._filter(self._framer.finish())

    def _scan(self, packets: Packets) -> None:
        """Runs until a programme is selected. The backlog is then read again from its start."""
        pids, clear = pids_of(packets), starts_of(packets)
        self._packets_seen += len(packets)
        for row, pid in enumerate(pids.tolist()):
            if pid in self._tables.pids:
                self._tables.read(pid, packets[row].tobytes())
            elif clear[row] and pts_of(packets[row].tobytes()) is not None:
                self._selector.clear[pid] += 1
                if kind := sniff_type(picture_data(packets[row].tobytes())):
                    self._selector.recognised[pid] = kind
                if self._selector.first(must=False):
                    return  # a later PMT in this chunk may describe a later state
            elif packets[row, 1] & 0x40 and packets[row, 3] & 0x80:
                self._selector.scrambled[pid] += 1

    def _choose(self, must: bool) -> Iterator[Output]:
        chosen = self._selector.first(must)
        if chosen is None and not must:
            return
        backlog, self._backlog, self._framer = self._backlog or [], None, Framer()
        if chosen is None:  # no PMT, or video of a private type: FFmpeg may yet recognise it
            yield VideoRun(None, self._selector.named_pids())
        else:
            self._program, self._wanted = chosen
            self._index_pids()
        for chunk in backlog:
            yield from self._feed(chunk)

    def _index_pids(self) -> None:
        self._is_table[:], self._is_unlisted[_FIRST_FREE_PID:NULL_PID] = False, True
        self._is_table[list(self._tables.pids)] = True
        listed = [part.pid for p in self._tables.programs.values() for part in p.components]
        self._is_unlisted[[*listed, *self._tables.pids]] = False

    def _filter(self, packets: Packets) -> Iterator[Output]:
        pids, done = pids_of(packets), 0
        rows = deque(np.flatnonzero(self._is_table[pids]).tolist())
        while rows:
            row = rows.popleft()
            if self._tables.read(int(pids[row]), packets[row].tobytes()):
                yield from self._pick(packets[done:row], pids[done:row])
                yield from self._apply_new_pmt()
                done = row + 1
                rows = deque((done + np.flatnonzero(self._is_table[pids[done:]])).tolist())
        yield from self._pick(packets[done:], pids[done:])

    def _apply_new_pmt(self) -> Iterator[Output]:
        assert self._program
        assert self._wanted
        self._index_pids()
        program = self._selector.successor(self._program.number)
        offer = program and (program.videos or (program.radio if self._program.radio else []))
        if program is None or not offer:
            return
        same = (video for video in offer if video.pid == self._wanted.pid)
        self._program, self._wanted = program, next(same, offer[0])
        # Its packets may have begun before the PMT that lists them.
        early = b"".join(
            packet for pid, packet in self._unlisted_packets if pid == self._wanted.pid
        )
        self._unlisted_packets.clear()
        packets = np.frombuffer(early, np.uint8).reshape(-1, 188)
        yield from self._pick(packets, pids_of(packets))

    def _pick(self, packets: Packets, pids: NDArray[np.uint16]) -> Iterator[Output]:
        """Picks the video from packets during which the PMT does not change."""
        assert self._program
        assert self._wanted
        for row in np.flatnonzero(self._is_unlisted[pids])[-_MOST_UNLISTED_PACKETS:].tolist():
            self._unlisted_packets.append((int(pids[row]), packets[row].tobytes()))
        wanted, starts = self._wanted.pid, starts_of(packets)
        # The old PID is followed until the new one begins, because a PMT may come early.
        old = self._video.pid if self._video else wanted
        arrivals = np.flatnonzero(starts & (pids == wanted))
        moved = arrivals[0] if len(arrivals) else len(packets)
        is_video = pids == wanted
        if old != wanted:
            is_video[:moved] = pids[:moved] == old
        flagged = (packets[:, 3] & 0x20 != 0) & (packets[:, 4] > 0) & (packets[:, 5] >= 0x80)
        flagged &= is_video | (pids == self._program.pcr_pid)
        readable, sent, last = is_video & (packets[:, 3] < 0x80), 0, 0
        for count, row in enumerate(np.flatnonzero(flagged | (is_video & starts)).tolist(), 1):
            self._new_clock |= bool(flagged[row])
            if not (is_video[row] and starts[row]):
                continue
            packet = packets[row].tobytes()
            timestamp = pts_of(packet)
            if self._jumps_to(timestamp):
                self.absence.watch(packets[last:row], pids[last:row], self._program, wanted)
            video, last = self._video_of(int(pids[row]), packet), row + 1
            if video != self._video or count % _PICTURES_BETWEEN_AUDIO == 0:
                yield from self._video_and_audio(
                    packets[sent:row], pids[sent:row], readable[sent:row]
                )
                sent = row
            if video != self._video:
                self._video, self._counter = video, None
                yield VideoRun(video, is_radio=bool(self._program.radio))
            yield from self._timing_note(timestamp)
        self.absence.watch(packets[last:], pids[last:], self._program, wanted)
        yield from self._video_and_audio(packets[sent:], pids[sent:], readable[sent:])

    def _video_and_audio(
        self, packets: Packets, pids: NDArray[np.uint16], is_video: NDArray[np.bool_]
    ) -> Iterator[Output]:
        program = self._program
        assert program
        audios = program.audios if self._audio else ()
        if self._ancillary is None or self._ancillary[0] != program:
            yield Components(tuple(audio.track for audio in audios), program.captions)
            self._ancillary = program, AncillaryFilter(program)
        if self._audio:
            yield from self._audio.pick(packets, audios)
        yield from self._ancillary[1].pick(packets, pids)
        yield from self._payload(packets[is_video])

    def _video_of(self, pid: int, packet: bytes) -> Component:
        """The bit stream decides the codec, since the PMT seldom changes at the same moment."""
        assert self._wanted
        if self._program and self._program.radio:
            return self._wanted
        current, sniffed = self._video, sniff_type(picture_data(packet))
        declared = self._wanted if pid == self._wanted.pid else current or self._wanted
        if sniffed is not None and (sniffed, declared.stream_type) != (MPEG2, MPEG4):
            self._codec_mismatches = 0
            return Component(pid, sniffed)
        self._codec_mismatches = 0 if declared == current else self._codec_mismatches + 1
        early = declared.stream_type in CODECS and self._codec_mismatches <= _MOST_CODEC_MISMATCHES
        return current if current and current.pid == pid and early else declared

    def _jumps_to(self, timestamp: int | None) -> bool:
        """Only after a timestamp jump is the time without video worth measuring."""
        last = self._last_timestamp
        return timestamp is not None and (
            last is None or abs(seconds_between(last, timestamp)) >= 1
        )

    def _timing_note(self, timestamp: int | None) -> Iterator[TimingNote]:
        if timestamp is None:
            return
        if self._segmented:
            self.timestamps.append(timestamp)
        if self._new_clock or self.absence.seconds >= 1:
            yield TimingNote(
                timestamp, self._new_clock, self.absence.seconds, self.absence.scrambled
            )
        self._new_clock, self._last_timestamp = False, timestamp
        self.absence.reset()

    def _payload(self, packets: Packets) -> Iterator[bytes]:
        if self._video is None or not len(packets):
            return
        if self._segmented:
            # Each segment may count its packets from 0, which FFmpeg would take for a loss.
            if self._at_join and self._counter is not None and packets[0, 1] & 0x40:
                self._counter_shift = (self._counter + 1 - int(packets[0, 3])) & 15
            packets[:, 3] = packets[:, 3] & 0xF0 | (packets[:, 3] + self._counter_shift) & 15
            self._counter, self._at_join = int(packets[-1, 3]) & 15, False
        yield packets.tobytes()
