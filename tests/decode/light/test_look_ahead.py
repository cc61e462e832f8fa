"""Whenever light decoding stops and starts, each frame is counted once and decodes as it should."""

import zlib
from functools import cache, partial
from itertools import pairwise

import av
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import media
from vidmon.decode.frame import Frame, Tick
from vidmon.decode.light.control import LightControl
from vidmon.decode.light.look_ahead import LOOK_AHEAD, LookAhead
from vidmon.decode.stream import StreamDecoder, live_plan
from vidmon.decode.timing.gap import Gap
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect
from vidmon.pipeline.screening import DetectorScreens

SIZE, SECONDS = (128, 80), 24
FIXED = {"g": "40", "b_strategy": "0", "bf": "3", "sc_threshold": "0"}
CODINGS = {
    "no B-frames.ts": ("libx264", FIXED | {"bf": "0"}),
    "pyramid.ts": ("libx264", FIXED),
    "open GOP.mp4": ("libx264", FIXED | {"g": "42", "x264-params": "open-gop=1"}),
    "interlaced.mkv": ("libx264", FIXED | {"flags": "+ildct+ilme"}),
    "hevc.ts": ("libx265", FIXED | {"g": "42"}),
    "mpeg2.ts": ("mpeg2video", {"g": "12", "flags": "+ildct+ilme"}),
    "mpeg4.mp4": ("mpeg4", {"g": "30", "qmax": "3"}),
    "vp9.webm": ("libvpx-vp9", {"g": "40", "deadline": "realtime", "cpu-used": "8"}),
}


def read(path, is_on=lambda n: True, is_in_doubt=lambda n: False, is_shed=lambda n: False):
    """Each argument is asked about the number of a packet."""
    control = LightControl(DetectorScreens([]), is_on=True)
    decoder = StreamDecoder(partial(live_plan, False), wants=lambda time, step: True)
    look_ahead, events, number = LookAhead(decoder, control), [], 0
    with connect(ReadAttempt(InputSpec(str(path)))) as connection:
        for item in connection.items:
            number += isinstance(item, av.Packet)
            control.is_on, control.is_in_doubt = is_on(number), is_in_doubt(number)
            events += look_ahead.take(item, decode=not is_shed(number))
    return [*events, *look_ahead.finish()], decoder.totals


def pictures(events):
    frames = (event for event in events if isinstance(event, Frame))
    return [(round(frame.time * 25), zlib.crc32(frame.luma().tobytes())) for frame in frames]


@pytest.fixture(scope="module")
def coded(tmp_path_factory):
    @cache
    def write(name):
        (codec, options), path = CODINGS[name], tmp_path_factory.mktemp("light") / name
        media.write(path, SECONDS, media.CLEAN.get(codec, {}) | options, codec=codec, size=SIZE)
        return path, dict(pictures(read(path, is_on=lambda n: False)[0]))

    return write


def within(spans):
    return lambda n: any(start <= n < start + length for start, length in spans)


SPANS = st.lists(st.tuples(st.integers(100, 25 * SECONDS), st.integers(1, 60)), max_size=5)


@pytest.mark.parametrize("name", CODINGS)
@settings(max_examples=12)
@given(doubts=SPANS, off=SPANS)
def test_frames_are_those_of_a_whole_decoding(coded, name, doubts, off):
    path, whole = coded(name)
    events, totals = read(path, lambda n: not within(off)(n), within(doubts))
    found = pictures(events)
    assert found == [(number, whole[number]) for number in sorted(dict(found))]
    assert totals.frames == totals.received == len(found) + totals.skipped == 25 * SECONDS
    assert (totals.corrupt_frames, totals.discontinuities, totals.missing_seconds) == (0, 0, 0)
    times = [event.time for event in events if isinstance(event, Frame | Tick)]
    assert times == sorted(times)
    assert max(b - a for a, b in pairwise(times)) < 1.3


@pytest.mark.parametrize("name", CODINGS)
def test_most_frames_are_passed_over_until_a_doubt_has_those_before_it_decoded(coded, name):
    found = dict(pictures(read(coded(name)[0], is_in_doubt=within([(430, 20)]))[0]))
    assert len([number for number in found if 130 < number < 330]) < 70
    assert found.keys() >= set(range(round(430 - 25 * LOOK_AHEAD) + 5, 445))


@settings(max_examples=20)
@given(doubts=SPANS, shed=st.lists(st.integers(3, 13), max_size=3))
def test_shed_video_is_no_fault(coded, doubts, shed):
    path, whole = coded("no B-frames.ts")
    spans = [(40 * gop + 11, 30) for gop in shed]
    events, totals = read(path, is_in_doubt=within(doubts), is_shed=within(spans))
    assert all(whole[number] == checksum for number, checksum in pictures(events))
    assert (totals.received, totals.corrupt_frames, totals.missing_seconds) == (25 * SECONDS, 0, 0)


@pytest.mark.parametrize(
    "options",
    [{"g": "25", "x264-params": "intra-refresh=1"}, {"g": "500", "sc_threshold": "0"}],
    ids=["intra refresh", "very long GOPs"],
)
def test_video_with_too_few_key_frames_is_decoded_whole(tmp_path, options):
    path = media.write(tmp_path / "a.ts", 50, media.GOOD | options | {"bf": "0"}, size=SIZE)
    events, totals = read(path)
    assert dict(pictures(events)).keys() >= set(range(25 * 18, 25 * 50))
    assert (totals.frames, totals.corrupt_frames) == (25 * 50, 0)


def test_missing_video_is_a_gap_of_the_same_length(tmp_path):
    path = media.write(tmp_path / "a.ts", 20, size=SIZE, keep=lambda n: not 300 <= n < 350)
    (gap,) = (event for event in read(path)[0] if isinstance(event, Gap))
    assert (gap.start, gap.seconds) == pytest.approx((12, 2), abs=0.1)


def test_a_change_of_codec_is_followed(tmp_path):
    first = media.write(tmp_path / "a.ts", 14, size=SIZE)
    second = media.write(tmp_path / "b.ts", 20, codec="mpeg2video", size=SIZE, start=14)
    events, totals = read(media.joined(tmp_path / "c.ts", first, second))
    late = [event for event in events if isinstance(event, Frame) and 22 < event.time < 30]
    assert {frame.codec for frame in late} == {"mpeg2video"}
    assert len(late) < 70
    assert totals.frames == pytest.approx(25 * 34, abs=2)
