"""Slice headers give the quantiser that the decoder then uses."""

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import media
from vidmon.decode.syntax.quantisers import quantiser_reader


def steps(path):
    with av.open(str(path)) as container:
        context = container.streams.video[0].codec_context
        reader = quantiser_reader(context.name, context.extradata)
        return [reader.step(bytes(packet)) for packet in container.demux(video=0) if packet.size]


def fading(number, size):
    planes = media.moving(number, size).to_ndarray()
    planes[: size[1]] = planes[: size[1]] * (1 - number / 60)
    return av.VideoFrame.from_ndarray(planes, "yuv420p")


@pytest.mark.parametrize("name", ["a.ts", "a.mp4"])
@pytest.mark.parametrize(
    "tools", ["cabac=0:bframes=0", "ref=5:weightp=2:b-pyramid=strict", "tff=1", "cqm=jvt:slices=3"]
)
def test_h264(tmp_path, name, tools):
    options = {"x264-params": f"qp=34:ipratio=1:pbratio=1:{tools}"}
    found = steps(media.write(tmp_path / name, 2, options, size=(128, 96), source=fading))
    assert found == [32] * 50


@pytest.mark.parametrize(("non_linear", "step"), [("0", 24), ("1", 12)])
def test_mpeg2(tmp_path, non_linear, step):
    scale = "12" if non_linear == "0" else "10"
    options = {"qmin": scale, "qmax": scale, "non_linear_quant": non_linear}
    assert set(steps(media.write(tmp_path / "a.ts", 1, options, codec="mpeg2video"))) == {step}


@given(st.sampled_from(["h264", "mpeg2video"]), st.lists(st.binary(max_size=40), max_size=6))
def test_any_bytes_give_a_step_or_none(codec, units):
    reader = quantiser_reader(codec, None)
    heads = (b"\x67", b"\x68", b"\x65", b"\x41", b"\xb5", b"\x01")
    step = reader.step(b"".join(b"\0\0\1" + h + u for h, u in zip(heads, units, strict=False)))
    assert step is None or 0 < step < 256
