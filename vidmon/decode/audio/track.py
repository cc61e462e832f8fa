"""Lays one audio track along the video's timeline, as a player's buffer would.

Its own timestamps do not place it: they jump and restart apart from the video's, and a fraction
of a second is close enough for a gauge and for an alert.
"""

import math

from vidmon.decode.audio.batches import Batch, BatchDecoder, StereoPair
from vidmon.decode.audio.continuity import HoleFinder, VideoClock
from vidmon.decode.frame import AudioSamples
from vidmon.demux.items import AudioLapse, CodedAudio, Unavailable

AudioEvent = AudioSamples | AudioLapse

# Seconds. Each batch costs much the same, whatever its length; `silent` needs short ones.
_MAIN_BATCH, _OTHER_BATCH = 0.25, 0.95
_MOST_BEHIND, _MOST_AHEAD = 0.5, 1.0
_DRIFT_SPAN = 30.0
_MOST_REFUSALS = 20  # in a row from the start, after which it is not the codec that was declared


class AudioTrackDecoder:
    def __init__(self, name: str, video: VideoClock) -> None:
        self._name, self._video, self.is_main = name, video, True
        self._decoders, self._pair = (BatchDecoder(), BatchDecoder()), StereoPair()
        self._holes, self._is_paired = HoleFinder(video), False
        self._offset: float | None = None
        self._reached = 0.0
        self._least_lead, self._lead_judged = math.inf, 0.0

    def take(
        self, coded: CodedAudio, now: float, has_picture: bool, is_interleaved: bool
    ) -> list[AudioEvent]:
        """`now` is the video's place on the timeline. What cannot be decoded is left out."""
        decoder, events = self._decoders[coded.side or 0], list[AudioEvent]()
        self._is_paired = coded.side is not None
        if not has_picture:
            self._reached = min(self._reached, now + _MOST_AHEAD)
        before, timestamp = decoder.seconds, None if coded.side else coded.timestamp
        hole = (
            timestamp is not None
            and before
            and self._holes.note(timestamp, before, decoder.frame_seconds)
        )
        if hole:
            events.append(AudioLapse(self._name, Unavailable.MISSING, hole))
        batches = decoder.take(coded, _MAIN_BATCH if self.is_main else _OTHER_BATCH)
        if coded.timestamp is not None and is_interleaved and not coded.is_apart:
            self._note_offset(self._video.offset_of(coded.timestamp, decoder.seconds - before))
        if decoder.refusals >= _MOST_REFUSALS and not decoder.seconds:
            events.append(AudioLapse(self._name, Unavailable.UNREADABLE))
        elif decoder.saw_damage:
            events.append(AudioLapse(self._name, Unavailable.DAMAGED))
        return events + self._placed(batches, coded.side or 0, now) if batches else events

    def lapse(self, lapse: AudioLapse) -> AudioLapse:
        self._holes.restart()
        is_excused = (
            lapse.why is Unavailable.MISSING and self._video.recent_jumps >= lapse.seconds / 2
        )
        return lapse._replace(track=self._name, seconds=0 if is_excused else lapse.seconds)

    def flush(self, now: float) -> list[AudioEvent]:
        self._holes.restart()
        sides = enumerate(self._decoders)
        return [event for side, each in sides for event in self._placed(each.flush(), side, now)]

    def _note_offset(self, offset: float | None) -> None:
        if offset is not None and (self._offset is None or abs(offset) < abs(self._offset)):
            self._offset = offset

    def _placed(self, batches: list[Batch], side: int, now: float) -> list[AudioEvent]:
        placed: list[AudioEvent] = []
        for batch in self._pair.add(side, batches) if self._is_paired else batches:
            time = self._place(len(batch.samples) / batch.rate, now)
            placed.append(AudioSamples(time, *batch, self._name, self._offset))
        self._offset = None
        return placed

    def _place(self, seconds: float, now: float) -> float:
        self._least_lead = min(self._least_lead, self._reached - now)
        if now - self._lead_judged >= _DRIFT_SPAN:  # a lead that never shrinks is clock drift
            self._reached -= self._least_lead if self._least_lead > _MOST_AHEAD else 0
            self._least_lead, self._lead_judged = math.inf, now
        start = max(self._reached, now - seconds - _MOST_BEHIND)
        self._reached = start + seconds
        return start
