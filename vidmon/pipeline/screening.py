"""Runs the detectors' screens for light decoding, in the decoding thread."""

from collections.abc import Iterable

import av

from vidmon.coding_facts import PacketFacts
from vidmon.decode.planes import chroma_of, luma_of
from vidmon.detectors.declaration import Detector, Pixels
from vidmon.temporal.scenes import SceneWatcher


class DetectorScreens:
    def __init__(self, detectors: Iterable[Detector]) -> None:
        kinds = dict.fromkeys(kind for each in detectors for kind in each.screens)
        self._screens = [kind() for kind in kinds]

    def packet(self, facts: PacketFacts) -> float | None:
        return _latest(screen.packet(facts) for screen in self._screens)

    def key_frame(self, time: float, image: av.VideoFrame) -> float | None:
        luma = luma_of(image)
        pixels = Pixels(time, luma, chroma_of(image), SceneWatcher().watch(luma))
        return _latest(screen.key_frame(pixels) for screen in self._screens)


def _latest(times: Iterable[float | None]) -> float | None:
    return max((time for time in times if time is not None), default=None)
