"""Audio that is no programme any more: heavy clipping, data played as audio, or a steady tone."""

from collections.abc import Iterator
from functools import partial

from vidmon.audio.state import AudioSecond
from vidmon.detectors.audio.spells import HOLD, Finding, Parameters, Spells, each_second
from vidmon.detectors.declaration import Detector, Fault

# dBFS. A quieter tone is a whine in a microphone, and line-up is at -18 or -20.
_FAINTEST = -40.0
# Share of the power in one line. A held note has its harmonics.
_PURE = 0.95
# Hertz. Under it lie the hum of mains and the drones of music.
_LOWEST_TONE = 150.0
# Hertz, which is about two bins. A melody of pure notes moves further.
_SAME_PITCH = 25.0
# Flatness of the spectrum. Data is white, and applause or rain stays under 0.6.
_WHITE = 0.8
# dBFS. Data fills the scale: all the time, or in bursts with nothing between them.
_FULL_NOISE, _BURSTS = -10.0, -24.0
# Kurtosis from which noise comes in bursts. Steady noise has 3.
_BURSTY = 4.0
# Share of the samples at the ceiling. A limiter leaves a few per cent there.
_CROWDED = 0.12
# Samples at the ceiling over those below it. Unclipped sound has fewer, the higher the level.
_PROMINENT = 1.1
# Their slope, over that below. Loud music has more, since its treble rides on the peaks too.
_FLAT_TOP = 0.6
# Richness. A tune of pure notes crowds at its peaks too, as does a saturated bass with cymbals.
_PURE_NOTES, _BASS_AND_TREBLE = 2.5, 600.0
# Hertz of mean pitch. Under it the waveform is that of a bass alone.
_LOWEST_PITCH = 120.0
# Decibels under a clipped second, and seconds after it. Such a pause in speech says nothing.
_QUIETER, _LONGEST_PAUSE = 4.0, 5.0


class _Distortion:
    def __init__(self) -> None:
        self._pitches: dict[str, float] = {}
        self._clipped: dict[str, AudioSecond] = {}

    def __call__(self, track: str, second: AudioSecond) -> Iterator[Finding]:
        pitch, share = second.line or (0, 0)
        earlier, level = self._pitches.get(track, pitch), max(second.levels)
        self._pitches[track] = pitch
        if level < _FAINTEST:
            return
        fault = None
        if share >= _PURE:
            if pitch >= _LOWEST_TONE and (not earlier or abs(pitch - earlier) <= _SAME_PITCH):
                fault = f"a steady tone of about {round(pitch, -1):.0f} Hz"
        elif _is_data(second, level):
            fault = "loud white noise, as when data is played as audio"
        elif _is_clipped(second):
            fault, self._clipped[track] = "heavy clipping", second
        elif second.ceiling.prominence >= _PROMINENT or self._is_a_pause(track, second):
            return  # coarse coding may have hidden the flat tops, or nothing reached them
        yield Finding(track, second.end, fault)

    def _is_a_pause(self, track: str, second: AudioSecond) -> bool:
        clipped = self._clipped.get(track, second)
        is_quieter = max(second.levels) <= max(clipped.levels) - _QUIETER
        return is_quieter and second.end - clipped.end <= _LONGEST_PAUSE


def _is_data(second: AudioSecond, level: float) -> bool:
    least = _BURSTS if second.shape.kurtosis >= _BURSTY else _FULL_NOISE
    return (second.flatness or 0) >= _WHITE and level >= least


def _is_clipped(second: AudioSecond) -> bool:
    (share, prominence, slope), (_, pitch, richness) = second.ceiling, second.shape
    has_flat_tops = share >= _CROWDED and prominence >= _PROMINENT and slope <= _FLAT_TOP
    return has_flat_tops and pitch >= _LOWEST_PITCH and _PURE_NOTES <= richness <= _BASS_AND_TREBLE


DETECTOR = Detector(
    "audio_distorted", lambda: partial(each_second, _Distortion()), Spells, Parameters(),
    needs_audio=True, needs_picture=False,
)  # fmt: skip
FAULT = Fault(
    "audio_distorted",
    "audio_distorted",
    "The audio is distorted, or is no programme",
    "Look at the gain before the encoder, and at what is routed to its audio input",
    "warning",
    DETECTOR,
    hold=HOLD,
    experience=40,
    since_format_1=False,
)
