"""`decode: light` names what the default does, soon after it, and decodes little else."""

from dataclasses import replace

import av
import numpy as np
import pytest
from PIL import Image, ImageFilter

from benchmarks.harness.as_live import watch
from benchmarks.staging.overlays import dress
from tests.support import media
from training.encoding import frame_of, planes
from vidmon.alerts.builtin import DEFAULT_RULES
from vidmon.alerts.rules import Rule
from vidmon.demo import faults
from vidmon.pipeline.settings import Settings

DEFAULT = Settings(metrics=("blockiness", "coding_quality"))
LIGHT = replace(DEFAULT, decode="light")
BEGINS = 17.3
FIRST = round(25 * BEGINS)
PHOTO = Image.fromarray(media.photo()).resize((768, 768))
VARIABLE = {"crf": "20", "g": "50"}
CONSTANT = {"b": "600k", "maxrate": "600k", "bufsize": "600k", "nal-hrd": "cbr", "g": "50"}
LONG = CONSTANT | {"g": "250", "bf": "0", "sc_threshold": "0"}


def wandering(number, size=media.SIZE, blur=0):
    """It never comes round."""
    left = 190 + 120 * np.sin(number / 23) + 60 * np.sin(number / 71.3)
    top = 190 + 90 * np.cos(number / 37.7) + 50 * np.sin(number / 151)
    view = PHOTO.resize(size, box=(left, top, left + size[0], top + size[1]))
    luma = np.asarray(view.filter(ImageFilter.GaussianBlur(blur)) if blur else view)
    return av.VideoFrame.from_ndarray(luma, "gray").reformat(format="yuv420p")


FAULTS = {
    "frozen": lambda n, size: wandering(FIRST, size),
    "black": media.black,
    "stutter": lambda n, size: wandering(n - (n - FIRST) % 7, size),
    "blurry": lambda n, size: wandering(n, size, blur=3),
    "no_signal": lambda n, size: faults.bars().reformat(*size, "yuv420p"),
}


def staged(path, fault, options, seconds=28, ends=np.inf, **more):
    def source(number, size):
        return fault(number, size) if FIRST <= number < 25 * ends else wandering(number, size)

    return media.write(path, seconds, options, source=source, **more)


def assert_named_alike(path, names):
    usual, light = watch(path, DEFAULT), watch(path, LIGHT)
    assert set(usual.names) == set(light.names) >= names
    assert -1 < light.first(names) - usual.first(names) <= 5
    return usual, light


@pytest.mark.parametrize("options", [VARIABLE, CONSTANT, LONG], ids=["VBR", "filler", "long GOP"])
@pytest.mark.parametrize("alert", FAULTS)
def test_a_fault_of_the_picture(tmp_path, alert, options):
    assert_named_alike(staged(tmp_path / "a.ts", FAULTS[alert], options), {alert})


@pytest.mark.parametrize("codec", ["mpeg2video", "libx265"])
def test_a_freeze_under_a_ticker(tmp_path, codec):
    footage = [planes(wandering(min(number, FIRST))) for number in range(25 * 28)]
    dressed = dress(footage, "logo ticker", np.random.default_rng(1))
    path = media.write(tmp_path / "a.ts", 28, codec=codec, source=lambda n, _: frame_of(dressed[n]))
    assert_named_alike(path, {"frozen"})


def test_a_collapse_between_key_frames(tmp_path):
    zone = f"no-deblock=1:zones={FIRST},9999,q=48"
    path = staged(tmp_path / "a.ts", wandering, {"crf": "20", "g": "250", "x264-params": zone})
    assert watch(path, LIGHT).first({"blocky", "low_quality"}) < BEGINS + 6


def test_a_loop_is_named_and_then_followed_by_its_key_frames(tmp_path):
    def loop(number, size):
        return wandering(FIRST + (number - FIRST) % 107, size)

    usual, light = assert_named_alike(
        staged(tmp_path / "a.ts", loop, VARIABLE, 100, 90), {"looping"}
    )
    assert [name for name, _ in light.resolved] == ["looping"]
    assert 90 < light.resolved[0][1] <= 100
    assert light.decoded < 0.7 * usual.decoded


def test_silence(tmp_path):
    video = media.write(tmp_path / "v.ts", 34, LONG, source=wandering)
    audio = f"{media.VOICE},volume=0:enable='gt(t,{BEGINS})'"
    assert_named_alike(media.with_audio(video, tmp_path / "a.ts", audio=audio), {"silent"})


def test_packet_loss(tmp_path):
    path = media.write(tmp_path / "a.ts", 28, LONG, source=wandering)
    usual, light = assert_named_alike(media.lose_packets(path, 0.6, 0.64, 0.05), {"corrupt"})
    assert light.corrupt_frames == usual.corrupt_frames


def test_a_healthy_stream_without_audio_is_mostly_passed_over(tmp_path):
    found = watch(media.write(tmp_path / "a.ts", 70, CONSTANT, source=wandering), LIGHT)
    assert (found.alerts, found.gaps, found.frames) == ([], [], 25 * 70)
    assert found.decoded < 1 / 3


def test_key_frames_alone_raise_no_alert(tmp_path):
    def flashing(number, size):
        return (media.black if number % 100 < 3 else wandering)(number, size)

    path = media.write(tmp_path / "a.ts", 30, LONG | {"g": "100"}, source=flashing)
    assert watch(path, LIGHT).alerts == []


def test_a_users_rule_on_the_bit_rate_is_judged_between_pictures(tmp_path):
    rule = Rule("thin", "bit_rate", False, 1e9, 2e9, 13)
    path = media.write(tmp_path / "a.ts", 20, LONG, source=wandering)
    found = watch(path, replace(LIGHT, rules=(*DEFAULT_RULES, rule)))
    assert found.alerts == [("thin", pytest.approx(14.5, abs=1))]


def test_blockiness_is_that_of_all_frames_though_key_frames_look_better(tmp_path):
    options = {"x264-params": "qp=40:ipratio=8:no-deblock=1", "g": "50", "sc_threshold": "0"}
    path = media.write(tmp_path / "a.ts", 185, options, source=wandering)
    plain = Settings(metrics=("blockiness",), rules=(), window=60)
    every, keys, light = (
        watch(path, replace(plain, **how))
        for how in ({"rate": 8}, {"rate": "keyframes"}, {"decode": "light"})
    )
    true, of_keys, found = (
        np.mean([(minute.mean, minute.fluctuation) for minute in each.minutes], axis=0)
        for each in (every, keys, light)
    )
    assert of_keys[0] < true[0] - 10
    assert found[0] == pytest.approx(true[0], abs=3)
    assert found[1] == pytest.approx(true[1], rel=0.25)
    assert light.decoded < 0.2
