"""Healthy video that a decoder rejects as it comes, and damage that it passes over."""

import av
import numpy as np
import pytest

from tests.support import media
from tests.support.results import assert_whole, read
from vidmon.inputs.spec import InputSpec
from vidmon.readers.recording import Recording

# x265's own refresh never comes clean, so an I picture that is no key frame stands in for one.
X265_REFRESH = "bframes=0:keyint=250:min-keyint=250:scenecut=40:open-gop=0:ref=1"
SEI = {
    "libx264": b"\x06\x05\x11" + b"x" * 17 + b"\x80",
    "libx265": b"\x4e\x01\x05\x11" + b"x" * 17 + b"\x80",
}


@pytest.mark.parametrize(
    ("codec", "name"), [("libx264", "a.flv"), ("libx264", "a.mkv"), ("libx265", "a.mkv")]
)
def test_sei_in_packets_of_its_own(tmp_path, codec, name):
    clip = media.write(tmp_path / "clip.mp4", 2, codec=codec)
    with av.open(str(clip)) as given, av.open(str(tmp_path / name), "w") as container:
        track = container.add_stream_from_template(given.streams.video[0])
        for packet in (each for each in given.demux(video=0) if each.size):
            alone = av.Packet(len(SEI[codec]).to_bytes(4) + SEI[codec])
            alone.pts, alone.dts, alone.time_base = packet.pts, packet.dts, packet.time_base
            alone.stream = packet.stream = track
            container.mux([alone, packet])
    assert_whole(read(tmp_path / name), 50)


def two_shots(number, size):
    return media.moving(number, size, "camera" if number < 80 else "ascent")


def pictures(path):
    return [frame.luma().copy() for frame in Recording(InputSpec(str(path))).frames()]


@pytest.mark.parametrize("codec", ["libx264", "libx265"])
def test_intra_refresh_with_no_key_frame_or_recovery_point(tmp_path, codec):
    tuning = {"x264-params": "intra-refresh=1:scenecut=0"}
    if codec == "libx265":
        tuning = {"x265-params": f"{X265_REFRESH}:log-level=none:pools=none"}
    options = media.CLEAN[codec] | tuning | {"bf": "0"}
    whole = media.write(tmp_path / "whole.ts", 6, options, codec=codec, source=two_shots)
    sets = []

    def joined_midway(number, data):
        units = [b"\0\0\1" + unit for unit in data.split(b"\0\0\1")[1:]]
        kinds = [unit[3] & 0x1F if codec == "libx264" else unit[3] >> 1 for unit in units]
        of_sets, of_slices = ((7, 8), (1,)) if codec == "libx264" else ((32, 33, 34), (0, 1))
        sets.extend(
            u for u, kind in zip(units, kinds, strict=True) if kind in of_sets and not number
        )
        slices = (u for u, kind in zip(units, kinds, strict=True) if kind in of_slices)
        return b"\0" + b"".join([*sets, *slices]) if number >= 35 else None

    path = media.remux(whole, tmp_path / "joined.ts", joined_midway)
    result, shown = read(path), pictures(path)
    assert 50 <= len(shown) <= 90
    assert_whole(result, len(shown))
    assert np.abs(shown[0].astype(int) - pictures(whole)[-len(shown)]).mean() < 1


def test_a_still_picture_that_is_joined_midway_waits_for_its_key_frame(tmp_path):
    options = media.GOOD | {"g": "50", "bf": "0"}
    whole = media.write(tmp_path / "whole.mkv", 3, options, source=lambda _, size: media.moving(0))
    path = media.remux(whole, tmp_path / "joined.mkv", lambda n, data: data if n >= 10 else None)
    assert len(pictures(path)) == 25


@pytest.mark.parametrize("status", [0, 0b0010, 0b1010, 0b1111])
def test_the_status_of_dv_blocks(tmp_path, status):
    path = media.write(tmp_path / "a.dv", 1, codec="dvvideo", size=(720, 576), options={"bf": "0"})
    blocks = np.frombuffer(path.read_bytes(), np.uint8).reshape(25, -1, 80).copy()
    video = np.flatnonzero(blocks[0, :, 0] >> 5 == 4)
    blocks[10:13, video[200:260], 3] |= status << 4
    path.write_bytes(blocks.tobytes())
    result = read(path)
    assert result.video.corrupt_frames == 3 * bool(status)
    assert [span.alert for span in result.alerts] == ["corrupt"] * bool(status)
