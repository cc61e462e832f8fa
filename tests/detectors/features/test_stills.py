import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tests.support import media, programmes
from vidmon.detectors.features.stills import SIDE, Still, thumbnail

CARD = programmes.card(40, "This channel is\nnot available", 70, 28)


def still(picture):
    return Still(thumbnail(np.clip(picture, 0, 255).astype(np.uint8)))


@given(st.integers(1, 300), st.integers(1, 300))
def test_a_thumbnail_holds_the_mean_of_each_cell(height, width):
    luma = np.random.default_rng(width).integers(0, 256, (height, width), np.uint8)
    rows = luma.repeat(SIDE, axis=0).reshape(SIDE, height, width).mean(axis=1)
    expected = rows.repeat(SIDE, axis=1).reshape(SIDE, SIDE, width).mean(axis=2)
    np.testing.assert_allclose(thumbnail(luma), expected, atol=0.51)


@pytest.mark.parametrize("picture", [CARD, programmes.luma(0)], ids=["card", "photograph"])
@pytest.mark.parametrize("size", [(320, 180), (720, 576), (1920, 1080)])
def test_it_is_known_at_another_size_coded_coarsely_and_under_a_clock(picture, size):
    clocked = Image.fromarray(programmes.with_clock(picture, 50).astype(np.uint8))
    assert still(picture).is_like(still(media.jpeg(np.asarray(clocked.resize(size)), 25)))


def test_other_words_another_view_and_a_plain_picture_are_not_it():
    assert not still(CARD).is_like(
        still(programmes.card(40, "This channel is\nback at six", 70, 28))
    )
    assert not still(programmes.luma(0)).is_like(still(programmes.luma(10)))
    plain = still(programmes.with_clock(np.full(CARD.shape, 16), 0))
    assert (plain.is_recognisable, plain.is_like(plain)) == (False, False)
