"""Left and right that cancel, so that a mono speaker plays next to nothing."""

from collections.abc import Iterator
from functools import partial

from vidmon.audio.state import AudioSecond
from vidmon.detectors.audio.spells import HOLD, Finding, Parameters, Spells, each_second
from vidmon.detectors.declaration import Detector, Fault

# dBFS. Under it lies the noise of a room, whose phase says nothing.
_FAINTEST = -55.0
# Correlation. At this, a mono sum loses 6 dB more than that of unrelated channels does.
_CANCELLING = -0.5
# Correlation. Between the two, stereo is merely wide, whichever way round it is wired.
_ADDING = 0.1


def _judge(track: str, second: AudioSecond) -> Iterator[Finding]:
    correlation = second.correlation
    if correlation is None or min(second.levels[:2]) < _FAINTEST:
        return
    if correlation < _CANCELLING:
        yield Finding(track, second.end, "right is the inverse of left")
    elif correlation > _ADDING:
        yield Finding(track, second.end, None)


DETECTOR = Detector(
    "audio_out_of_phase", lambda: partial(each_second, _judge), Spells, Parameters(),
    needs_audio=True, needs_picture=False,
)  # fmt: skip
FAULT = Fault(
    "audio_out_of_phase",
    "audio_out_of_phase",
    "Left and right cancel",
    "Look for one channel with its polarity reversed, in a cable or a mixer",
    "warning",
    DETECTOR,
    hold=HOLD,
    experience=60,
    since_format_1=False,
)
