"""What is done to every frame and all of the sound, in the thread that decodes them."""

from collections import deque
from typing import NamedTuple

from vidmon.detectors.declaration import Heard
from vidmon.metrics.motion import Glimpse, glimpse, lattice_steps
from vidmon.pipeline.hearing import Hearing
from vidmon.sampling import Rate, Sampler
from vidmon.source.frame import Frame

_MOST_GLIMPSES = 300


class Taken(NamedTuple):
    """A frame to be measured, with what has gone by since the last."""

    frame: Frame
    glimpses: tuple[Glimpse, ...] = ()
    heard: Heard = Heard()


class Intake:
    def __init__(self, rate: Rate) -> None:
        self._sampler, self.hearing = Sampler(rate), Hearing()
        self._glimpses: deque[Glimpse] = deque(maxlen=_MOST_GLIMPSES)

    def take(self, frame: Frame) -> Taken | None:
        self._glimpses.append(
            glimpse(frame.time, frame.luma(lattice_steps(frame.image.height, frame.image.width)))
        )
        if not self._sampler.wants(frame.time, frame.image.key_frame):
            return None
        taken = Taken(frame, tuple(self._glimpses), self.hearing.at(frame.time))
        self._glimpses.clear()
        return taken
