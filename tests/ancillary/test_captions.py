import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import cues, media, sound
from tests.support.cues import DVB_ENTRY, dvb_page
from vidmon.analysis.run import Job, run
from vidmon.decode.syntax.closed_captions import closed_captions_in
from vidmon.inputs.spec import InputSpec
from vidmon.pipeline.settings import Settings

PADDING, WORDS_608, WORDS_708 = (
    b"\xfc\x80\x80\xfa\x00\x00",
    b"\xfc\x94\x2c",
    b"\xff\x02\x21\xfe\x41\x00",
)


def carried(result):
    return {(each.kind, each.language, each.present) for each in result.captions}


def sei(triplets):
    body = b"\xb5\x00\x31GA94\x03" + bytes([0x40 | len(triplets) // 3, 0xFF]) + triplets + b"\xff"
    return b"\0\0\0\1\x06\x04" + bytes([len(body)]) + body + b"\x80"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cea608_sintel.ts", {("cea-608", None, True)}),
        ("cea608_sample.ts", {("cea-608", None, True), ("cea-708", None, True)}),
        ("teletext.ts", {("teletext", "fra", True)}),
        ("dvbsub_teletext_scte35_mpts.ts", {("dvb", "rum", True), ("dvb", "swe", False)}),
    ],
)
def test_real_captures(shared_data, name, expected):
    assert carried(sound.analysis(shared_data / "ancillary" / name)) >= expected


@pytest.mark.parametrize(
    ("words", "kinds"), [(WORDS_608, ["cea-608"]), (WORDS_708, ["cea-708"]), (b"", [])]
)
@pytest.mark.parametrize("rate", [1, "keyframes"])
def test_one_packet_shows_closed_captions_though_its_picture_is_skipped(
    tmp_path, words, kinds, rate
):
    def caption(number, data):
        at = data.index(b"\0\0\1", 5)  # after the delimiter
        return data[:at] + sei(PADDING + words * (number == 28)) + data[at:]

    plain = media.write(tmp_path / "a.ts", 2, size=(96, 64))
    spec = InputSpec(str(media.remux(plain, tmp_path / "b.ts", caption)))
    result = run(Job(spec, Settings(rate, metrics=("dct_step",), audio="off"), as_live=True))
    assert carried(result) == {(kind, None, True) for kind in kinds}


@given(st.binary(max_size=100))
def test_any_bytes_after_the_mark_give_both_kinds(rest):
    assert [each.key for each in closed_captions_in(b"\xb5\x00\x31GA94\x03" + rest)] == [
        "cea-608",
        "cea-708",
    ]


@pytest.mark.parametrize("regions", [0, 1])
def test_a_dvb_page_without_a_region_is_no_text(tmp_path, regions):
    path = cues.insert(
        media.write(tmp_path / "a.ts", 1, size=(96, 64)), DVB_ENTRY, {9: dvb_page(regions)}
    )
    assert carried(sound.analysis(path)) == {("dvb", "swe", bool(regions))}


def test_subtitles_that_stop_for_minutes_are_lost(tmp_path):
    path = media.write(tmp_path / "a.ts", 400, size=(32, 32), rate=2)
    cues.insert(path, DVB_ENTRY, dict.fromkeys(range(0, 40, 6), dvb_page(1)))
    assert sound.told(sound.analysis(path)) == [
        ("track_lost", "the swe DVB subtitles are no longer sent")
    ]


@pytest.mark.parametrize(
    "entry", [DVB_ENTRY, cues.CUE_ENTRY, b"\x06\xe2\x00\xf0\x07\x56\x05deu\x10\x88"]
)
def test_garbage_on_their_pid_leaves_the_picture_alone(tmp_path, entry):
    chance, path = random.Random(0), media.write(tmp_path / "a.ts", 4, size=(96, 64))
    garbage = {
        n: chance.choice([b"", b"\0\xfc", dvb_page(0)[:12]]) + chance.randbytes(170)
        for n in range(100)
    }
    result = sound.analysis(cues.insert(path, entry, garbage))
    assert (result.error, result.alerts, result.cues, result.video.frames) == (None, [], [], 100)


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "srt"), ("a.mp4", "mov_text")])
def test_the_subtitles_of_a_file(tmp_path, name, codec):
    (text := tmp_path / "a.srt").write_text("1\n00:00:00,200 --> 00:00:00,800\nHello\n")
    inputs = ["-i", media.write(tmp_path / "v.mp4", 1, size=(96, 64)), "-i", text, "-c:v", "copy"]
    path = media.ffmpeg(*inputs, "-c:s", codec, "-metadata:s:s", "language=ita", tmp_path / name)
    assert carried(sound.analysis(path)) == {("text", "ita", True)}
