"""Runs in the decoding thread: it notes every frame's motion, and selects the samples."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from vidmon.ancillary.breaks import BreakLog
from vidmon.ancillary.captions import CaptionLog
from vidmon.ancillary.state import Ancillary
from vidmon.audio.meter import AudioMeter
from vidmon.audio.state import AudioState
from vidmon.coding_facts import CodingFacts
from vidmon.components import CaptionData, Components
from vidmon.decode.frame import Frame, Tick, Totals
from vidmon.decode.stream import BesideEvent
from vidmon.decode.timing.splices import Splice
from vidmon.decode.video.skipping import IsNeeded
from vidmon.detectors.declaration import StreamObservation
from vidmon.detectors.features.halts import HaltDetector
from vidmon.metrics.motion import MotionSample, lattice_steps, sample_motion
from vidmon.pipeline.settings import Settings
from vidmon.sampling import Sampler

_MOST_MOTION_SAMPLES = 300


class SampledFrame(NamedTuple):
    """A frame to be measured, with what has gone by since the last."""

    frame: Frame
    coding: CodingFacts
    motion_samples: tuple[MotionSample, ...] = ()
    audio: AudioState = AudioState()
    follows_drops: bool = False
    ancillary: Ancillary = Ancillary()


Sampled = SampledFrame | StreamObservation
"""A radio service has no frames."""


class FrameSelector:
    def __init__(self, settings: Settings, may_skip: bool = False) -> None:
        self._sampler, self.audio_meter = Sampler(settings.rate), AudioMeter()
        self.captions, self.breaks = CaptionLog(), BreakLog()
        self._motion_samples: deque[MotionSample] = deque(maxlen=_MOST_MOTION_SAMPLES)
        self._last: MotionSample | None = None
        self.has_dropped = False
        """Set by the feed when a sample or some video is dropped."""
        may_skip &= settings.decode == "needed" and not isinstance(settings.rate, str)
        self.wants: IsNeeded | None = self._wants if may_skip else None
        """Tells the decoder which frames it must decode. `None` means all of them."""
        follows_motion = any(each.reads_every_frame for each in settings.detectors)
        self._halts = HaltDetector() if may_skip and follows_motion else None
        self.needs_every_frame = False
        """Set by the measuring thread while a detector needs every frame."""

    def note(self, event: BesideEvent) -> None:
        if isinstance(event, Components):
            self.audio_meter.declare(event.audio)
            self.captions.declare(event.captions)
        elif isinstance(event, CaptionData):
            self.captions.add(event)
        elif isinstance(event, Splice):
            self.breaks.add(event)
        else:
            self.audio_meter.add(event)

    def observe(self, time: float, totals: Totals) -> StreamObservation:
        ancillary = Ancillary(self.captions.at(time), self.breaks.at(time))
        return StreamObservation(time, self.audio_meter.at(time), ancillary, totals)

    def take(
        self, frame: Frame | Tick, has_room: Callable[[], bool] = lambda: True
    ) -> Sampled | None:
        """A sample that finds no room is dropped. Its motion and audio go with the next."""
        if isinstance(frame, Tick):
            return self.observe(frame.time, frame.totals) if has_room() else None
        if frame.is_cut_short and self._last:
            return None
        points = frame.luma(lattice_steps(frame.image.height, frame.image.width))
        self._last = sample_motion(
            frame.time, points, self._last, frame.skipped, frame.image.key_frame
        )
        self._motion_samples.append(self._last)
        if self._halts:
            self._halts.watch(self._last)
        if not (self._sampler.wants(frame.time, frame.image.key_frame) and has_room()):
            return None
        alone = replace(frame, previous=None)  # so that a waiting sample holds one frame, not two
        beside = self.observe(frame.time, frame.totals)
        sampled = SampledFrame(
            alone,
            frame.coding(),
            tuple(self._motion_samples),
            beside.audio,
            self.has_dropped,
            beside.ancillary,
        )
        self._motion_samples.clear()
        self.has_dropped = False
        return sampled

    def _wants(self, time: float, step: float) -> bool:
        if self.needs_every_frame or (self._halts and time < self._halts.until):
            return True
        return self._sampler.will_want(time, step)
