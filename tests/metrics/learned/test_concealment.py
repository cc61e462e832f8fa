import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.metrics import plain
from vidmon.metrics.arrays import read_weights
from vidmon.metrics.learned import concealment, convolution

WEIGHTS = read_weights(concealment.WEIGHTS)


@given(st.integers(0, 99), st.sampled_from([8, 30, 255]))
def test_the_kernel_gives_what_the_plain_network_does(seed, spread):
    noise = np.random.default_rng(seed)
    lumas, halves = (noise.integers(0, spread + 1, (2, n, n), np.uint8) for n in (50, 25))
    luma, earlier = lumas[:, :49, :49].astype(float)
    chroma = halves.repeat(2, axis=1).repeat(2, axis=2)[:, :49, :49].astype(float)
    steps = [(np.diff(p, axis=1)[:-1], np.diff(p, axis=0)[:, :-1]) for p in (luma, *chroma)]
    colour = np.abs(steps[1:]).sum(axis=(0, 1)).clip(0, 255)
    inputs = np.stack([*steps[0], (earlier - luma)[:-1, :-1], colour], axis=-1)
    described = plain.convolved(inputs, WEIGHTS, convolution.LAYERS)
    hidden = np.maximum(described @ WEIGHTS["hidden"] + WEIGHTS["hidden_bias"], 0)
    expected = hidden @ WEIGHTS["output"] + WEIGHTS["output_bias"]
    found = concealment.shipped_concealment_network().log_odds(
        *lumas, tuple(halves), np.zeros((1, 2), np.int64)
    )
    np.testing.assert_allclose(found, expected, atol=0.05)


@given(st.integers(50, 300), st.integers(50, 400), st.integers(0, 99))
def test_every_patch_lies_inside_the_picture(height, width, seed):
    lumas = np.random.default_rng(seed).integers(0, 20, (2, height, width), np.uint8)
    corners = concealment.suspect_patches(*lumas, count=1000)
    assert len(corners) >= 1
    assert ((corners >= 0) & ((corners + convolution.PATCH) // 2 < (height // 2, width // 2))).all()
