import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vidmon.audio.loudness import Integrator, PowerMeter


def tone(seconds, level, rate=48000, channels=2):
    wave = 10 ** (level / 20) * np.sin(2 * np.pi * 997 * np.arange(int(seconds * rate)) / rate)
    return np.tile(wave[:, None], channels).astype(np.float32)


def integrated(samples, rate=48000):
    integrator = Integrator()
    for block in PowerMeter(rate, ["FL", "FR"]).add(samples):
        integrator.add(block)
    return integrator.loudness


@pytest.mark.parametrize("rate", [32000, 44100, 48000, 96000])
def test_a_stereo_tone_has_its_own_level(rate):
    assert integrated(tone(3, -23, rate), rate) == pytest.approx(-23, abs=0.1)


def test_the_gates_leave_out_what_is_quiet():
    assert integrated(np.concatenate([tone(5, -72), tone(5, -36), tone(30, -23)])) == pytest.approx(
        -23, abs=0.1
    )
    assert integrated(tone(3, -80)) is None


@given(st.lists(st.integers(0, 4000), max_size=8))
def test_it_does_not_matter_how_the_audio_is_cut(cuts):
    samples = np.random.default_rng(0).normal(0, 0.1, (4000, 2)).astype(np.float32)
    meter = PowerMeter(8000, ["FL", "FR"])
    steps = [block for part in np.split(samples, sorted(cuts)) for block in meter.add(part)]
    assert steps == PowerMeter(8000, ["FL", "FR"]).add(samples)


@pytest.mark.parametrize(
    ("layout", "gains"),
    [
        ("FL FR FC LFE BL BR SL SR", [1, 1, 1, 0, 1, 1, 1.41, 1.41]),
        ("FL FR FC LFE BL BR", [1, 1, 1, 0, 1.41, 1.41]),
        ("FL FR BC SL SR TBL", [1, 1, 1, 1.41, 1.41, 1]),
    ],
)
def test_only_channels_at_the_sides_weigh_more(layout, gains):
    names = layout.split()
    alone = (tone(0.2, -20, channels=len(names)) * row for row in np.eye(len(names), dtype="f"))
    powers = np.array([PowerMeter(48000, names).add(samples)[1].power for samples in alone])
    assert powers / powers[0] == pytest.approx(gains)
