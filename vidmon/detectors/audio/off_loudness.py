"""Loudness that misses its target. A target holds for a programme or a day, never for a scene."""

from typing import NamedTuple

from vidmon.audio.state import LONG_TERM
from vidmon.detectors.audio.spells import checked_tracks
from vidmon.detectors.declaration import Decision, Detector, Fault, StreamObservation

# LU. ATSC A/85 allows this much, and EBU R128 half of it for a whole live programme.
_TOLERANCE = 2.0
# LU at which it resolves, so that a level on the edge does not flap.
_CLEAR = 1.5
# Seconds. A whole recording is a programme, however short, if it is at least an advertisement.
_SHORTEST_PROGRAMME = 10.0


class _Level(NamedTuple):
    track: str
    """The words that say which."""
    recent: float
    hourly: float


def _measure(observation: StreamObservation) -> list[_Level]:
    is_whole = observation.is_whole and observation.time >= _SHORTEST_PROGRAMME
    levels = []
    for state, where in checked_tracks(observation):
        recent, hourly = state.long_term[:2]
        if hourly is not None and (recent is not None or is_whole):
            levels.append(_Level(where, hourly if recent is None else recent, hourly))
    return levels


class _OffTarget(Decision[list[_Level], None]):
    """The signal is the LU by which both the last ten minutes and the last hour miss it."""

    def decide(self, time: float, levels: list[_Level]) -> float | None:
        if (target := self._tolerances.loudness_target) is None or not levels:
            return None

        def miss(level: _Level) -> float:
            low, high = sorted((level.recent - target, level.hourly - target))
            return max(low, -high, 0)

        worst = max(levels, key=miss)
        sense = "over" if worst.recent > target else "under"
        self.reason = (
            f"the loudness{worst.track} is {worst.recent:.1f} LUFS, "
            f"{abs(worst.recent - target):.1f} LU {sense} its target"
        )
        self.began = max(time - LONG_TERM, 0)
        return miss(worst)


DETECTOR = Detector(
    "loudness_error", lambda: _measure, _OffTarget,
    judges_the_end=True, needs_audio=True, needs_picture=False,
    needs_loudness_target=True,
)  # fmt: skip
FAULT = Fault(
    "off_loudness",
    "loudness_error",
    "The audio is too loud or too quiet",
    "Look at the loudness processor, and at the levels of the source",
    "warning",
    DETECTOR,
    threshold=_TOLERANCE,
    clear=_CLEAR,
    hold=0,
    since_format_1=False,
)
