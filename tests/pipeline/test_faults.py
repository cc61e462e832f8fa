"""Each fault, through real encoders and the whole pipeline, with the built-in rules."""

import av
import pytest

import vidmon
from tests.support import media
from tests.support.media import BAD, GOOD


def spans(result, name):
    return [span for span in result.alerts if span.alert == name]


def assert_fires_in_time_and_resolves(result, name, begins, within=5):
    (span,) = spans(result, name)
    assert begins <= span.start <= begins + within
    assert span.resolved


def test_a_collapse_of_the_bit_rate(turning_clip):
    result = vidmon.analyze(turning_clip)
    for name in ("blocky", "low_quality"):
        assert_fires_in_time_and_resolves(result, name, 3)
    assert spans(result, "fluctuating") == []


def test_quality_that_alternates(tmp_path, clean_clip):
    parts = [(2, GOOD), *[(1, BAD), (1, GOOD)] * 4, (14, GOOD)]
    result = vidmon.analyze(media.write_parts(tmp_path / "a.ts", *parts))
    assert_fires_in_time_and_resolves(result, "fluctuating", 2, within=10)
    steady = vidmon.analyze(clean_clip).summary["blockiness"].fluctuation
    assert result.summary["blockiness"].fluctuation > 5 * steady


@pytest.mark.parametrize(
    ("name", "source"), [("frozen", lambda _, size: media.moving(50, size)), ("black", media.black)]
)
def test_a_freeze_or_black(tmp_path, name, source):
    path = media.write_parts(tmp_path / "a.ts", (2, GOOD), (6, GOOD, source), (4, GOOD))
    result = vidmon.analyze(path)
    assert_fires_in_time_and_resolves(result, name, 2)
    assert len(result.alerts) == 1


@pytest.mark.parametrize("codec", media.CLEAN)
def test_packet_loss(tmp_path, codec):
    path = media.write(tmp_path / "a.ts", 15, codec=codec)
    assert vidmon.analyze(path).alerts == []
    result = vidmon.analyze(media.lose_packets(path, 0.2, 0.5))
    assert_fires_in_time_and_resolves(result, "corrupt", 2.5)


@pytest.mark.parametrize("codec", media.CLEAN)
def test_a_burst_between_two_samples_is_not_missed(tmp_path, codec):
    path = media.lose_packets(media.write(tmp_path / "a.ts", 8, codec=codec), 0.43, 0.47, 0.2)
    assert spans(vidmon.analyze(path, rate=0.2), "corrupt")


def test_cuts_and_changes_of_size_codec_rate_and_clock_are_no_alert(tmp_path):
    def other(number, size):
        return media.moving(number, size, "aero")

    parts = [
        media.write(tmp_path / "a.ts", 4, start=2**33 / 90000 - 2),
        media.write(tmp_path / "b.ts", 3, size=(512, 288), source=other, start=500),
        media.write(tmp_path / "c.ts", 3, codec="mpeg2video", rate=50, start=2),
        media.write(tmp_path / "d.ts", 3, codec="libx265", source=other, start=9000),
    ]
    result = vidmon.analyze(media.joined(tmp_path / "all.ts", *parts))
    assert (result.error, result.alerts, result.video.codec) == (None, [], "hevc")
    assert result.video.duration == pytest.approx(13, abs=0.5)


def test_filler_does_not_raise_coding_quality(tmp_path):
    starved = media.write(tmp_path / "starved.264", 3, {"crf": "44"})
    padded = tmp_path / "padded.264"
    filler = b"\0\0\1\x0c" + b"\xff" * 20_000 + b"\x80"
    padded.write_bytes(starved.read_bytes().replace(b"\0\0\0\1\x41", filler + b"\0\0\0\1\x41"))
    first, second = vidmon.analyze(starved), vidmon.analyze(padded)
    assert second.video.bit_rate > 20 * first.video.bit_rate
    quality = [result.summary["coding_quality"].mean for result in (first, second)]
    assert quality[1] == pytest.approx(quality[0], abs=0.1)


def test_a_blocky_source_encoded_again_generously_still_scores_badly(tmp_path):
    with av.open(media.write(tmp_path / "first.ts", 3, BAD)) as first:
        frames = [frame.to_ndarray() for frame in first.decode(video=0)]

    def source(number, size):
        return av.VideoFrame.from_ndarray(frames[number], format="yuv420p")

    again = media.write(tmp_path / "again.ts", 3, {"crf": "12"}, size=(512, 288), source=source)
    summary = vidmon.analyze(again).summary
    assert summary["blockiness"].mean > 50
    assert summary["coding_quality"].mean < 55


def test_a_key_frame_that_is_black_does_not_lower_coding_quality(tmp_path):
    def fading_in(number, size):
        planes = media.moving(number, size).to_ndarray().astype(float)
        planes[: size[1]] = 16 + (planes[: size[1]] - 16) * min(number / 50, 1)
        return av.VideoFrame.from_ndarray(planes.round().astype("uint8"), format="yuv420p")

    one_key = {"crf": "23", "g": "999", "sc_threshold": "0"}
    faded, plain = (
        vidmon.analyze(media.write(tmp_path / "a.mp4", 8, one_key, source=source), start=3)
        for source in (fading_in, media.moving)
    )
    assert faded.alerts == []
    quality = [result.summary["coding_quality"].mean for result in (faded, plain)]
    assert quality[0] == pytest.approx(quality[1], abs=6)
