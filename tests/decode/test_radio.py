import json
import subprocess

import pytest

from tests.support import media, sound, transport
from tests.support.processes import VIDMON
from vidmon.report.verdict import judge

SOUND = sound.programme(16)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp3", ""),
        ("a.aac", ""),
        ("a.ogg", "-c:a libopus"),
        ("a.ts", "-c:a ac3 -mpegts_flags system_b"),
        ("a.m3u8", "-hls_list_size 0"),
        ("a.m3u8", "-hls_list_size 0 -hls_segment_type fmp4"),
        ("a.m3u8", "-f segment -segment_time 2 -segment_list"),
        ("a.mpd", "-seg_duration 2"),
    ],
)
def test_its_audio_is_watched_in_every_form(tmp_path, name, options):
    path = target = tmp_path / name
    if options.endswith("list"):  # packed audio, with no timestamps
        options, target = f"{options} {path}", tmp_path / "%d.aac"
    sound.write(target, SOUND * [1, -1], options=options, video=False)
    result = sound.analysis(path, may_be_radio=True)
    assert (result.error, result.video) == (None, None)
    assert result.radio.duration == pytest.approx(16, abs=0.4)
    assert [span.alert for span in result.alerts] == ["audio_out_of_phase"]
    assert judge(result).text.startswith("Listeners would hear")
    assert sound.analysis(path).error


def test_it_is_silent_without_ever_having_had_sound(tmp_path):
    path = sound.write(tmp_path / "a.mp2", 0 * SOUND, options="", video=False)
    assert sound.told(sound.configured(path, "{radio: true}")) == [("silent", None)]


def test_a_service_of_a_multiplex_by_its_name(tmp_path):
    path = transport.multiplex(tmp_path / "a.ts", 3, {1: "One", 2: "Radio Two"})
    assert sound.analysis(path, program="radio two").audio.codec == "mp2"
    assert sound.analysis(path, may_be_radio=True).video
    transport.scramble(path, 202)
    assert sound.analysis(path, program="2").error == "this radio service is scrambled"


def test_a_list_has_radio_among_its_channels_in_every_format(tmp_path):
    media.write(tmp_path / "one.ts", 2)
    sound.write(tmp_path / "music.mp3", SOUND[: 4 * sound.RATE], options="", video=False)
    (tmp_path / "a.m3u").write_text(
        "#EXTM3U\n#EXTINF:-1,One\none.ts\n#EXTINF:-1,Music\nmusic.mp3\n"
        '#EXTINF:-1 radio="false",TV\nmusic.mp3\n'
    )

    def printed(*options):
        command = [*VIDMON, "analyze", "a.m3u", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    words = {
        e["name"]: e["verdict"]["word"] for e in json.loads(printed("--format", "json"))["inputs"]
    }
    assert words == {"One": "Clean", "Music": "Clean", "TV": "Unreadable"}
    assert ["Music", "Clean", "radio"] in [
        line.split()[:3] for line in printed("--html", "a.html").splitlines()
    ]
    assert "Loudness" in (tmp_path / "a.html").read_text()
    assert "music.mp3,0.25" in printed("--format", "csv")
