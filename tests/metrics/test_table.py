"""The contract that every metric keeps."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vidmon
from tests.support import media
from vidmon.metrics.table import MEASURES, METRICS

STILL = [name for name, metric in METRICS.items() if not metric.needs_video]


@given(st.integers(0, 90), st.integers(0, 90), st.sampled_from([1, 2, 256]), st.booleans())
def test_any_picture_gives_numbers_or_none(height, width, levels, stripes):
    luma = np.random.default_rng(0).integers(0, levels, (height, width), np.uint8)
    luma[:] = luma[:1] if stripes else luma
    values = vidmon.measure(luma, "all")
    assert list(values) == list(MEASURES)
    assert all(v is None or (type(v) is float and math.isfinite(v)) for v in values.values())
    for name in ("blockiness", "wavelet", "tchebichef", "dct_step", "saliency"):
        local = vidmon.local_map(luma, name)
        assert local is None or (local.size and np.isfinite(local).all())


def test_a_flat_picture_has_no_values():
    assert set(vidmon.measure(np.full((240, 320), 128, np.uint8), "all").values()) == {None}


@pytest.mark.parametrize("name", STILL)
def test_the_same_picture_gives_the_same_values_however_it_is_laid_out(name):
    luma = media.jpeg(media.photo(), 15)
    padded = np.pad(luma, ((0, 0), (0, 24)))[:, :512]
    first = vidmon.measure(luma, [name])
    assert list(first) == [measure.name for measure in METRICS[name].measures]
    assert first == vidmon.measure(padded, name) == vidmon.measure(np.asfortranarray(luma), name)


@pytest.mark.parametrize("name", [name for name in STILL if name not in ("bliinds", "banding")])
def test_compression_moves_a_measure_in_its_declared_direction(name):
    measure = METRICS[name].measures[0]
    good, bad = (vidmon.measure(media.jpeg(media.photo(), q), name)[measure.name] for q in (90, 6))
    assert (bad > good) == measure.higher_is_worse


@pytest.mark.parametrize("name", [name for name in STILL if name != "banding"])  # as in CAMBI
def test_bars_are_not_measured(name):
    luma = np.maximum(media.jpeg(media.photo("aero"), 30), 40)
    boxed = np.pad(luma, ((68, 68), (100, 100)), constant_values=16)
    assert vidmon.measure(boxed, name) == pytest.approx(vidmon.measure(luma, name))


@pytest.mark.parametrize("name", ["blockiness", "wavelet", "tchebichef", "dct_step"])
def test_a_local_map_shows_where_the_damage_is(name):
    clean = media.photo("aero")
    half = np.hstack([clean[:, :256], media.jpeg(clean, 5)[:, 256:]])
    change = vidmon.local_map(half, name) - vidmon.local_map(clean, name)
    third = change.shape[1] // 3
    assert abs(change[:, -third:].mean()) > 10 * abs(change[:, :third].mean())


@pytest.mark.parametrize(
    ("wrong", "words"),
    [(np.zeros((9, 9, 3), np.uint8), "2-D"), (np.zeros((9, 9)), "uint8"), ([[1]], "NumPy")],
)
def test_a_wrong_array_is_a_clear_error(wrong, words):
    with pytest.raises(vidmon.PictureError, match=words):
        vidmon.measure(wrong)


def test_an_unknown_metric_gets_a_suggestion():
    with pytest.raises(vidmon.ConfigError, match="did you mean 'wavelet'"):
        vidmon.measure(media.photo(), ["wavlet"])
