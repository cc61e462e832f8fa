"""However a playlist or manifest is garbled, the result is segments or a plain error."""

import random
import re
from contextlib import suppress
from itertools import islice

import pytest

from vidmon.errors import InputError
from vidmon.inputs.dash import manifest
from vidmon.inputs.dash.schedule import Schedule
from vidmon.inputs.hls import playlist
from vidmon.inputs.segments.documents import Document

ADDRESS = "http://127.0.0.1:9/a"
PLAYLIST = """#EXTM3U
#EXT-X-TARGETDURATION:2
#EXT-X-MEDIA-SEQUENCE:7
#EXT-X-KEY:METHOD=AES-128,URI="key",IV=0x01
#EXT-X-MAP:URI="init.mp4",BYTERANGE="10@5"
#EXTINF:2.0,title
#EXT-X-BYTERANGE:100@15
a.mp4
#EXT-X-DISCONTINUITY
#EXTINF:2,
b.mp4
#EXT-X-STREAM-INF:BANDWIDTH=5,RESOLUTION=4x3
c.m3u8
"""
MANIFEST = """<MPD type="dynamic" availabilityStartTime="2020-01-01T00:00:00Z">
<Period start="PT0S" duration="PT9S"><BaseURL>a/</BaseURL><AdaptationSet contentType="video">
<SegmentTemplate timescale="10" media="$Time$-$Number%03d$" presentationTimeOffset="5">
<SegmentTimeline><S t="5" d="20" r="-1"/><S t="45" d="10" r="2"/></SegmentTimeline>
</SegmentTemplate><Representation id="v" bandwidth="9" height="3"/></AdaptationSet></Period>
<Period duration="PT4S"><AdaptationSet mimeType="video/mp4"><Representation>
<SegmentList duration="2" endNumber="9"><Initialization range="0-9"/>
<SegmentURL mediaRange="10-19"/><SegmentURL media="b"/></SegmentList>
</Representation></AdaptationSet></Period></MPD>"""
ODD = ["", "0", "-1", "nan", "inf", "1e999", "9" * 19, "9" * 400, "0.0001", "x", "//[", "\n", "\0"]


def hls_segments(document):
    parsed = playlist.parse(document)
    return [parsed.segment(entry, has_key=False) for entry in parsed.entries]


def dash_segments(document):
    segments, parsed = [], manifest.parse(document)
    for period in parsed.periods:
        for representation in period.representations:
            schedule = Schedule(parsed, period, representation)
            assert schedule.count >= 0
            schedule.reached(5)
            segments += [slot.segment_at(0) for slot in islice(schedule.slots(), 20)]
    return segments


@pytest.mark.parametrize(
    ("text", "segments_of", "count"),
    [(PLAYLIST, hls_segments, 2), (MANIFEST, dash_segments, 7)],
    ids=["HLS", "DASH"],
)
def test_garbled(text, segments_of, count):
    assert len(segments_of(Document(ADDRESS, text))) == count
    chance, words = random.Random(0), list(re.finditer(r"[\d.]+|[A-Za-z]+", text))
    for _ in range(4000):
        garbled = text
        for word in sorted(chance.sample(words, chance.choice([1, 2])), key=lambda w: -w.start()):
            garbled = garbled[: word.start()] + chance.choice(ODD) + garbled[word.end() :]
        with suppress(InputError):
            for segment in segments_of(Document(ADDRESS, garbled)):
                assert 0 <= segment.seconds < 1e30, garbled
