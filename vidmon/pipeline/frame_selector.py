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
from vidmon.decode.light.control import LightControl
from vidmon.decode.stream import BesideEvent
from vidmon.decode.timing.splices import Splice
from vidmon.decode.video.skipping import IsNeeded
from vidmon.detectors.declaration import StreamObservation
from vidmon.detectors.features.halts import HaltDetector
from vidmon.metrics.motion import MotionSample, lattice_steps, sample_motion
from vidmon.pipeline.screening import DetectorScreens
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
    follows_lapse: bool = False
    """Light decoding has passed over frames since the last."""
    seconds: float = 0
    """For which it stands, in light decoding."""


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
        may_skip &= settings.decode != "all" and not isinstance(settings.rate, str)
        self.wants: IsNeeded | None = self._wants if may_skip else None
        """Tells the decoder which frames it must decode. `None` means all of them."""
        follows_motion = any(each.reads_every_frame for each in settings.detectors)
        self._halts = HaltDetector() if may_skip and follows_motion else None
        self._needs_every_frame = self._is_in_doubt = self._follows_lapse = False
        self._interval = 0 if isinstance(settings.rate, str) else 1 / settings.rate
        self.light: LightControl | None = None
        if may_skip:
            screens = DetectorScreens(settings.detectors)
            self.light = LightControl(screens, is_on=settings.decode == "light")

    def heed(self, needs_every_frame: bool, is_in_doubt: bool) -> None:
        """The measuring thread calls it after each sample."""
        self._needs_every_frame, self._is_in_doubt = needs_every_frame, is_in_doubt
        self._tell_doubt()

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
            if not has_room():
                return None
            return replace(self.observe(frame.time, frame.totals), has_video=frame.has_video)
        if frame.is_cut_short and self._last:
            return None
        points = frame.luma(lattice_steps(frame.image.height, frame.image.width))
        if frame.follows_lapse:
            self._sampler.pass_to(frame.time - frame.totals.frame_duration)
            self._last, self._follows_lapse = None, True
        self._last = sample_motion(
            frame.time, points, self._last, frame.skipped, frame.image.key_frame
        )
        self._motion_samples.append(self._last)
        if self._halts:
            self._halts.watch(self._last)
            self._tell_doubt()
        share = frame.share
        is_key_alone = share is not None and share.kind == "key"
        if not (self._sampler.wants(frame.time, frame.image.key_frame) or is_key_alone):
            return None
        if not has_room():
            return None
        each = frame.totals.frame_duration if is_key_alone else self._interval
        alone = replace(frame, previous=None)  # so that a waiting sample holds one frame, not two
        beside = self.observe(frame.time, frame.totals)
        sampled = SampledFrame(
            alone,
            frame.coding(),
            tuple(self._motion_samples),
            beside.audio,
            self.has_dropped,
            beside.ancillary,
            self._follows_lapse,
            share.frames * each if share else 0,
        )
        self._motion_samples.clear()
        self.has_dropped = self._follows_lapse = False
        return sampled

    def _tell_doubt(self) -> None:
        if self.light:
            has_halted = bool(
                self._halts and self._last and self._last.time < self._halts.may_stutter_until
            )
            self.light.is_in_doubt = self._is_in_doubt or has_halted

    def _wants(self, time: float, step: float) -> bool:
        if self._needs_every_frame or (self._halts and time < self._halts.until):
            return True
        return self._sampler.will_want(time, step)
