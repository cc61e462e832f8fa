import io

import av
import pytest

from tests.support import media
from vidmon.decode.clips.packet_buffer import PacketBuffer
from vidmon.decode.stream import StreamDecoder
from vidmon.decode.video.decoder import DecodePlan
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect


def recorded(path, times=1):
    packet_buffer = PacketBuffer()
    stream_decoder = StreamDecoder(lambda _: DecodePlan(), packet_buffer)
    for _ in range(times):
        with connect(ReadAttempt(InputSpec(str(path)), audio=True)) as connection:
            for item in connection.items:
                stream_decoder.take(item)
        stream_decoder.finish()
    return packet_buffer


def pictures(source):
    with av.open(source) as container:
        return [(frame.time, frame.to_ndarray().tobytes()) for frame in container.decode(video=0)]


@pytest.mark.parametrize(
    ("name", "codec", "suffix"),
    [
        ("a.ts", "libx264", "mp4"), ("a.mp4", "libx264", "mp4"), ("a.flv", "libx264", "mp4"),
        ("a.ts", "libx265", "mp4"), ("a.mkv", "libx265", "mp4"), ("a.ts", "mpeg2video", "ts"),
        ("a.mp4", "mpeg4", "ts"), ("a.webm", "libvpx", "mkv"),
    ],
)  # fmt: skip
def test_a_clip_holds_the_very_pictures_from_the_key_frame_before(tmp_path, name, codec, suffix):
    path = media.write(tmp_path / name, 5, codec=codec, size=(128, 72))
    clip = recorded(path).copy(1.5, 3.5)
    whole, part = [data for _, data in pictures(str(path))], pictures(io.BytesIO(clip.data))
    first = whole.index(part[0][1])
    assert (clip.suffix, 20 <= first <= 37) == (suffix, True)
    assert [data for _, data in part[: 84 - first]] == whole[first:84]
    assert part[-1][0] - part[0][0] == pytest.approx(3.5 - first / 25, abs=0.25)


def test_it_runs_across_a_new_connection_and_keeps_only_what_is_wanted(tmp_path):
    path = media.write(tmp_path / "a.ts", 3, size=(128, 72))
    packet_buffer = recorded(path, times=2)
    assert len(pictures(io.BytesIO(packet_buffer.copy(0, 9).data))) == 150
    packet_buffer.wanted_from = 4.5
    packet_buffer._trim()
    assert len(pictures(io.BytesIO(packet_buffer.copy(0, 9).data))) == 50


@pytest.mark.parametrize(
    ("name", "codec", "layout", "rate"),
    [
        ("b.ts", "mp2", "stereo", 48000), ("b.ts", "ac3", "5.1", 48000),
        ("b.flv", "aac", "mono", 44100), ("b.mkv", "pcm_mulaw", "mono", 8000),
    ],
)  # fmt: skip
def test_a_clip_has_the_audio_near_its_pictures(tmp_path, name, codec, layout, rate):
    tone = f"sine=440:r={rate},volume='4*gte(t,4)':eval=frame,aformat=channel_layouts={layout}"
    video = media.write(tmp_path / "a.ts", 8, media.GOOD | {"sc_threshold": "0"}, size=(128, 72))
    clip = recorded(media.with_audio(video, tmp_path / name, "-c:a", codec, audio=tone)).copy(
        2.5, 7
    )
    with av.open(io.BytesIO(clip.data)) as container:
        frames = list(container.decode(audio=0))
    loud = [frame.time for frame in frames if abs(frame.to_ndarray()).max(axis=1).min() > 0.1]
    assert (clip.suffix, loud[0]) == ("mp4", pytest.approx(2, abs=0.6))
    assert loud[-1] > 4.3
