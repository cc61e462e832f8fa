"""The shipped network, on photographs that it was not trained on."""

import numpy as np
import pytest
from PIL import Image

import vidmon
from tests.support import media
from vidmon.metrics.learned.network import WEIGHTS

PHOTOS = ["camera", "ascent", "aero"]


def score(luma):
    return vidmon.measure(np.asarray(luma), "blockiness")["blockiness"]


@pytest.mark.parametrize("name", PHOTOS)
def test_it_rises_steadily_from_clean_to_plain(name):
    scores = [score(media.jpeg(media.photo(name), q)) for q in (98, 60, 30, 15, 8, 3)]
    assert scores == sorted(scores)
    assert scores[0] < 25
    assert scores[-2] > 50


@pytest.mark.parametrize("zoom", [0.8, 1.2, 2, 4])
def test_damage_is_seen_after_rescaling_and_a_clean_picture_stays_clean(zoom):
    size = (round(509 * zoom),) * 2
    clean, blocky = (
        Image.fromarray(luma[3:, 3:]).resize(size)
        for luma in (media.photo(), media.jpeg(media.photo(), 6))
    )
    assert score(clean) < 25
    assert score(blocky) > 50


@pytest.mark.parametrize("name", PHOTOS)
@pytest.mark.parametrize("fifth", [np.s_[-104:], np.s_[:, 200:304], np.s_[144:376, 144:376]])
def test_severe_damage_in_a_fifth_is_not_averaged_away(name, fifth):
    luma = media.photo(name)
    luma[fifth] = media.jpeg(luma, 3)[fifth]
    assert score(luma) > 50


def test_noise_ramps_and_bars_are_clean():
    noisy = media.photo() + np.random.default_rng(0).normal(0, 10, (512, 512))
    ramp = np.tile(np.linspace(20, 60, 1280), (720, 1))
    bars = np.tile(np.repeat([180, 162, 131, 112, 84, 65, 35], 180), (720, 1))
    for luma in (noisy, ramp, bars):
        assert score(np.clip(luma, 0, 255).astype(np.uint8)) < 25


def test_the_weights_are_small():
    assert 0 < WEIGHTS.stat().st_size < 500_000
