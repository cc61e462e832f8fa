"""Through real encoders, since what they do to a still picture is the difficulty."""

import numpy as np
import pytest

from tests.support import media, programmes
from tests.support.programmes import SPEECH, card, luma, with_clock

ORDINARY = {
    "libx264": {"crf": "23", "g": "50"},
    "libx265": media.CLEAN["libx265"] | {"crf": "24", "g": "50"},
    "mpeg2video": {"b": "1500000", "g": "12"},
}


def alerts(tmp_path, seconds, picture, codec="libx264", config="{}", audio=None, **options):
    path = programmes.write(tmp_path / "a.ts", seconds, picture, audio, codec, ORDINARY[codec])
    return programmes.alerts(path, config, **options)


@pytest.mark.parametrize("codec", ORDINARY)
def test_motion_that_stops_is_frozen_within_five_seconds(tmp_path, codec):
    [(alert, fired)] = alerts(tmp_path, 10, lambda n: luma(min(n, 75)), codec)
    assert (alert, 5.9 <= fired <= 8) == ("frozen", True)


def test_footage_that_stops_dead_is_frozen_from_that_moment_whatever_is_said(tmp_path):
    path = programmes.write(tmp_path / "a.ts", 20, lambda n: luma(min(n, 200)), SPEECH)
    [span] = programmes.analysis(path).alerts
    assert (span.alert, span.onset, span.resolved) == ("frozen", pytest.approx(8, abs=0.3), False)


def test_a_camera_that_turns_to_a_preset_is_alive(tmp_path):
    noise = np.random.default_rng(0)
    assert (
        alerts(tmp_path, 9, lambda n: luma(min(n, 75)) + noise.normal(0, 4, media.SIZE[::-1])) == []
    )


def test_key_frames_alone_show_a_freeze(tmp_path):
    found = alerts(tmp_path, 14, lambda n: luma(min(n, 100) // 4), "mpeg2video", rate="keyframes")
    assert [alert for alert, _ in found] == ["frozen"]


def test_a_stuck_picture_from_earlier_in_the_shot_is_frozen(tmp_path):
    assert alerts(tmp_path, 10, lambda n: luma(n if n < 75 else 25)) == [
        ("frozen", pytest.approx(7, abs=1))
    ]


def test_footage_that_repeats_from_the_start_is_frozen_but_noise_is_life(tmp_path):
    noise = np.random.default_rng(0)
    assert [alert for alert, _ in alerts(tmp_path, 6, lambda n: luma(0))] == ["frozen"]
    assert alerts(tmp_path, 10, lambda n: luma(0) + noise.normal(0, 3, media.SIZE[::-1])) == []


@pytest.mark.parametrize("is_alive", [True, False])
def test_a_camera_with_a_clock_is_alive_as_long_as_its_key_frames_differ(tmp_path, is_alive):
    def picture(number):  # only a key frame has the bits for the sensor's noise
        noise = np.random.default_rng(number // 50 * is_alive).normal(0, 4, media.SIZE[::-1])
        return with_clock(luma(0) + noise, number)

    found = alerts(tmp_path, 16, picture, config="{still_allowed: 10s}")
    assert [alert for alert, _ in found] == ["frozen"] * (not is_alive)


@pytest.mark.parametrize(
    ("still", "alert"),
    [(card(235), "slate"), (card(0), "slate"), (luma(0, "aero"), "frozen")],
    ids=["slide", "title", "photo"],
)
@pytest.mark.parametrize("frames", [1, 20], ids=["cut", "dissolve"])
def test_a_still_that_was_brought_in_may_stand_for_the_time_allowed(tmp_path, still, alert, frames):
    def picture(number):
        share = np.clip((number - 74) / frames, 0, 1)
        return luma(number) * (1 - share) + still * share

    found = alerts(tmp_path, 16, picture, config="{still_allowed: 10s}")
    assert found == [(alert, pytest.approx(13.8, abs=1.3))]


def test_slides_and_rolling_credits_raise_nothing(tmp_path):
    assert alerts(tmp_path, 16, lambda n: card(235, "Point " * (1 + n // 130))) == []
    assert alerts(tmp_path, 8, lambda n: card(0, "Editor", 150 - n // 2)) == []


def test_black_with_a_logo_is_black_alone_and_a_dark_scene_is_not(tmp_path):
    black = np.zeros(media.SIZE[::-1])
    black[12:28, 330:365] = 200
    assert [alert for alert, _ in alerts(tmp_path, 6, lambda n: black)] == ["black"]
    assert alerts(tmp_path, 5, lambda n: luma(n) / 6) == []


@pytest.mark.parametrize(("slows_down", "found"), [(True, []), (False, ["frozen"])])
def test_a_subject_that_comes_to_rest_is_no_freeze(tmp_path, slows_down, found):
    noise, subject = np.random.default_rng(0), luma(0, "aero")[60:150]

    def picture(number):
        moved = min(number, 100)
        left, part = divmod(moved - slows_down * max(moved - 80, 0) ** 2 / 40, 1)
        one, other = (subject[:, int(left) + n :][:, :80] for n in (0, 1))
        shown = luma(0)
        shown[60:150, 140:220] = one * (1 - part) + other * part
        return shown + noise.normal(0, 2, shown.shape)

    path = programmes.write(tmp_path / "a.ts", 9, picture)
    assert [alert for alert, _ in programmes.alerts(path)] == found


def test_exposure_that_settles_is_no_freeze(tmp_path):
    def picture(number):
        shown = luma(0)
        shown[60:150, 140:220] += 0.3 * min(number, 100)
        return shown

    assert programmes.alerts(programmes.write(tmp_path / "a.ts", 9, picture)) == []
