import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import vidmon
from tests.support import media
from vidmon.metrics.grid import GridTracker
from vidmon.metrics.picture import ACROSS, Picture

BLOCKY = media.jpeg(media.photo("aero"), 20)


@given(st.integers(0, 7), st.integers(0, 7))
def test_a_crop_moves_the_grid_and_not_the_score(top, left):
    cropped = BLOCKY[top:, left:]
    grid = Picture(cropped).grid
    assert (grid.x.period, grid.x.offset) == (8, -left % 8)
    assert (grid.y.period, grid.y.offset) == (8, -top % 8)
    assert grid.x.confidence > 0.5
    whole, part = (vidmon.measure(luma, "wang")["wang_quality"] for luma in (BLOCKY, cropped))
    assert part == pytest.approx(whole, abs=0.1)


def test_a_rescaled_grid_has_its_period():
    grid = Picture(np.array(Image.fromarray(BLOCKY).resize((614, 768)))).grid
    assert (grid.x.period, grid.y.period) == pytest.approx((9.6, 12), abs=0.05)


def test_with_no_grid_the_origin_is_used():
    picture = Picture(np.random.default_rng(0).integers(30, 256, (300, 300), np.uint8))
    assert (picture.grid.x.period, picture.grid.y.period, picture.origin) == (None, None, (0, 0))


def test_a_stream_keeps_its_grid_through_odd_frames_but_follows_a_real_change():
    tracker, first, second = GridTracker(), BLOCKY[:500, 3:503], BLOCKY[:500, 1:501]
    noise = np.random.default_rng(0).integers(30, 256, (500, 500), np.uint8)
    frames = [first, noise, second, first, second, second, second, second]
    assert [Picture(f, grids=tracker).grid.x.offset for f in frames] == [5] * 6 + [7] * 2
    offsets = [Picture(f, grids=tracker).grid.x.offset for f in [second] * 20 + [first] * 6]
    assert (offsets[:22], offsets[-1]) == ([7] * 22, 5)


def test_combing_is_not_blocking():
    still = media.photo("ascent")
    combed = still.copy()
    combed[1::2] = np.roll(still, 12, axis=1)[1::2]
    assert Picture(combed).directions == (ACROSS,)
    before, after = vidmon.measure(still), vidmon.measure(combed)
    assert after["blockiness"] < 25
    assert after["wang_boundary"] < 1.2 * before["wang_boundary"]
