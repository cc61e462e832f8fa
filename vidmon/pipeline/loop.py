"""What happens to each sampled frame."""

from collections.abc import Iterable
from dataclasses import dataclass

from vidmon.alerts.rules import DOWN, MISSING, AlertBoard, Change
from vidmon.detectors.declaration import Observation
from vidmon.detectors.table import DETECTORS
from vidmon.metrics import table
from vidmon.metrics.grid import GridTracker
from vidmon.metrics.papers.bliinds_model import BliindsModel
from vidmon.metrics.picture import Picture
from vidmon.pipeline.settings import Settings
from vidmon.source.frame import Frame
from vidmon.temporal.growth import RecentGrowth
from vidmon.temporal.scenes import Scene, SceneWatcher
from vidmon.temporal.window import Window

CORRUPTION_SPAN = 4.0
"""Seconds over which signs of damage add up."""
_FEWEST_FOR_A_SPREAD = 4  # samples; with fewer, one odd frame is the whole statistic


@dataclass(frozen=True)
class Step:
    frame: Frame
    picture: Picture
    values: table.Values
    scene: Scene
    changes: list[Change]


class Pipeline:
    def __init__(self, settings: Settings, firing: Iterable[str] = ()) -> None:
        self._metrics = table.select(settings.metrics)
        self.measures = [measure.name for measure in table.measures_of(self._metrics)]
        model = settings.bliinds_model
        self._bliinds_model = BliindsModel.from_json(model) if model else None
        self._grids, self._scenes = GridTracker(), SceneWatcher()
        self._watchers = {each.signal: each.create(settings.tolerances) for each in DETECTORS}
        self._detected = dict.fromkeys(self._watchers, 0.0)
        self._damage = RecentGrowth(CORRUPTION_SPAN)
        self._bytes, self._packets = RecentGrowth(settings.window), RecentGrowth(settings.window)
        self._frames = RecentGrowth(settings.window)
        self._decodes_all = settings.rate != "keyframes"
        self.window = Window(self.measures, settings.window)
        sampled = [rule for rule in settings.active_rules if rule.measure not in (DOWN, MISSING)]
        self.board = AlertBoard(sampled, firing)

    def process(self, frame: Frame) -> Step:
        luma = frame.luma()
        picture = Picture(luma, frame.coding(), self._grids, self._bliinds_model)
        values = table.evaluate(picture, self._metrics)
        scene = self._scenes.watch(luma, frame.full_range)
        seen = Observation(frame.time, frame.totals.frames, scene, values)
        self._detected = {name: watcher.watch(seen) for name, watcher in self._watchers.items()}
        self.window.add(frame.time, scene.shot, frame.gop_phase, values)
        return Step(frame, picture, values, scene, self.advance(frame))

    def advance(self, frame: Frame) -> list[Change]:
        """Apply the rules at a frame's time. Its totals cover the frames between samples too."""
        self._damage.add(frame.time, frame.totals.damage_signs)
        self._bytes.add(frame.time, frame.totals.bytes)
        self._packets.add(frame.time, frame.totals.packets)
        self._frames.add(frame.time, frame.totals.frames)
        return self.board.update(frame.time, self.signal)

    @property
    def frame_rate(self) -> float | None:
        return (self._frames if self._decodes_all else self._packets).per_second

    def signal(self, name: str) -> float | None:
        if name in self.measures:
            return self.window.recent(name)
        if name in self._detected:
            return self._detected[name]
        if name == "corruption":
            return self._damage.amount
        if name == "bit_rate":
            rate = self._bytes.per_second
            return None if rate is None else 8 * rate
        measure, _, statistic = name.rpartition("_")
        if statistic == "fluctuation":  # a built-in rule asks at every sample, so skip the rest
            return (
                self.window.fluctuation(measure)
                if len(self.window) >= _FEWEST_FOR_A_SPREAD
                else None
            )
        value: float | None = getattr(self.window.summary(measure), statistic)
        return value
