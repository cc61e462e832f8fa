"""True peak, loudness range and long-term loudness."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from tests.support import media, sound
from vidmon.audio.long_term import LongTermMeter
from vidmon.audio.loudness import loudness


def test_a_peak_between_the_samples():
    wave = 0.5 * np.sin(np.pi / 2 * np.arange(96_000) + np.pi / 4) * np.hanning(96_000) ** 0.1
    assert sound.whole([wave[:, None]]).true_peak == pytest.approx(-6.02, abs=0.05)


@given(st.integers(100, 15_000), st.lists(st.integers(0, 17_000), max_size=4), st.integers(0, 99))
def test_a_burst_has_its_peak_wherever_it_lies_and_however_the_audio_is_cut(place, cuts, seed):
    samples = np.zeros((17_000, 1))
    burst = resample_poly(np.random.default_rng(seed).normal(0, 0.2, 30), 3, 2)
    samples[place : place + 45, 0] = burst * np.hanning(45)
    expected = 20 * np.log10(np.abs(resample_poly(samples[:, 0], 8, 1, window=("kaiser", 9))).max())
    found = sound.whole(np.split(samples, sorted(cuts)), rate=8000).true_peak
    assert found == pytest.approx(expected, abs=0.1)


def test_the_range_of_two_levels():
    parts = [sound.tone(20, level=-20), sound.tone(20, level=-30)]
    assert sound.whole(parts).loudness_range == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("options", ["-c:a ac3", "-c:a aac -ar 44100", "-c:a mp2 -ar 32000"])
def test_it_agrees_with_ebur128(tmp_path, options):
    samples = np.clip(sound.programme(20) * 10 ** (np.sin(sound.times(20) / 3) * 0.7), -0.6, 0.6)
    path = sound.write(tmp_path / "a.mkv", samples, options=options)
    _, peak, spread = media.ebur128_summary(path)
    audio = sound.analysis(path).audio
    assert audio.true_peak == pytest.approx(peak, abs=0.2)
    assert audio.loudness_range == pytest.approx(spread, abs=1)
    assert spread > 10


def test_long_term_loudness_is_gated_and_forgets():
    meter, powers = LongTermMeter(), {"loud": 0.01, "quiet": 0.002, "silent": 0.0}

    def after(minutes, level):
        for _ in range(600 * minutes):
            meter.add(powers[level])
        return meter.values

    assert after(9, "loud").loudness is None
    assert after(3, "silent").loudness == pytest.approx(loudness(0.01), abs=0.01)
    values = after(11, "quiet")
    assert values.loudness == pytest.approx(loudness(0.002), abs=0.01)
    assert values.loudness + 3 < values.hourly < loudness(0.01)
    assert after(61, "quiet").hourly == pytest.approx(values.loudness, abs=0.01)
