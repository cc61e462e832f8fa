from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vidmon import ConfigError
from vidmon.sampling import Sampler, parse_rate


def taken(rate, frames, per_second=25, gop=25):
    sampler = Sampler(rate)
    return [n for n in range(frames) if sampler.wants(n / per_second, n % gop == 0)]


@given(st.floats(0.2, 12), st.sampled_from([24, 25, 30000 / 1001, 50, 60]))
def test_it_keeps_its_rate(rate, per_second):
    assert abs(len(taken(rate, round(100 * per_second), per_second)) - 100 * rate) <= 2


@pytest.mark.parametrize(("rate", "gop"), [(1, 25), (0.5, 50), (5, 5), (4, 12)])
def test_every_place_in_the_gop_gets_its_share(rate, gop):
    places = Counter(n % gop for n in taken(rate, 25_000, gop=gop))
    assert len(places) == gop
    assert max(places.values()) < 1.5 * min(places.values())


def test_all_keyframes_and_a_rate_above_the_frame_rate():
    assert taken("all", 50) == taken(1000, 50) == list(range(50))
    assert taken("keyframes", 60) == [0, 25, 50]


@pytest.mark.parametrize("text", ["0", "-1", "nan", "inf", "often", ""])
def test_a_bad_rate_is_refused(text):
    with pytest.raises(ConfigError, match="samples a second"):
        parse_rate(text)


@given(st.floats(0.2, 30), st.sampled_from([24, 25, 30000 / 1001, 50]), st.floats(0, 1e6))
def test_it_foresees_the_frames_that_it_takes_and_few_others(rate, per_second, start):
    sampler, foreseen, wanted = Sampler(rate), set(), set()
    for number in range(600):
        time = start + number / per_second
        foreseen |= {number} if sampler.will_want(time, 1 / per_second) else set()
        wanted |= {number} if sampler.wants(time, False) else set()
    assert wanted <= foreseen
    assert len(foreseen) <= 1.3 * len(wanted) + 2
