"""Reads each packet of a track as it arrives, plans its treatment, and notes what is suspect."""

import math
from dataclasses import dataclass

from vidmon.coding_facts import PacketFacts, Share
from vidmon.decode.light.control import Screens
from vidmon.decode.light.key_frames import KeyFrameDecoder
from vidmon.decode.light.runs import RunPlanner
from vidmon.decode.light.treatment import PASSED, WHOLE, Treatment
from vidmon.decode.syntax.payload import nal_length_size, picture_bytes
from vidmon.decode.syntax.picture_headers import header_reader
from vidmon.decode.syntax.quantisers import quantiser_reader
from vidmon.decode.timing.holes import SHORTEST_HOLE
from vidmon.decode.video.header_packets import HeaderPackets
from vidmon.decode.video.skipping import AFTER_DAMAGE, TO_SETTLE
from vidmon.demux.items import Item, Packet, Track

LONGEST_GOP = 17.0
"""Seconds: 250 frames at 15 a second. A longer one hides a fault for too long."""
# Times the longest GOP so far. Key frames stop when a channel is scrambled, or its encoder fails.
_OVERDUE = 2.0
# Seconds after a break in the transport that are decoded, to see whether it did any damage.
_AFTER_A_BREAK = 0.4


@dataclass(slots=True)
class Waiting:
    item: Item
    time: float
    """In seconds of video that have arrived."""
    treatment: Treatment = PASSED


class PacketScreening:
    def __init__(self, track: Track, screens: Screens, time: float) -> None:
        context = track.video
        self._codec: str = context.codec.canonical_name
        self._screens, self._tick = screens, track.seconds_per_tick
        self._length_size = nal_length_size(self._codec, context.extradata)
        self._header_packets = HeaderPackets(context)
        self._headers = header_reader(self._codec, context.extradata)
        self._quantisers = quantiser_reader(self._codec, context.extradata)
        self._key_frames, self.runs = KeyFrameDecoder(context), RunPlanner()
        self._first_field: tuple[Waiting, Packet, int] | None = None
        self._dts: int | None = None
        self._last_key, self._longest_gop = -math.inf, 0.0
        self._keys_decode, self._last_break = False, -math.inf
        self.time = time
        self.decode_until = -math.inf
        """All that has arrived up to this time is decoded, and at once."""

    @property
    def can_pass_over(self) -> bool:
        due = min(_OVERDUE * max(self._longest_gop or math.inf, 1), LONGEST_GOP)
        has_keys = self.time - self._last_key <= due and self.runs.gop <= LONGEST_GOP
        return has_keys and self._keys_decode

    def read(self, packet: Packet, usual_step: float, is_decoded: bool) -> Waiting:
        """If it `is_decoded` at once anyway, a key frame is not decoded by itself as well."""
        if (picture := self._header_packets.picture_in(packet, bytes(packet))) is None:
            return Waiting(packet, self.time)
        whole, data = picture
        header = self._headers.read(data) if self._headers and self._first_field else None
        is_second_field = header is not None and header.is_second_field
        self._decode_key_frame([whole] if is_second_field else [])
        step = self._advance(packet, usual_step)
        waiting = Waiting(packet, self.time)
        is_key = packet.is_keyframe and not is_second_field
        size = picture_bytes(self._codec, data, self._length_size)
        quantiser = self._quantisers.step(data) if self._quantisers else None
        facts = PacketFacts(self.time, self._codec, is_key, size, quantiser)
        self._suspect(self._screens.packet(facts))
        keys = self._note_key_frame(facts) if is_key else 0
        if frames := self.runs.frame(facts, step):
            waiting.treatment = Treatment(True, Share("run", 0 if is_key else frames))
        if keys and not (is_decoded and self._keys_decode):
            self._first_field = waiting, whole, keys
            if self._headers:
                self._headers.read(data)
        self._keys_decode &= packet.pts is not None or is_second_field
        if not self.can_pass_over:
            waiting.treatment = WHOLE
            self.decode_for(0)
        elif self.time - self._last_break < _AFTER_A_BREAK:
            waiting.treatment = WHOLE
        return waiting

    def note_break(self) -> None:
        """Packets were lost, or a discontinuity is declared. Some streams do so at each join."""
        self._last_break = self.time

    def decode_for(self, seconds: float) -> None:
        self._suspect(self.time + seconds)

    def _advance(self, packet: Packet, usual: float) -> float:
        before, self._dts = self._dts, packet.dts
        step = usual if before is None or packet.dts is None else (packet.dts - before) * self._tick
        if not 0 <= step < usual + SHORTEST_HOLE:
            step = usual
            self.decode_for(TO_SETTLE)
        if packet.is_corrupt:
            self.decode_for(AFTER_DAMAGE)
        self.time += step or usual
        return step or usual

    def _note_key_frame(self, facts: PacketFacts) -> int:
        if math.isfinite(self._last_key):
            self._longest_gop = max(self._longest_gop, self.time - self._last_key)
        self._last_key = self.time
        return self.runs.key_frame(facts)

    def _decode_key_frame(self, second_field: list[Packet]) -> None:
        """It has waited for the packet after it, which may be its other half."""
        if self._first_field is None:
            return
        (waiting, packet, keys), self._first_field = self._first_field, None
        image = self._key_frames.decode([packet, *second_field])
        self._keys_decode = image is not None
        if image is not None:
            is_in_a_run = waiting.treatment.is_decoded
            waiting.treatment = Treatment(is_in_a_run, Share("key", keys), image)
            self._suspect(self._screens.key_frame(waiting.time, image))

    def _suspect(self, until: float | None) -> None:
        self.decode_until = self.decode_until if until is None else max(self.decode_until, until)
