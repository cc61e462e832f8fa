"""The packets that light decoding passes over, and the GOP from which it can take up again.

It stops and starts only at an anchor: a frame that is shown after all that came before it.
"""

from vidmon.decode.light.treatment import Treatment
from vidmon.decode.syntax.picture_headers import Header
from vidmon.decode.video.by_timestamp import LONGEST_DELAY
from vidmon.demux.items import Packet

_MOST_BYTES = 64 << 20  # of a GOP: 17 s at 30 Mbit/s


class PassedPackets:
    def __init__(self) -> None:
        self.is_passing = False
        self._gop: list[Packet] = []
        self._bytes = 0
        self._latest: int | None = None
        self._unplaced: list[tuple[int, bool, Treatment]] = []
        self._counted: set[int | None] = set()
        self._resumed_at: int | None = None

    def is_anchor(self, packet: Packet) -> bool:
        is_latest = self._latest is None or (packet.pts or 0) > self._latest
        return packet.pts is not None and (is_latest or packet.is_keyframe)

    def may_pass(self, packet: Packet) -> bool:
        has_room = self._bytes < _MOST_BYTES and len(self._unplaced) < LONGEST_DELAY
        return packet.pts is not None and (packet.is_keyframe or (bool(self._gop) and has_room))

    def keep(self, packet: Packet, header: Header | None) -> None:
        """Call it for every packet."""
        is_second_field = header is not None and header.is_second_field
        if self.is_anchor(packet) and not is_second_field:
            self._latest = packet.pts
        if packet.is_keyframe and not is_second_field:
            self._gop, self._bytes = [packet], packet.size
        elif self._bytes >= _MOST_BYTES:
            self._gop.clear()
        elif self._gop and not (header and header.is_disposable):
            self._gop.append(packet)
            self._bytes += packet.size

    def forget(self) -> None:
        """Some packets will not be kept, so nothing can be passed over before a key frame."""
        self._gop.clear()
        self._latest = None

    def pass_over(self, pts: int, is_key: bool, treatment: Treatment) -> None:
        self._unplaced.append((pts, is_key, treatment))

    def take_unplaced(self) -> list[tuple[int, bool, Treatment]]:
        """In the order of showing. At an anchor, no later packet is shown among them."""
        unplaced, self._unplaced = sorted(self._unplaced, key=lambda each: each[0]), []
        return unplaced

    def resume(self, packet: Packet) -> list[Packet]:
        """The packets to decode before this one. Their frames have been counted."""
        self.is_passing, self._resumed_at = False, packet.pts if packet.is_keyframe else None
        earlier = [] if packet.is_keyframe else self._gop
        self._counted = {each.pts for each in earlier}
        return earlier

    def lacks_references(self, packet: Packet) -> bool:
        """In an open GOP, frames that are shown before the key frame refer to the GOP before."""
        if self._resumed_at is None or packet.pts is None or packet.pts == self._resumed_at:
            return False
        if packet.pts > self._resumed_at or packet.is_keyframe:
            self._resumed_at = None
            return False
        self._counted.add(packet.pts)
        return True

    def was_counted(self, pts: int | None) -> bool:
        if pts not in self._counted and self._resumed_at is None:
            self._counted.clear()
        return pts in self._counted
