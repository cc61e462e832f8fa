"""Takes a programme's subtitles and cues out of its transport packets."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vidmon.components import CaptionData, CaptionKind, Cue
from vidmon.mpegts.elementary import scte35, subtitles
from vidmon.mpegts.packets import Packets
from vidmon.mpegts.psi import NULL_PID, Program
from vidmon.mpegts.sections import SectionAssembler


class AncillaryFilter:
    def __init__(self, program: Program) -> None:
        self._kinds: dict[int, CaptionKind] = {
            int(track.key): track.kind for track in program.captions if track.key.isdecimal()
        }
        self._is_own, self._sections = np.zeros(NULL_PID + 1, bool), SectionAssembler()
        self._is_own[[*self._kinds, *program.cue_pids]] = True
        self.has_any = bool(self._kinds or program.cue_pids)

    def pick(self, packets: Packets, pids: NDArray[np.uint16]) -> Iterator[CaptionData | Cue]:
        rows = np.flatnonzero(self._is_own[pids]) if self.has_any else ()
        if not len(rows):
            return
        packets, pids = packets[rows], pids[rows]
        is_intact, is_clear = packets[:, 1] < 0x80, packets[:, 3] & 0x90 == 0x10
        for pid in dict.fromkeys(pids[is_intact].tolist()):
            own = packets[(pids == pid) & is_intact & is_clear]
            if kind := self._kinds.get(pid):
                yield CaptionData(str(pid), subtitles.has_text(kind, own))
                continue
            for packet in own:
                for section in self._sections.feed(pid, packet.tobytes()):
                    yield from scte35.cues_in(section)
