import numpy as np
import pytest

from benchmarks.harness.trial import analyze
from tests.support.programmes import RATE, analysis, luma, wandering, with_clock, write


def looped(period, begins=4):
    first, frames = begins * RATE, round(period * RATE)
    return lambda n: wandering(n if n < first else first + (n - first) % frames)


@pytest.mark.parametrize(("period", "fires"), [(2, 34), (4.36, 34), (13, 43)])
def test_it_fires_after_three_rounds_and_half_a_minute(tmp_path, period, fires):
    # The key frames fall elsewhere in each round, so no picture is coded alike twice.
    path = write(tmp_path / "a.ts", fires + 3, looped(period), options={"crf": "30", "g": "37"})
    for result in (analysis(path), analyze(path, live=True)):
        [span] = result.alerts
        assert (span.alert, span.reason) == ("looping", f"the same {period:.0f} s")
        assert (span.onset, span.start) == pytest.approx((4 + period, fires), abs=2)


def test_a_clock_that_runs_on_does_not_hide_it(tmp_path):
    path = write(tmp_path / "a.ts", 34, lambda n: with_clock(looped(3, 0)(n), n))
    assert [span.alert for span in analysis(path).alerts] == ["looping"]


def test_a_backdrop_that_loops_behind_live_content_is_no_loop(tmp_path):
    def picture(number):
        backdrop = luma(number)
        backdrop[70:150, 150:230] = wandering(number)[70:150, 150:230]
        return backdrop

    assert analysis(write(tmp_path / "a.ts", 36, picture)).alerts == []


def test_a_replay_is_no_loop_and_nor_is_a_beacon_before_a_camera(tmp_path):
    assert (
        analysis(write(tmp_path / "a.ts", 40, lambda n: wandering(n - 375 * (n >= 375)))).alerts
        == []
    )
    noise = np.random.default_rng(0)

    def beacon(number):
        picture = luma(0) + noise.normal(0, 3, luma(0).shape)
        picture[100:118, 200:218] = 235 * (number % 75 < 30)
        return picture

    assert analysis(write(tmp_path / "b.ts", 34, beacon)).alerts == []


def test_a_small_screen_that_loops_before_a_camera_is_no_loop(tmp_path):
    def picture(number):
        shown = luma(0)
        shown[100:132, 200:232] = luma(number % 75 * 2, "aero")[100:132, 200:232]
        return shown

    assert analysis(write(tmp_path / "a.ts", 34, picture), "{alerts: {frozen: false}}").alerts == []
