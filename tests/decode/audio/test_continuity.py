"""Audio that is missing, damaged, scrambled or offset on its way."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import media, sound, transport
from vidmon.decode.audio.continuity import HoleFinder, VideoClock
from vidmon.report.verdict import judge

SOUND, AUDIO_PID = sound.programme(16), 0x101


def altered(path, change):
    """`change` takes a packet of the audio and its share of the file, and may drop it."""
    packets = transport.packets_of(path)
    own = (
        change(packet, n / len(packets)) if transport.pid_of(packet) == AUDIO_PID else packet
        for n, packet in enumerate(packets)
    )
    path.write_bytes(b"".join(filter(None, own)))
    return path


def scrambled_from(start):
    def change(packet, share):
        packet[3] |= 0x80 * (share >= start)
        return packet

    return change


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.ts", "aac"),
        ("a.ts", "libopus"),
        ("a.ts", "s302m -strict -2"),
        ("a.flv", "aac"),
        ("a.mkv", "ac3"),
    ],
)
def test_holes_are_dropouts_and_whole_audio_has_none(tmp_path, name, codec):
    path, holes = tmp_path / name, "-af aselect=gt(mod(t\\,3)\\,0.3)"
    assert sound.analysis(sound.write(path, SOUND, options=f"-c:a {codec}")).alerts == []
    ((alert, reason),) = sound.told(
        sound.analysis(sound.write(path, SOUND, options=f"-c:a {codec} {holes}"))
    )
    assert alert == "audio_dropouts"
    assert float(reason.removeprefix("the audio is missing for ")[:-2]) == pytest.approx(
        0.3, abs=0.06
    )


@pytest.mark.parametrize("codec", ["aac", "mp2", "ac3"])
def test_lost_packets_are_dropouts_and_count_towards_no_loudness(tmp_path, codec):
    path, chance = sound.write(tmp_path / "a.ts", SOUND, options=f"-c:a {codec}"), random.Random(0)
    whole = sound.analysis(path).audio
    result = sound.analysis(altered(path, lambda p, at: (at < 0.3 or chance.random() > 0.2) and p))
    assert [span.alert for span in result.alerts] == ["audio_dropouts"]
    assert result.audio.loudness == pytest.approx(whole.loudness, abs=1)
    assert result.audio.true_peak <= whole.true_peak


def test_a_duplicate_packet_is_no_damage(tmp_path):
    path = sound.write(tmp_path / "a.ts", SOUND)
    whole = sound.analysis(path).audio
    result = sound.analysis(altered(path, lambda packet, _: packet + packet))
    assert result.alerts == []
    assert result.audio.loudness == pytest.approx(whole.loudness, abs=0.01)


def test_holes_that_the_video_has_too_are_left_to_it(tmp_path):
    holes = "-af aselect=gt(mod(t\\,4)\\,1.5) -vf select=gt(mod(t\\,4)\\,1.5) -vsync 0"
    result = sound.analysis(sound.write(tmp_path / "a.ts", SOUND, options=f"-c:a mp2 {holes}"))
    assert result.video.missing_seconds > 3
    assert result.alerts == []


def test_scrambled_audio_is_silence_midway_and_unread_from_the_start(tmp_path):
    path = sound.write(tmp_path / "a.ts", SOUND)
    assert sound.told(sound.analysis(altered(path, scrambled_from(0.2)))) == [
        ("silent", "the audio is scrambled")
    ]
    result = sound.analysis(altered(path, scrambled_from(0)))
    assert (result.alerts, judge(result).word) == ([], "Incomplete")


def test_audio_that_is_listed_and_never_sent(tmp_path):
    result = sound.analysis(altered(sound.write(tmp_path / "a.ts", SOUND), lambda *_: None))
    assert sound.told(result) == [("track_lost", "the PMT lists audio, and none is sent")]
    assert (result.audio, result.audio_tracks[0].codec) == (None, None)


@pytest.mark.parametrize(
    ("shift", "sense"), [(3, "late"), (-3, "early"), (-1.5, None), (0.5, None)]
)
def test_an_offset_says_which_way(tmp_path, shift, sense):
    def move(packet, _):
        if packet[1] & 0x40:
            at = 15 + (packet[4] + 1 if packet[3] & 0x20 else 0)
            bits = int.from_bytes(packet[at - 1 : at + 3])
            pts = (bits >> 17 << 15 | bits >> 1 & 0x7FFF) + round(shift * 90_000)
            packet[at - 1 : at + 3] = (pts >> 15 << 17 | (pts & 0x7FFF) << 1 | 0x10001).to_bytes(4)
        return packet

    path = sound.write(tmp_path / "a.ts", SOUND, options="-c:a mp2 -output_ts_offset 9")
    found = [
        (alert, why.split()[-1]) for alert, why in sound.told(sound.analysis(altered(path, move)))
    ]
    assert found == [("av_offset", sense)] * bool(sense)


def test_segments_with_all_their_audio_after_their_video_have_no_offset(tmp_path):
    options = "-c:a aac -hls_time 5 -hls_list_size 0"
    path = sound.write(tmp_path / "a.m3u8", sound.programme(25), options=options)
    for segment in tmp_path.glob("a*.ts"):
        packets = transport.packets_of(segment)
        segment.write_bytes(
            b"".join(sorted(packets, key=lambda p: transport.pid_of(p) == AUDIO_PID))
        )
    assert sound.analysis(path).alerts == []


def test_two_mono_tracks_of_a_master_are_a_pair(tmp_path):
    sides = [SOUND[: 4 * sound.RATE, side : side + 1] for side in range(2)]
    options = "-c:v mpeg2video -c:a pcm_s24le"
    path = sound.write(tmp_path / "a.mxf", *sides, options=options, languages=("und", "und"))
    (pair,) = sound.analysis(path).audio_tracks
    stereo = sound.write(tmp_path / "a.wav", SOUND[: 4 * sound.RATE], options="", video=False)
    assert pair.channels == 2
    assert pair.loudness == pytest.approx(media.ebur128(stereo)[0], abs=0.1)


@given(
    st.floats(0, 0.4), st.floats(-0.005, 0.005), st.sampled_from([0, 0.2, 2]), st.integers(0, 99)
)
def test_jitter_and_drift_are_no_hole_and_hide_none(jitter, drift, hole, seed):
    video, chance, found = VideoClock(), random.Random(seed), []
    finder = HoleFinder(video)
    for frame in range(500):
        decoded, lost = frame * 0.02, hole * (frame >= 300)
        video.played = decoded + lost
        late = jitter * chance.random() * (frame % 10 > 0)  # as a recorder's clock stamps bursts
        found.append(finder.note(decoded * (1 + drift) + lost + late, decoded, 0.02))
    assert list(filter(None, found)) == [pytest.approx(hole, abs=0.04)] * bool(hole)
