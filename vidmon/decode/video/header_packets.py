"""Some encoders send SEI or parameter sets in packets of their own, which decoders reject."""

import av

from vidmon.decode.syntax.payload import holds_only_headers, nal_length_size
from vidmon.demux.items import Packet

_MOST_BYTES = 1 << 16


class HeaderPackets:
    """Joins each to the picture that follows it."""

    def __init__(self, context: av.VideoCodecContext) -> None:
        self._codec: str = context.codec.canonical_name
        self._length_size = nal_length_size(self._codec, context.extradata)
        self._held: list[Packet] = []

    def picture_in(self, packet: Packet, data: bytes) -> "tuple[Packet, bytes] | None":
        """`None` for a packet that waits for its picture."""
        size = len(data) + sum(each.size for each in self._held)
        may_wait = size <= _MOST_BYTES and not packet.is_corrupt
        if may_wait and holds_only_headers(self._codec, data, self._length_size):
            self._held.append(packet)
            return None
        if not self._held:
            return packet, data
        parts, self._held = [*self._held, packet], []
        whole = av.Packet(data := b"".join(map(bytes, parts)))
        whole.pts, whole.dts, whole.duration = packet.pts, packet.dts, packet.duration
        whole.is_keyframe, whole.is_corrupt = packet.is_keyframe, packet.is_corrupt
        if packet.time_base:
            whole.time_base = packet.time_base
        for side_data in (each for part in parts for each in part.iter_sidedata()):
            whole.set_sidedata(side_data)
        return whole, data
