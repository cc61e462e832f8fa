"""Audio whose timestamps are far from those of the video that it is sent with.

That shows a gross offset or a drift. It is not lip sync, which only the content can show.
"""

from vidmon.detectors.audio.spells import HOLD, checked_tracks
from vidmon.detectors.declaration import Decision, Detector, Fault, StreamObservation, Tolerances

# Seconds. A muxer hardly ever sends audio ahead of its video.
_LATE = 1.0
# Seconds. It sends video ahead by as much as the decoder's buffer holds, which may be two.
_EARLY = 2.5
# Seconds for which an offset stands without another: audio comes in bursts.
_STALE = 4.0


def _measure(observation: StreamObservation) -> dict[str, float]:
    tracks = checked_tracks(observation)
    return {where: state.offset for state, where in tracks if state.offset is not None}


class _Offset(Decision[dict[str, float], None]):
    def __init__(self, tolerances: Tolerances, limits: None) -> None:
        super().__init__(tolerances, limits)
        self._far: dict[str, tuple[float, float]] = {}

    def decide(self, time: float, offsets: dict[str, float]) -> float:
        latest = self._far | {where: (time, offset) for where, offset in offsets.items()}
        self._far = {
            where: (at, offset)
            for where, (at, offset) in latest.items()
            if time - at < _STALE and not -_EARLY < offset < _LATE
        }
        for where, (_, offset) in self._far.items():
            sense = "late" if offset > 0 else "early"
            self.reason = f"the audio{where} is about {abs(offset):.1f} s {sense}"
            return 1
        return 0


DETECTOR = Detector("av_offset", lambda: _measure, _Offset, needs_audio=True, needs_picture=False)
FAULT = Fault(
    "av_offset",
    "av_offset",
    "The timestamps of audio and video are far apart",
    "Look at the encoder's audio delay and clock, and restart it if the offset has drifted",
    "warning",
    DETECTOR,
    hold=HOLD,
    experience=40,
    since_format_1=False,
)
