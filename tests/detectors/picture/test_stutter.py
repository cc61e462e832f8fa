import numpy as np

from tests.support.programmes import HEIGHT, WIDTH, alerts, luma, write


def test_a_flashing_light_is_no_stutter(tmp_path):
    noise = np.random.default_rng(0)

    def picture(number):
        shown = luma(0) + noise.normal(0, 1, (HEIGHT, WIDTH))
        shown[70:130, 150:230] += 14 * (number // 8 % 2)
        return shown

    assert alerts(write(tmp_path / "a.ts", 10, picture)) == []


def test_a_stutter_stays_one_alert_through_a_motionless_moment(tmp_path):
    def picture(number):
        held = number // 6 * 6
        return luma(min(held, 175) if held < 270 else held - 90)

    found = alerts(write(tmp_path / "a.ts", 17, picture), "{alerts: {frozen: false}}")
    assert [alert for alert, _ in found] == ["stutter"]
