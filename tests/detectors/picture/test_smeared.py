import av
import numpy as np
import pytest

import vidmon
from benchmarks.staging.overlays import lettering
from tests.support import media, programmes
from vidmon.detectors.declaration import Pixels, Tolerances
from vidmon.detectors.picture.smeared import DETECTOR, FAULT, Features
from vidmon.detectors.probes.concealed import CONCEALED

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


@pytest.mark.parametrize("coding", ["mpeg2video -q:v 3", "libx264 -crf 20 -preset veryfast"])
@pytest.mark.parametrize("loss", [0, 0.02])
def test_real_concealment_is_named_after_cropping_scaling_and_coding(
    tmp_path, shared_data, coding, loss
):
    scene = shared_data / "scenes" / "congas.mp4"
    upstream = media.ffmpeg(
        "-i", scene, "-an", "-c:v", *coding.split(), "-g", 25, "-threads", 1, tmp_path / "a.ts"
    )
    media.lose_packets(upstream, 0.15, 1, loss)
    moved = ["-vf", "crop=iw-14:ih-6:9:3,scale=720:404,fps=25", "-c:v", "libx264", "-crf", 20]
    moved += ["-preset", "veryfast", "-threads", 1]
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


def test_the_signs_that_run_through_a_ticker_are_no_lost_blocks(tmp_path):
    text = lettering("Rain  +++  Markets  +++  " * 6, 29)

    def source(number, size):
        shown = np.zeros(size[::-1])
        shown[120 : 120 + HEIGHT, 128 : 128 + WIDTH] = programmes.luma(0)
        columns = (np.arange(size[0]) + 4 * number) % text.shape[1]
        shown[36 : 36 + len(text)] = text[:, columns]
        return programmes.grey(shown)

    path = media.write(tmp_path / "a.ts", 10, size=(640, 360), source=source)
    assert programmes.alerts(path, "{alerts: {frozen: false}}") == []


def test_no_patch_that_motion_has_combed_is_taken_for_loss():
    probe, suspects = CONCEALED.create(), []
    for number in range(0, 120, 12):
        fields = [programmes.luma(3 * (number + n), "aero").astype(np.uint8) for n in (0, 2)]
        fields[0][1::2] = fields[1][1::2]
        chroma = tuple(
            np.ascontiguousarray(each[::2, ::2]) for each in (fields[0], 255 - fields[0])
        )
        for plane, other in zip(chroma, (fields[1], 255 - fields[1]), strict=True):
            plane[1::2] = other[2::4, ::2]
        suspects.append(probe(Pixels(number / 25, fields[0], chroma, None)))
    assert max(each.log_odds.max() for each in suspects[1:]) <= 0


@pytest.mark.parametrize(
    ("damaged", "fires"),
    [((4, 4.25, 4.5, 4.75, 5, 5.25), False), ((4, 5.25, 8.5), True), ((4, 7, 10), False)],
    ids=["one long wipe", "three brief losses", "losses far apart"],
)
def test_evidence_counts_only_from_separate_moments_of_one_window(damaged, fires):
    decision = DETECTOR.decision(Tolerances(still=60), DETECTOR.parameters)
    signals = [
        decision.decide(time, Features(3.0 if time in damaged else -2.0, has_green_band=False))
        for time in np.arange(0, 15, 0.25).tolist()
    ]
    assert (max(signals) > FAULT.threshold) == fires
