import pytest

from tests.support import cues, media, sound
from vidmon.report.verdict import judge


def part(folder, seconds, size=(96, 64), **options):
    path = folder / f"{len(list(folder.iterdir()))}.ts"
    return media.write(path, seconds, size=size, **options)


def changes(path, hold="5m"):
    result = sound.configured(path, f"{{alerts: {{format_changed: {{for: {hold}}}}}}}")
    return [span for span in result.alerts if span.alert == "format_changed"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"size": (64, 48)}, "the size changed from 96x64 to 64x48"),
        ({"codec": "mpeg2video"}, "the video codec changed from h264 to mpeg2video"),
        ({"rate": 15}, "the frame rate changed from 25 to 15"),
    ],
)
def test_a_change_that_lasts_to_the_end_of_a_file_is_a_remark(tmp_path, options, reason):
    path = media.joined(tmp_path / "a.ts", part(tmp_path, 5), part(tmp_path, 16, **options))
    result = sound.analysis(path)
    assert sound.told(result) == [("format_changed", reason)]
    assert judge(result).word != "Damaged"
    assert reason in judge(result).text
    assert sound.analysis(path, duration=20).alerts == []


def test_the_layout_and_codec_of_the_audio(tmp_path):
    first = sound.write(tmp_path / "a.ts", sound.programme(5, 6), options="-c:a ac3")
    path = media.joined(
        tmp_path / "c.ts", first, sound.write(tmp_path / "b.ts", sound.programme(12))
    )
    reason = (
        "the audio codec changed from ac3 to mp2; the channel layout changed from 5.1 to stereo"
    )
    assert sound.told(sound.analysis(path)) == [("format_changed", reason)]


def test_an_advertisement_is_no_change_and_a_lasting_one_is_told_once(tmp_path):
    plan = ((10, 96), (120, 64), (10, 96), (700, 32))
    parts = [part(tmp_path, seconds, (width, 32), rate=1) for seconds, width in plan]
    (span,) = sound.analysis(media.joined(tmp_path / "a.ts", *parts)).alerts
    assert (span.onset, span.start, span.end) == pytest.approx((140, 440, 500), abs=2)
    assert span.reason == "the size changed from 96x32 to 32x32"


def test_cues_excuse_a_break_and_explain_what_outlasts_it(tmp_path):
    programme, other = part(tmp_path, 5), part(tmp_path, 8, (64, 48))
    path = media.joined(tmp_path / "a.ts", programme, other, programme)
    assert len(changes(path, "3s")) == 1
    assert changes(cues.with_cues(path, {4.8: cues.splice_insert(1, duration=9)}), "3s") == []
    path = media.joined(tmp_path / "a.ts", programme, other)
    (span,) = changes(cues.with_cues(path, {4.8: cues.splice_insert(1, duration=2)}), "3s")
    assert span.reason.endswith("where an SCTE-35 cue marks the end of a break")


def test_a_watch_that_began_in_a_break_learns_the_programme(tmp_path):
    path = media.joined(tmp_path / "a.ts", part(tmp_path, 5, (64, 48)), part(tmp_path, 8))
    assert changes(cues.with_cues(path, {5: cues.splice_insert(1, out=False)}), "3s") == []
