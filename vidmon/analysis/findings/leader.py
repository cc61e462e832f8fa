"""The leader of a master: colour bars, perhaps a standing title, and black before the programme."""

from vidmon.analysis.result import Leader
from vidmon.detectors.features.blank import is_black
from vidmon.detectors.probes.colours import COLOURS
from vidmon.pipeline.loop import Measurement
from vidmon.temporal.scenes import Scene
from vidmon.temporal.similarity import correlation

_LONGEST = 300.0  # seconds. Delivery specifications ask for up to two minutes
_BARS_BEGIN_BY = 15.0  # seconds of black with which a tape may begin
_STANDING = 0.98  # correlation with the sample before, which a title keeps under a running clock
_MOST_MOVING = 1.0  # seconds, for the cuts between its parts. More is the programme
_LONGEST_TITLE = 60.0  # seconds


class LeaderFinder:
    """Bars that give way to the programme with no black between are an outage, and no leader."""

    def __init__(self) -> None:
        self._last: tuple[float, Scene] | None = None
        self._has_bars = self._is_over = self._was_black = False
        self._moving = self._titled = 0.0
        self.leader: Leader | None = None

    def consider(self, measurement: Measurement) -> None:
        if self._is_over:
            return
        time, scene = measurement.frame.time, measurement.scene
        then, earlier = self._last or (time, scene)
        was_black, self._was_black, self._last = self._was_black, is_black(scene), (time, scene)
        if (colours := measurement.probed.get(COLOURS.name)) and colours.are_bars:
            self._is_over = self._has_bars and self._titled + self._moving > _MOST_MOVING
            self._has_bars = True
        elif not self._has_bars:
            self._is_over = not self._was_black or time > _BARS_BEGIN_BY
        elif not self._was_black:
            if was_black:
                self.leader = Leader(0.0, time)
            alike = scene.cells.shape == earlier.cells.shape
            stands = alike and correlation(earlier.cells, scene.cells) >= _STANDING
            if stands and measurement.content.is_graphic:
                self._titled += time - then
            else:
                self._moving += time - then
        self._is_over |= (
            time > _LONGEST or self._moving > _MOST_MOVING or self._titled > _LONGEST_TITLE
        )
