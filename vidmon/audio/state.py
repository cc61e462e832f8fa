"""What the audio meter reports at one sample."""

from typing import Literal, NamedTuple

from vidmon.components import AudioTrack

LONG_TERM = 600.0
"""Seconds."""
Trouble = Literal["scrambled", "unreadable"]
_LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}


def layout_name(channels: int) -> str:
    return _LAYOUTS.get(channels, f"{channels} channels")


class AudioFormat(NamedTuple):
    codec: str
    sample_rate: int
    channels: tuple[str, ...]
    """FFmpeg's names for them."""


class Ceiling(NamedTuple):
    """The highest level at which many samples lie, which is where clipping leaves them."""

    share: float = 0
    """Of the samples."""
    prominence: float = 0
    """Their number, over that in a band of the same width below them."""
    slope: float = 1
    """Their mean step from the sample before, over that in the band below."""


class Shape(NamedTuple):
    """Of a waveform, from its moments and those of its derivatives."""

    kurtosis: float = 3
    pitch: float = 0
    """In hertz: the root mean square of the frequencies in it."""
    richness: float = 1
    """1 for a sine, and more the wider its spectrum is."""


class AudioSecond(NamedTuple):
    """One second of a track, with no damage in it."""

    end: float
    channels: tuple[str, ...]
    levels: tuple[float, ...]
    """Of each channel, in dBFS."""
    correlation: float | None
    """Of the first two channels."""
    ceiling: Ceiling
    """This and the next three are of the strongest channel."""
    shape: Shape
    line: tuple[float, float] | None = None
    """If the level is steady: the frequency of the strongest line, and its share of the power."""
    flatness: float | None = None
    """Likewise, of the spectrum: 1 for white noise."""
    mutes: tuple[float, ...] = ()
    """The seconds of each digital silence that cut into the sound, and has now ended."""


class LongTerm(NamedTuple):
    loudness: float | None = None
    """Gated, in LUFS, over ten minutes. `None` until they have passed."""
    hourly: float | None = None
    """The same over up to an hour."""
    range: float | None = None
    """In LU, over up to ten minutes."""
    true_peak: float | None = None
    """In dBTP, over ten seconds."""


class TrackState(NamedTuple):
    """One track since the previous sample."""

    track: AudioTrack
    """Its key is its name."""
    format: AudioFormat | None = None
    """`None` until some of it has been decoded."""
    loudness: float | None = None
    """Short-term, in LUFS."""
    long_term: LongTerm = LongTerm()
    audible: float = 0
    """Seconds."""
    is_late: bool = False
    trouble: Trouble | None = None
    seconds: tuple[AudioSecond, ...] = ()
    holes: tuple[float, ...] = ()
    """The seconds of each stretch that was missing while the video ran on."""
    is_damaged: bool = False
    offset: float | None = None
    """Seconds by which its timestamps are later than the video's; the least, if they vary."""


class AudioState(NamedTuple):
    """The audio since the previous sample. All but `tracks` is of the main track."""

    loudness: float | None = None
    """Short-term, in LUFS."""
    is_audible: bool = False
    audible_seconds: float = 0
    """Since the stream was first watched."""
    is_late: bool = False
    trouble: Trouble | None = None
    levels: tuple[float, ...] = ()
    """The power of the strongest channel, in each tenth of a second."""
    tracks: tuple[TrackState, ...] = ()
    """Those that the stream now declares, the main one first."""

    @property
    def long_term(self) -> LongTerm:
        return self.tracks[0].long_term if self.tracks else LongTerm()
