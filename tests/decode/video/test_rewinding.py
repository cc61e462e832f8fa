"""Only the part around damage is decoded on one thread."""

import random

import av
import pytest

import vidmon
from tests.support import media
from vidmon.decode.video import rewinding
from vidmon.decode.video.threads import RaceError
from vidmon.inputs.spec import InputSpec
from vidmon.readers.recording import Recording, Threads

CODINGS = {
    "H.264": ("libx264", media.GOOD | {"bf": "3"}),
    "H.264 without B-frames": ("libx264", media.GOOD | {"bf": "0"}),
    "H.264 with open GOPs": ("libx264", media.GOOD | {"bf": "3", "x264-params": "open-gop=1"}),
    "HEVC": ("libx265", media.CLEAN["libx265"]),
    "MPEG-4": ("mpeg4", {"qmax": "3"}),
}


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("vidmon.readers.recording.usable_cores", lambda: 2)


def damaged(path, places):
    """It loses a packet from the middle of the first picture after each share of its length."""
    data = path.read_bytes()
    packets = [data[at : at + 188] for at in range(0, len(data), 188)]
    for place in sorted(places, reverse=True):
        later = range(round(place * len(packets)), len(packets))
        del packets[next(n for n in later if packets[n][1:3] == packets[n + 1][1:3] == b"\x01\x00")]
    (target := path.with_name("damaged.ts")).write_bytes(b"".join(packets))
    return target


def seen(path, threads=Threads.UNTIL_DAMAGED):
    frames = Recording(InputSpec(str(path)), threads=threads).frames()
    return [(f.time, f.totals.damage_signs, int(f.luma().sum())) for f in frames]


@pytest.fixture(scope="module", params=CODINGS)
def intact(request, tmp_path_factory):
    codec, options = CODINGS[request.param]
    return media.write(tmp_path_factory.mktemp("clip") / "a.ts", 12, options, codec=codec)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_what_one_thread_finds_and_the_same_in_every_run(intact, seed):
    chance = random.Random(seed)
    path = damaged(intact, [chance.uniform(0.05, 0.9) for _ in range(3 + 3 * seed)])
    expected, found = seen(path, Threads.ONE), seen(path)
    assert [each[:2] for each in found] == [each[:2] for each in expected]
    assert expected[-1][1] > 0
    assert seen(path) == found
    # Concealment reads what a decoder's buffers held, so only damaged pictures may differ.
    whole = {time: pixels for time, _, pixels in seen(intact, Threads.ONE)}
    for (time, _, own), (_, _, pixels) in zip(found, expected, strict=True):
        assert own == pixels or pixels != whole.get(time)


def test_the_threads_take_over_again(intact, monkeypatch):
    alone, decode = [], rewinding.RewindingDecoder._decode_alone
    monkeypatch.setattr(
        rewinding.RewindingDecoder,
        "_decode_alone",
        lambda self, packet: alone.append(packet) or decode(self, packet),
    )
    assert len(seen(damaged(intact, [0.3]))) == 12 * media.RATE
    assert 0 < len(alone) < 3 * media.RATE


def test_a_gop_that_is_too_long_to_keep_has_the_file_read_again(intact, monkeypatch):
    monkeypatch.setattr(rewinding, "_MOST_KEPT", 1000)
    path = damaged(intact, [0.5])
    with pytest.raises(RaceError):
        seen(path)
    assert vidmon.analyze(path).video.corrupt_frames


def test_a_turned_picture_stays_turned(tmp_path):
    path = damaged(media.write(tmp_path / "a.ts", 4), [0.5])
    turned = media.ffmpeg(
        "-i", path, "-c", "copy", "-metadata:s:v", "rotate=90", tmp_path / "a.mp4"
    )
    with pytest.raises(RaceError):  # a decoder that is made anew does not have the container's
        seen(turned)


@pytest.mark.parametrize("codec", ["libx264", "mpeg4"])
def test_frames_keep_their_times_in_avi(tmp_path, codec):
    path = media.write(tmp_path / "a.avi", 6, codec=codec)
    data = bytearray(path.read_bytes())
    with av.open(str(path)) as container:
        key = [packet for packet in container.demux() if packet.is_keyframe][2]
    middle = key.pos + key.size // 2
    data[middle : middle + 400] = random.Random(1).randbytes(400)
    path.write_bytes(data)
    result = vidmon.analyze(path, rate="all")
    assert result.video.corrupt_frames
    assert [sample.time for sample in result.samples] == [t for t, *_ in seen(path, Threads.ONE)]
