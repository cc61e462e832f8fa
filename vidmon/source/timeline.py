"""Turns timestamps that may wrap, jump or be missing into seconds that only go forward."""

_USUAL_STEP = 0.04
_LONGEST_GAP = 10.0
"""A longer leap in a stream is a new clock, not missing video."""


class Timeline:
    def __init__(self) -> None:
        self.step = _USUAL_STEP
        """The duration of one frame, as last measured."""
        self.discontinuities = 0
        self.frames_missing = False
        """Whether the latest frame came later than the frames before it would suggest."""
        self._time: float | None = None
        self._stamp: float | None = None
        self._trust_gaps = False

    def restart(self, step: float | None, trust_gaps: bool = False) -> None:
        """A new connection follows. With `trust_gaps`, as in an MP4 file, any pause is real."""
        self.step = step or self.step
        self._stamp, self._trust_gaps = None, trust_gaps

    def place(self, stamp: float | None, frames: int = 1) -> float:
        """The time of a frame that comes `frames` frames after the last one placed."""
        advance = expected = frames * self.step
        self.frames_missing = False
        if stamp is not None and self._stamp is not None:
            elapsed = stamp - self._stamp
            if elapsed > 1e-6 and (self._trust_gaps or elapsed < expected + _LONGEST_GAP):
                advance = elapsed
                self.frames_missing = elapsed > expected + 0.7 * self.step
                # One gap must not pass for a new frame rate, so the estimate moves by degrees.
                self.step += (min(elapsed / frames, 2 * self.step) - self.step) / 8
            else:
                self.discontinuities += 1
        if stamp is None and self._stamp is not None:
            stamp = self._stamp + advance
        self._stamp = stamp
        self._time = 0.0 if self._time is None else self._time + advance
        return self._time
