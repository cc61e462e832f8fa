import av
import pytest

import vidmon
from tests.support import media, programmes

WIDTH, HEIGHT = media.SIZE


@pytest.mark.parametrize(
    ("colour", "alerts"),
    [((0, 0, 0), ["smeared"]), ((60, 170, 110), []), ((16, 128, 128), [])],
    ids=["undecoded", "a blue panel", "black"],
)
def test_the_green_of_a_lost_slice_is_named_and_other_flat_bands_are_not(tmp_path, colour, alerts):
    def source(number, size):
        planes = media.moving(number, size).to_ndarray().copy()
        blue, red = planes[HEIGHT:].reshape(2, HEIGHT // 2, WIDTH // 2)
        for plane, level in zip((planes[:HEIGHT], blue, red), colour, strict=True):
            plane[len(plane) // 2 :] = level if number >= 50 else plane[len(plane) // 2 :]
        return av.VideoFrame.from_ndarray(planes, "yuv420p")

    result = vidmon.analyze(media.write(tmp_path / "a.ts", 7, source=source), metrics="blockiness")
    assert [(span.alert, round(span.onset)) for span in result.alerts] == [(a, 2) for a in alerts]


@pytest.mark.parametrize(("codec", "name"), [("mpeg2video", "ascent"), ("libx264", "camera")])
@pytest.mark.parametrize("loss", [0, 0.02])
def test_real_concealment_is_named_after_cropping_scaling_and_coding(tmp_path, codec, name, loss):
    def source(number, size):
        return media.moving(2 * number, size, name)

    upstream = media.write(tmp_path / "a.ts", 12, codec=codec, size=(640, 360), source=source)
    media.lose_packets(upstream, 0.3, 1, loss)
    moved = ["-vf", "crop=iw-14:ih-6:9:3,scale=720:404,fps=25", "-c:v", "libx264", "-crf", 20]
    passed_on = media.ffmpeg(
        "-v", "fatal", "-threads", 1, "-i", upstream, *moved, tmp_path / "b.ts"
    )
    assert {span.alert for span in vidmon.analyze(passed_on).alerts} == (
        {"smeared"} if loss else set()
    )


def test_blocks_that_keep_changing_in_one_place_are_a_graphic(tmp_path):
    def picture(number):
        shown = programmes.luma(number)
        shown[96:112, 160:208] = programmes.luma(number // 5 * 37, "aero")[96:112, 160:208]
        return shown

    assert programmes.alerts(programmes.write(tmp_path / "a.ts", 20, picture)) == []


@pytest.mark.parametrize("gop", [25, 200])
def test_what_vidmons_own_decoder_concealed_is_only_corrupt(tmp_path, gop):
    def source(number, size):
        return media.moving(2 * number, size, "camera")

    options = media.GOOD | {"g": str(gop), "sc_threshold": "0"}
    path = media.write(tmp_path / "a.ts", 24, options, size=(640, 360), source=source)
    result = vidmon.analyze(media.lose_packets(path, 0.1, 0.42, 0.02))
    alerts = {span.alert for span in result.alerts}
    assert "corrupt" in alerts
    assert "smeared" not in alerts
    assert result.samples[-1].values["experience"] > 50
