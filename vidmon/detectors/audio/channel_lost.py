"""A channel that carried programme, and is dead while its partners go on.

LFE and the surrounds are often empty on purpose, so they are never called lost.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from vidmon.audio.state import AudioSecond
from vidmon.detectors.audio.spells import HOLD, Finding, Parameters, Spells, each_second
from vidmon.detectors.declaration import Detector, Fault

_NAMES = {"FL": "left", "FR": "right", "FC": "centre"}
# dBFS. A channel over it is alive, unless its partner is so loud that this is only crosstalk.
_DEAD = -60.0
# Decibels under its partner for a dead channel, and for one that has only crosstalk.
_FAR_UNDER, _CROSSTALK = 30.0, 45.0
# Decibels under its partner within which a channel carries programme.
_CARRYING = 20.0
# Seconds for which it must have done so. A click on connecting is shorter.
_HAS_CARRIED = 2
# Seconds of sound that end it. A dead channel has none at all.
_ALIVE = 1


class _Channels:
    def __init__(self) -> None:
        self._carried: dict[str, tuple[tuple[str, ...], Counter[str]]] = {}

    def __call__(self, track: str, second: AudioSecond) -> Iterator[Finding]:
        names = ("FL", "FR") if len(second.channels) == 2 else second.channels
        levels = dict(zip(names, second.levels, strict=True))
        if "FL" not in levels or "FR" not in levels:
            return
        layout, carried = self._carried.get(track, ((), Counter()))
        if layout != names:
            yield from (Finding(f"{track} {name}", second.end, None) for name in _NAMES)
            self._carried[track] = _, carried = names, Counter()
        front = max(levels["FL"], levels["FR"])
        carried.update(
            name for name, level in levels.items() if level > max(front - _CARRYING, _DEAD)
        )
        surrounds = [name for name in names if name not in _NAMES and "LFE" not in name]
        # Stereo that is sent as 5.1 leaves the centre and the surrounds empty together.
        used = [levels[name] for name in surrounds if carried[name] >= _HAS_CARRIED]
        is_stereo = bool(used) and _is_dead(max(used), front)
        for name in (name for name in _NAMES if carried[name] >= _HAS_CARRIED):
            if _is_dead(levels[name], front) and not (name == "FC" and is_stereo):
                yield Finding(f"{track} {name}", second.end, f"the {_NAMES[name]} channel is dead")
            elif levels[name] > _DEAD or is_stereo:
                yield Finding(f"{track} {name}", second.end, None)


def _is_dead(level: float, partner: float) -> bool:
    return partner > _DEAD and partner - level >= (_FAR_UNDER if level < _DEAD else _CROSSTALK)


DETECTOR = Detector(
    "audio_channel_lost", lambda: partial(each_second, _Channels()), Spells,
    Parameters(healthy=_ALIVE), needs_audio=True, needs_picture=False,
)  # fmt: skip
FAULT = Fault(
    "audio_channel_lost",
    "audio_channel_lost",
    "One channel of the audio is dead",
    "Look at the cables, the embedder and the encoder's channel mapping",
    "warning",
    DETECTOR,
    hold=HOLD,
    experience=60,
    since_format_1=False,
)
