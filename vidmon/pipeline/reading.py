"""The first stage for each sample, and the only one that sees pixels."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from vidmon.ancillary.state import Ancillary
from vidmon.audio.state import AudioState
from vidmon.coding_facts import CodingFacts, Share
from vidmon.decode.frame import Totals
from vidmon.detectors.declaration import Pixels, Probe
from vidmon.metrics import table
from vidmon.metrics.grid import GridTracker
from vidmon.metrics.lettering import Lettering, lettering
from vidmon.metrics.motion import MotionSample
from vidmon.metrics.picture import Picture
from vidmon.pipeline.frame_selector import SampledFrame
from vidmon.pipeline.settings import Settings
from vidmon.temporal.scenes import Scene, SceneWatcher


class SampleFacts(NamedTuple):
    """The numbers of one sample."""

    time: float
    totals: Totals
    gop_phase: float | None
    shot: int
    size: tuple[int, int]
    """Height and width."""
    values: table.Values
    coding: CodingFacts
    audio: AudioState
    follows_drops: bool
    ancillary: Ancillary
    follows_lapse: bool = False
    share: Share | None = None
    seconds: float = 0
    """For which it stands, in light decoding."""


class Reading(NamedTuple):
    """All that later stages need of a sample, so a benchmark can keep it and run them again."""

    facts: SampleFacts
    scene: Scene
    lettering: Lettering
    motion_samples: tuple[MotionSample, ...]
    probed: dict[str, Any]


class SampleReader:
    def __init__(self, settings: Settings, probes: Iterable[Probe[Any]]) -> None:
        self.metrics = table.select(settings.metrics)
        self._user_model = table.user_model(settings.bliinds_model)
        self._grids, self._scenes = GridTracker(), SceneWatcher()
        self._probes = {probe.name: probe.create() for probe in probes}

    def read(self, sampled: SampledFrame) -> tuple[Reading, Picture]:
        frame, luma = sampled.frame, sampled.frame.luma()
        picture = Picture(luma, sampled.coding, self._grids, self._user_model)
        values = table.evaluate(picture, self.metrics)
        scene = self._scenes.watch(luma, frame.full_range)
        pixels = Pixels(frame.time, picture.frame, frame.chroma(), scene)
        facts = SampleFacts(
            frame.time, frame.totals, frame.gop_phase, scene.shot, (len(luma), luma.shape[1]),
            values, sampled.coding, sampled.audio, sampled.follows_drops, sampled.ancillary,
            sampled.follows_lapse, frame.share, sampled.seconds,
        )  # fmt: skip
        probed = {name: probe(pixels) for name, probe in self._probes.items()}
        return Reading(facts, scene, lettering(luma), sampled.motion_samples, probed), picture
