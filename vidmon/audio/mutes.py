"""Digital silence that cuts into the sound, as where equipment upstream muted a loss.

Sound that ends by itself dies away, and a noise gate closes only once it has. A mute begins and
ends at the level of the programme around it.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

HOP = 0.005
"""Seconds in each value of an envelope."""
# Power: -70 dBFS. Coding leaves no more in a mute.
_FLOOR = 1e-7
# Hops. A codec spreads an edge over up to 40 ms, and fills a shorter mute.
_EDGE, _SHORTEST = 10, 8
# Share of the power of the second before it that the sound has at a cut: 12 dB less.
_CUT = 0.06
# Power. Under -50 dBFS it is the noise of a room, which gates and encoders drop on purpose.
_FAINTEST = 1e-5
# Seconds of unbroken sound that show a programme whose pauses are not digital silence.
_UNBROKEN = 3.0
# Seconds. Sound that is shorter than this, and than the silence after it, is a beep or a word.
_LONGEST_BEEP = 1.0
# Silences that are remembered. Where most of them come softly, the audio is gated.
_REMEMBERED = 8


class MuteFinder:
    def __init__(self) -> None:
        self._before = np.zeros(0)
        self._silent = self._sounding = 0
        """Hops so far, of whichever is under way."""
        self._began_with_a_cut = self._has_been_unbroken = False
        self._level = 0.0
        self._were_cuts: deque[bool] = deque(maxlen=_REMEMBERED)

    def add(self, envelope: NDArray[np.float64], least: float) -> tuple[float, ...]:
        """The power of the strongest channel in each hop, and the least of them."""
        before, self._before = self._before, envelope
        if least > _FLOOR and not self._silent and not (before[-_EDGE:] <= _FLOOR).any():
            self._note_sound(len(envelope))
            return ()
        # It keeps one edge behind, so as to see what follows each silence.
        whole, first = np.concatenate([before, envelope]), max(len(before) - _EDGE, 0)
        is_silent, mutes = whole[first : len(whole) - _EDGE] <= _FLOOR, []
        turns = (np.flatnonzero(is_silent[1:] != is_silent[:-1]) + 1).tolist()
        for start, end in zip([0, *turns], [*turns, len(is_silent)], strict=True):
            if end == start:
                continue
            if is_silent[start]:
                if not self._silent:
                    self._begin(whole[max(first + start - len(envelope), 0) : first + start])
                self._silent += end - start
            else:
                mutes += self._end(whole[first + start : first + start + _EDGE])
                self._note_sound(end - start)
        return tuple(mutes)

    def _note_sound(self, hops: int) -> None:
        self._sounding += hops
        self._has_been_unbroken |= self._sounding * HOP >= _UNBROKEN

    def _begin(self, before: NDArray[np.float64]) -> None:
        sound = before[before > _FLOOR]
        self._level = float(np.median(sound)) if len(sound) else 0
        self._began_with_a_cut = self._is_a_cut(before[-_EDGE:])

    def _end(self, after: NDArray[np.float64]) -> list[float]:
        hops, self._silent = self._silent, 0
        if hops < _SHORTEST:
            return []
        is_a_beep = self._sounding < min(hops, _LONGEST_BEEP / HOP)
        is_cut = self._began_with_a_cut and self._is_a_cut(after) and not is_a_beep
        self._sounding = 0
        self._were_cuts.append(is_cut)
        is_gated = sum(self._were_cuts) < len(self._were_cuts) / 2
        return [hops * HOP] if is_cut and self._has_been_unbroken and not is_gated else []

    def _is_a_cut(self, edge: NDArray[np.float64]) -> bool:
        return bool(edge.max(initial=0) >= max(_CUT * self._level, _FAINTEST))
