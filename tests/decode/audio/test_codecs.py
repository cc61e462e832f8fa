"""Every codec and way in gives the main track, at the loudness that FFmpeg measures."""

import random
from dataclasses import replace

import pytest

import vidmon
from tests.support import media, servers
from tests.support.processes import ffmpeg_loop, free_port
from tests.support.results import assert_whole, read
from vidmon.report.verdict import judge

SURROUND = "aevalsrc=" + "|".join(f"0.0{n + 2}*sin({300 * n + 200}*t*6.28)" for n in range(6))
SURROUND += ":c=5.1(side):s=48000"


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return media.write(tmp_path_factory.mktemp("sound") / "v.mp4", 6, size=(128, 72))


@pytest.mark.parametrize(
    ("name", "codec", "channels", "more"),
    [
        ("a.ts", "aac", 2, ""), ("a.ts", "aac", 2, "-mpegts_flags latm"), ("a.ts", "mp2", 2, ""),
        ("a.ts", "ac3", 6, ""), ("a.ts", "eac3", 6, "-mpegts_flags system_b"),
        ("a.ts", "libopus", 1, ""), ("a.ts", "libopus", 6, "-af channelmap=channel_layout=5.1"),
        ("a.ts", "s302m", 2, "-strict -2"), ("a.m2ts", "pcm_bluray", 2, ""),
        ("a.mp4", "aac", 6, ""), ("a.mp4", "aac", 8, ""), ("a.mkv", "libopus", 2, ""),
        ("a.mkv", "pcm_s24le", 6, ""), ("a.mov", "pcm_mulaw", 1, "-ar 8000"),
        ("a.flv", "aac", 2, "-ar 44100"),
    ],
)  # fmt: skip
def test_codecs_and_containers(video, tmp_path, name, codec, channels, more):
    audio = SURROUND if channels > 2 else media.VOICE
    options = ["-c:a", codec, "-ac", channels, *more.split()]
    path = media.with_audio(video, tmp_path / name, *options, audio=audio)
    result, (integrated, short_term) = read(path), media.ebur128(path)
    assert_whole(result, 150)
    assert result.audio.channels == channels
    assert result.audio.loudness == pytest.approx(integrated, abs=0.2)
    assert min(short_term[30:]) - 0.2 < result.samples[-1].loudness < max(short_term) + 0.2


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.m3u8", "-hls_list_size 0"),
        ("a.m3u8", "-hls_list_size 0 -hls_segment_type fmp4"),
        ("v%v.m3u8", "-hls_list_size 0 -master_pl_name a.m3u8 -var_stream_map"),
        ("v%v.m3u8", "-hls_segment_type fmp4 -master_pl_name a.m3u8 -var_stream_map"),
        ("a.mpd", "-seg_duration 2"),
        ("a.mpd", "-seg_duration 2 -single_file 1"),
    ],
)  # fmt: skip
def test_segments_with_the_audio_inside_or_apart(video, tmp_path, name, options):
    whole = media.with_audio(video, tmp_path / "whole.mp4", "-ac", 2)
    groups = ["v:0,agroup:g a:0,agroup:g,default:yes"] * options.endswith("map")
    media.ffmpeg("-i", whole, "-c", "copy", *options.split(), *groups, tmp_path / name)
    with servers.WebServer(servers.files_in(tmp_path)) as server:
        result = read(f"{server.url}/a.{name.rpartition('.')[2]}")
    assert_whole(result, 150)
    assert result.audio.loudness == pytest.approx(media.ebur128(whole)[0], abs=0.2)


def test_a_camera_with_g711(video, tmp_path):
    with servers.rtsp_server(media.write(tmp_path / "a.ts", 8), "pw", audio=True) as camera:
        audio = read(f"rtsp://viewer:pw@{camera}", duration=2).audio
    assert (audio.codec, audio.channels, audio.sample_rate) == ("pcm_alaw", 1, 8000)
    assert audio.loudness == pytest.approx(-23.7, abs=0.3)


@pytest.mark.parametrize("name", ["a.ts", "a.mkv"])
def test_a_description_for_the_blind_is_not_the_main_track(video, tmp_path, name):
    inputs = ["-i", video, "-f", "lavfi", "-i", "sine=d=6", "-map", "0", "-map", "1", "-map", "1"]
    tracks = ["-c:a:0", "mp2", "-c:a:1", "ac3", "-disposition:a:0", "visual_impaired"]
    tracks += ["-metadata:s:a", "language=eng"]
    assert (
        read(media.ffmpeg(*inputs, "-c:v", "copy", *tracks, tmp_path / name)).audio.codec == "ac3"
    )


@pytest.mark.parametrize("codec", ["aac", "mp2", "ac3", "libopus"])
def test_garbled_audio_leaves_the_picture_alone(video, tmp_path, codec):
    path = media.with_audio(video, tmp_path / "a.ts", "-c:a", codec)
    data, chance = bytearray(path.read_bytes()), random.Random(0)
    for at in range(0, len(data), 188):
        if data[at + 1] & 0x1F == 1 and data[at + 2] == 1 and chance.random() < 0.5:
            data[at + 4 : at + 188] = chance.randbytes(184)
    path.write_bytes(data)
    result = read(path)
    assert {span.alert for span in result.alerts} == {"audio_dropouts"}
    assert_whole(replace(result, alerts=[]), 150)


def test_audio_that_cannot_be_fetched_is_said_to_be_unread(video, tmp_path):
    media.with_audio(video, tmp_path / "a.mpd")
    for part in tmp_path.glob("*stream1*"):
        part.unlink()
    result = read(tmp_path / "a.mpd")
    assert_whole(result, 150)
    assert result.audio is None
    assert "sound could not be read" in judge(result).text
    assert judge(result).word == "Incomplete"


def test_off_does_not_even_fetch_it(video, tmp_path):
    media.with_audio(video, tmp_path / "a.mpd")
    (tmp_path / "c.yaml").write_text("defaults: {audio: off}")
    with servers.WebServer(servers.files_in(tmp_path)) as server:
        result = vidmon.analyze(f"{server.url}/a.mpd", config=tmp_path / "c.yaml")
    assert result.audio is None
    assert [request.path for request in server.requests if "stream1" in request.path] == []


def test_audio_that_runs_on_does_not_hide_that_the_video_has_stopped(video, tmp_path):
    inputs = ["-i", video, "-f", "lavfi", "-i", "sine=d=60", "-c:v", "copy"]
    clip, port = media.ffmpeg(*inputs, tmp_path / "a.ts"), free_port()
    unheld = ["-max_interleave_delta", "100000"]  # or the sender waits 10 s for more video
    with ffmpeg_loop(clip, *unheld, "-f", "mpegts", f"udp://127.0.0.1:{port}"):
        result = read(f"udp://127.0.0.1:{port}?localaddr=127.0.0.1", duration=50, timeout=2)
    assert result.error == "no video for 2 s"


@pytest.mark.parametrize("name", ["a.ts", "a.mkv"])
def test_dolby_audio_is_not_compressed(video, tmp_path, name):
    plain = media.ffmpeg(
        "-f", "lavfi", "-t", 4, "-i", "sine=r=48000", "-b:a", "96k", tmp_path / "a.ac3"
    )
    data, frames = plain.read_bytes(), []
    for at in range(0, len(data), 384):
        bits = f"{int.from_bytes(data[at : at + 384]):03072b}"
        # In mono, `dynrnge` of the first block follows 67 bits of header and two flags. The word
        # asks for 12 dB less, and pushes out only the checksum, which FFmpeg does not read.
        frames.append(int(f"{bits[:67]}111000000{bits[68:-8]}", 2).to_bytes(384))
    (marked := tmp_path / "b.ac3").write_bytes(b"".join(frames))
    path = media.ffmpeg("-i", video, "-i", marked, "-c", "copy", tmp_path / name)
    assert media.ebur128(marked)[0] == pytest.approx(media.ebur128(plain)[0] - 12, abs=0.5)
    assert read(path).audio.loudness == pytest.approx(media.ebur128(plain)[0], abs=0.3)
