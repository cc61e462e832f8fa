"""One track on the timeline: its packets become frames, and its holes become gaps."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import av

from vidmon.decode.frame import Frame, Tick, Totals
from vidmon.decode.syntax.picture_headers import Header
from vidmon.decode.timing.gap import Gap
from vidmon.decode.timing.holes import SHORTEST_HOLE, Hole, HoleFinder
from vidmon.decode.timing.rebasing import TimestampRebaser
from vidmon.decode.timing.timeline import Timeline
from vidmon.decode.timing.undecodable import UndecodablePackets
from vidmon.decode.video.coding_meter import picture_type
from vidmon.decode.video.decoder import DecodePlan, VideoDecoder
from vidmon.decode.video.header_packets import HeaderPackets
from vidmon.decode.video.read_ahead import TransportByFrame
from vidmon.decode.video.skipping import AFTER_DAMAGE, TO_SETTLE, FrameSkipper, IsNeeded
from vidmon.demux.items import Packet, Track, VideoAbsence
from vidmon.demux.limits import check_size

HOLE, UNDECODABLE = "the timestamps jump", "the video arrived but cannot be decoded"
Event = Frame | Tick | Gap


class _Position(NamedTuple):
    time: float
    step: float
    packets: int
    received: int


class TrackDecoder:
    def __init__(
        self,
        track: Track,
        timeline: Timeline,
        totals: Totals,
        plan: DecodePlan,
        follows_video: bool,
        wants: IsNeeded | None = None,
    ) -> None:
        """With `wants`, pictures that nothing needs are counted but not decoded."""
        self.track, self._timeline, self._totals = track, timeline, totals
        self._keyframes, self._follows_video = plan.keyframes, follows_video
        self.decoder = VideoDecoder(track, totals, plan)
        self.header_packets = HeaderPackets(track.video)
        may_skip = track.shows_loss and not (plan.keyframes or track.guesses_order)
        self._skipper = FrameSkipper(wants) if wants and may_skip else None
        self._signs_seen, self._skipped_in_a_row = totals.damage_signs, 0
        self._rebaser, self._finder = TimestampRebaser(track), HoleFinder(track.cadence)
        self._undecodable = UndecodablePackets()
        self._transport = TransportByFrame() if plan.is_repeatable else None
        self._holes: deque[Hole] = deque()
        self._jumps: deque[float] = deque(maxlen=16)
        self._cause = HOLE
        self._packets = self._packets_at_frame = 0
        self._key_packets: deque[tuple[int | None, int]] = deque(maxlen=32)
        self._previous: av.VideoFrame | None = None
        self._since_key: int | None = None
        self._gop_length: int | None = None
        self._was_shed = False
        self._shed_from: _Position | None = None
        """Where overload interrupted decoding, until the next picture."""
        # With the parameter sets in the container, even the first packet should decode.
        self._has_global_headers = track.longest_hole == math.inf and bool(track.video.extradata)
        self.has_key = self.has_picture = self._began_with_key = False
        self._watched_from = 0 if follows_video else timeline.end
        timeline.restart(track.frame_duration)
        timeline.longest_jump = track.longest_hole + 1

    @property
    def undecided(self) -> float | None:
        """The time of the earliest gap that may still be reported."""
        timestamp = self._holes[0].start if self._holes else self._finder.undecided
        return None if timestamp is None else self._timeline.time_of(timestamp)

    def decode_packet(
        self, packet: Packet, data: bytes | None, declared: bool, absence: VideoAbsence | None
    ) -> list[Event]:
        """Without its `data`, a packet is counted and not decoded."""
        jumped = self._follow_clock(packet, declared, absence)
        self._totals.bytes += packet.size
        self._packets += 1
        if self._transport:
            self._transport.add(packet.pts, self._totals.transport)
        if self._keyframes and packet.is_keyframe:
            self._key_packets.append((packet.pts, self._packets))
        self._began_with_key |= (
            self._packets == 1 and self._has_global_headers and packet.is_keyframe
        )
        self.has_key |= packet.is_keyframe
        if data is None:
            return self._shed()
        if self._was_shed:
            self.decoder.rejoin()
            self._pass_skipped(None)
            self._undecodable = UndecodablePackets()
            self._was_shed = self._follows_video = self._began_with_key = False
        if not self._keyframes and not packet.is_discard:
            self._undecodable.packet(self._shown(packet.pts))
        return self._take(packet, self.decoder.inspect(packet, data, jumped))

    def finish(self, absence: VideoAbsence | None) -> list[Event]:
        """The frames still in the decoder, and the gaps not yet reported."""
        events = self._drain()
        events += self._pass_skipped(None)
        timeline, undecodable = self._timeline, self._undecodable
        self._holes += self._finder.finish()
        events += self._holes_before(math.inf) if self.has_picture else []
        if self._keyframes and self.has_picture:
            timeline.skip((self._packets - self._packets_at_frame) * timeline.step)
        elif undecodable.any_picture:
            events += self._skip(undecodable.left_over(timeline.step), UNDECODABLE)
        else:
            events += self._skip(undecodable.before_any(timeline.step, True), UNDECODABLE)
        if absence:
            events += self._skip(self._finder.beyond_a_step(absence.seconds), absence.cause)
        return events

    def _take(self, packet: Packet, header: Header | None) -> list[Event]:
        if self._skips(packet, header):
            self.decoder.skip()
            return []
        return self._decode(packet)

    def _shed(self) -> list[Event]:
        self._was_shed, timeline = True, self._timeline
        self._shed_from = self._shed_from or _Position(
            timeline.end, timeline.step, self._packets, self._totals.received
        )
        return []

    def _drain(self) -> list[Event]:
        return self._decode(None)

    def _decode(self, packet: "Packet | None") -> list[Event]:
        events: list[Event] = []
        for images, refused, held in self.decoder.decode(packet):
            if refused and (self.has_key or self._has_global_headers):
                self._undecodable.refusal()
            events += [event for image in images for event in self._events(image, held)]
        return events

    def _follow_clock(self, packet: Packet, declared: bool, absence: VideoAbsence | None) -> bool:
        usual, seconds = self._timeline.step, absence.seconds if absence else 0
        lost = self._finder.beyond_a_step(seconds) if absence else 0
        step = self._rebaser.rebase(packet, usual, declared, lost)
        if absence:
            self._cause = absence.cause
            self._timeline.longest_jump = max(self._timeline.longest_jump, seconds + 3)
        if self._rebaser.jumped:
            self._timeline.discontinuities += 1
            self._holes += self._finder.finish()
            if lost and packet.dts is not None:
                self._holes.append(Hole(packet.dts * self.track.seconds_per_tick - lost, lost))
            if packet.is_keyframe:
                self.decoder.expect_splice()
        elif step:
            self._holes += self._finder.step(*step, packet.is_keyframe)
        return step is not None and step.length > 1.5 * usual

    def _skips(self, packet: Packet, header: Header | None) -> bool:
        skipper, timestamp, timeline = self._skipper, self._seconds(packet.pts), self._timeline
        if skipper is None:
            return (
                self._keyframes and bool(header and header.is_disposable) and not packet.is_keyframe
            )
        # FFmpeg may flag the packet before the one that lost data, so those after it count too.
        if packet.is_corrupt or self._totals.damage_signs != self._signs_seen:
            self._signs_seen = self._totals.damage_signs
            skipper.decode_whole(AFTER_DAMAGE)
        elif self._rebaser.jumped or packet.is_discard or not self.has_picture:
            skipper.decode_whole(TO_SETTLE)
        return skipper.skips(header, timestamp, timeline.time_of(timestamp or 0), timeline.step)

    def _pass_skipped(self, until: float | None) -> list[Event]:
        """Places the skipped frames on the timeline, as if they had been decoded."""
        skipped = self._skipper.before(until) if self._skipper else ()
        return [gap for timestamp in skipped for gap in self._count_skipped(timestamp)]

    def _count_skipped(self, timestamp: float, is_key: bool = False) -> list[Gap]:
        gaps = self._place(timestamp, timestamp, 1)[1]
        self.decoder.note_skipped(self._timeline.frames_missing)
        self._gop_phase(is_key)
        self._totals.frames += 1
        self._totals.received += 1
        self._totals.skipped += 1
        self._skipped_in_a_row += 1
        return gaps

    def _events(self, image: av.VideoFrame, held: bool) -> list[Event]:
        check_size(image.width, image.height)
        timeline, undecodable = self._timeline, self._undecodable
        shown = self._shown(image.pts)
        timestamp = self._seconds(image.dts) if shown is None else shown
        events = self._pass_skipped(shown)
        passed = self._packets_up_to(image) if self._keyframes else 1
        if not undecodable.any_picture:
            was_due = self._follows_video or (self._began_with_key and picture_type(image) == "I")
            events += self._skip(undecodable.before_any(timeline.step, was_due, shown), UNDECODABLE)
            undecodable.take_refusals()
        elif refused := undecodable.take_refusals():
            if self._keyframes:  # a rejected key frame loses its whole GOP
                seconds = passed * timeline.step * refused / (refused + 1)
                start = timeline.end + (passed - 1) * timeline.step - seconds
                events.append(Gap(start, seconds, UNDECODABLE))
            elif shown is None:
                events += self._skip(refused * timeline.step, UNDECODABLE)
        if self._shed_from and not (self._was_shed or self._keyframes):
            time, gaps = self._place_after_shedding(shown, timestamp, self._shed_from)
        else:
            time, gaps = self._place(shown, timestamp, passed)
        self._totals.received += passed
        self.decoder.count_damage(image, timeline.frames_missing and not self._keyframes, held)
        return [*events, *gaps, self._frame(image, time, held)]

    def _place_after_shedding(
        self, shown: float | None, timestamp: float | None, start: _Position
    ) -> tuple[float, list[Gap]]:
        time, gaps = self._place(shown, timestamp, self._packets - start.packets)
        # By time, since a packet may be one field, and the decoder has dropped what it held.
        shed = round((time - start.time - sum(gap.seconds for gap in gaps)) / start.step)
        self._totals.received = max(self._totals.received, start.received + shed)
        self._timeline.step, self._shed_from = start.step, None
        return time, gaps

    def _place(
        self, shown: float | None, timestamp: float | None, frames: int
    ) -> tuple[float, list[Gap]]:
        """A picture's time, and the gaps before it."""
        timeline, gaps = self._timeline, []
        if lost := self._undecodable.picture(shown, timeline.step):
            gaps.append(Gap(timeline.time_of(lost.start), lost.seconds, UNDECODABLE))
        expected = timeline.end
        time, self.has_picture = timeline.place(timestamp, frames), True
        if time - expected >= SHORTEST_HOLE and not self._keyframes:
            self._jumps.append(expected)
        return time, gaps + self._holes_before(time)

    def _packets_up_to(self, key_frame: av.VideoFrame) -> int:
        """The packets since the previous key frame. The decoder may delay one by several GOPs."""
        earlier = self._packets_at_frame
        places = (n for pts, n in self._key_packets if pts == key_frame.pts and n > earlier)
        self._packets_at_frame = next(places, self._packets)
        return max(self._packets_at_frame - earlier, 1)

    def _holes_before(self, time: float) -> list[Gap]:
        gaps = []
        while self._holes and (start := self._timeline.time_of(self._holes[0].start)) < time:
            # Holes are found in decoding order, which runs a few frames ahead of presentation.
            start = next((jump for jump in self._jumps if abs(jump - start) < 0.5), start)
            hole = self._holes.popleft()
            if start >= self._watched_from:  # else it lay in the wait for a first picture
                gaps.append(Gap(start, hole.seconds, hole.cause or self._cause))
            self._cause = HOLE
        return gaps

    def _skip(self, seconds: float, cause: str) -> list[Gap]:
        if not seconds:
            return []
        gap = Gap(self._timeline.end, seconds, cause)
        self._timeline.skip(seconds)
        return [gap]

    def _frame(self, image: av.VideoFrame, time: float, held: bool) -> Frame:
        self._totals.frames += 1
        sizes, phase = self.decoder.meter.sizes_at(image.pts), self._gop_phase(image.key_frame)
        totals, previous = self._totals_now(), self._previous
        totals.transport = self._transport.at(image.pts) if self._transport else totals.transport
        is_unrepeatable = held and self.decoder.is_unrepeatable(image, self.track.is_cut_short)
        self._previous = None if self._keyframes or is_unrepeatable else image
        skipped, self._skipped_in_a_row = self._skipped_in_a_row, 0
        codec, aspect = self.decoder.codec, self.track.pixel_aspect
        return Frame(
            time, image, codec, sizes, phase, totals, aspect, previous, skipped, is_unrepeatable
        )

    def _totals_now(self) -> Totals:
        self._totals.discontinuities = self._timeline.discontinuities
        self._totals.frame_duration = self._timeline.step
        return replace(self._totals)

    def _shown(self, pts: int | None) -> float | None:
        return None if self.track.guesses_order else self._seconds(pts)

    def _seconds(self, ticks: int | None) -> float | None:
        return None if ticks is None else ticks * self.track.seconds_per_tick

    def _gop_phase(self, key: bool) -> float | None:
        if key:
            self._gop_length = None if self._since_key is None else self._since_key + 1
            self._since_key = 0
            return 0.0
        if self._since_key is None:
            return None
        self._since_key += 1
        return min(self._since_key / self._gop_length, 0.999) if self._gop_length else None
