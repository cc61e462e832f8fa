"""Measures one audio track as it is decoded, and gives its state at any moment of the video."""

import math
from collections import deque
from dataclasses import dataclass

from vidmon.audio.long_term import LongTermMeter, decibels
from vidmon.audio.loudness import (
    BLOCK_SECONDS,
    SHORT_TERM_BLOCKS,
    Integrator,
    PowerBlock,
    PowerMeter,
    loudness,
)
from vidmon.audio.state import AudioFormat, AudioSecond, LongTerm, TrackState, Trouble
from vidmon.audio.waveform import WaveformMeter
from vidmon.components import AudioTrack, Role
from vidmon.decode.frame import AudioSamples
from vidmon.demux.items import AudioLapse, Unavailable

# A hiss of -60 dBFS strays a little above that from moment to moment.
_AUDIBLE, _BLOCKS_IN_A_LEVEL = 10 ** (-58.5 / 10), 3
_MOST_WAITING = 600  # seconds
_GONE = 3.0  # seconds without audio after which it has no loudness
_MOST_HOLES = 100  # between two samples
_TROUBLES: dict[Unavailable, Trouble] = {
    Unavailable.SCRAMBLED: "scrambled",
    Unavailable.UNREADABLE: "unreadable",
}


@dataclass(frozen=True)
class Audio:
    """A whole track. The first three are `None` if none of it was decoded."""

    codec: str | None
    channels: int | None
    sample_rate: int | None
    loudness: float | None
    """Integrated, in LUFS."""
    true_peak: float | None = None
    """In dBTP."""
    loudness_range: float | None = None
    """In LU."""
    long_term_loudness: float | None = None
    """Of its last ten minutes, in LUFS."""
    language: str | None = None
    name: str = "und"
    role: Role = "programme"
    unread: Trouble | None = None
    """Why the end of it could not be read."""


class TrackMeter:
    def __init__(self, track: AudioTrack) -> None:
        self.track = track
        self.levels: tuple[float, ...] = ()
        """The power of the strongest channel, in each block up to the last `at`."""
        self._form: AudioFormat | None = None
        self._meters: tuple[PowerMeter, WaveformMeter] | None = None
        self._whole, self._long_term, self._peak = Integrator(), LongTermMeter(), 0.0
        self._blocks: deque[tuple[float, PowerBlock | None]] = deque(
            maxlen=round(_MOST_WAITING / BLOCK_SECONDS)
        )
        """`None` is a damaged one."""
        self._seconds: deque[AudioSecond] = deque(maxlen=_MOST_WAITING)
        self._recent: deque[float] = deque(maxlen=SHORT_TERM_BLOCKS)
        self._levels: deque[float] = deque(maxlen=_BLOCKS_IN_A_LEVEL)
        self._last_block = -math.inf
        self._holes: deque[float] = deque(maxlen=_MOST_HOLES)
        self._offset: float | None = None
        self._trouble: Trouble | None = None
        self._is_late = self._is_damaged = self.has_been_sent = False

    @property
    def whole(self) -> Audio:
        form, track, whole = self._form, self.track, self._whole
        peak = max(self._peak, self._meters[1].unfinished_peak) if self._meters else 0
        return Audio(
            form and form.codec, form and len(form.channels), form and form.sample_rate,
            whole.loudness, decibels(peak) if peak else None, whole.range,
            self._long_term.values.loudness, track.language, track.key, track.role, self._trouble,
        )  # fmt: skip

    def add(self, audio: AudioSamples) -> None:
        self.has_been_sent, self._trouble = True, None
        if audio.offset is not None and (
            self._offset is None or abs(audio.offset) < abs(self._offset)
        ):
            self._offset = audio.offset
        if audio.is_damaged:
            self._peak = max(self._peak, self._meters[1].interrupt() if self._meters else 0)
            count = math.ceil(len(audio.samples) / audio.rate / BLOCK_SECONDS)
            self._blocks += ((audio.time + n * BLOCK_SECONDS, None) for n in range(count))
            return
        if self._meters is None or (audio.codec, audio.rate, audio.channels) != self._form:
            self._peak = max(self._peak, self._meters[1].interrupt() if self._meters else 0)
            self._form = AudioFormat(audio.codec, audio.rate, audio.channels)
            self._meters = PowerMeter(audio.rate, audio.channels), WaveformMeter(self._form)
        for number, block in enumerate(self._meters[0].add(audio.samples)):
            self._whole.add(block)
            self._long_term.add(block.power)
            self._blocks.append((audio.time + number * BLOCK_SECONDS, block))
        for second, peak in self._meters[1].add(audio.time, audio.samples):
            self._seconds.append(second)
            self._long_term.add_peak(peak)
            self._peak = max(self._peak, peak)

    def lapse(self, lapse: AudioLapse) -> None:
        self.has_been_sent = True
        if lapse.why is Unavailable.DAMAGED:
            self._is_damaged = True
        elif lapse.why is Unavailable.MISSING:
            self._holes += [lapse.seconds] if lapse.seconds else []
        else:
            self._is_late = lapse.why is Unavailable.LATE
            self._trouble = _TROUBLES.get(lapse.why, self._trouble)

    def at(self, time: float) -> TrackState:
        """The state at that time, from the audio since the last call."""
        is_late = self._is_late and not self._trouble
        is_gone = time - self._last_block > _GONE and not (is_late or self._blocks)
        if is_gone:
            self._recent.clear()
        audible, seconds = self._take_blocks(time), []
        while self._seconds and self._seconds[0].end <= time:
            seconds.append(self._seconds.popleft())
        self._last_block = time if is_late else self._last_block
        holes = tuple(self._holes) if self._form else ()  # a track may turn out to be unreadable
        is_whole = len(self._recent) == SHORT_TERM_BLOCKS
        state = TrackState(
            self.track, self._form,
            loudness(sum(self._recent) / SHORT_TERM_BLOCKS) if is_whole else None,
            LongTerm() if is_gone else self._long_term.values, audible, is_late, self._trouble,
            tuple(seconds), holes, self._is_damaged, self._offset,
        )  # fmt: skip
        if holes:
            self._holes.clear()
        self._is_late, self._is_damaged, self._offset = False, False, None
        return state

    def _take_blocks(self, time: float) -> float:
        """Gives the seconds that were audible. Damage is, but it has no loudness."""
        audible, levels = 0, []
        while self._blocks and self._blocks[0][0] <= time:
            self._last_block, block = time, self._blocks.popleft()[1]
            if block is None:
                self._recent.clear()
                audible += 1
                continue
            self._recent.append(block.power)
            self._levels.append(block.strongest)
            levels.append(block.strongest)
            audible += min(block.strongest, sum(self._levels) / len(self._levels)) > _AUDIBLE
        self.levels = tuple(levels)
        return audible * BLOCK_SECONDS
