"""Each fault under a channel's overlays, through an encoder, has its own name and no other."""

import numpy as np
import pytest

from benchmarks import staging
from benchmarks.chains import Hop
from benchmarks.overlays import dress
from benchmarks.scenes import analyze
from benchmarks.staged_cases import encode
from tests.support import media
from training.encoding import RATE, Setting, planes
from training.lossy_link import over_a_lossy_link

SIZE = (480, 272)


@pytest.fixture(scope="module")
def footage():
    count = (staging.BEGINS + staging.LASTS) * RATE
    return [planes(media.moving(2 * number, SIZE)) for number in range(count)]


def lossy(footage, rng):
    """A slow pan is concealed too well to show, so this one hurries."""
    fast = [planes(media.moving(9 * number, SIZE, "aero")) for number in range(185)]
    return over_a_lossy_link(fast, Setting("hevc", 18, effort=0), 0.03, 10, rng)[10:]


@pytest.mark.parametrize(
    ("stage", "overlays", "alert"),
    [
        (staging.frozen, "logo ticker", "frozen"), (staging.frozen, "clock", "frozen"),
        (staging.black, "logo ticker clock", "black"), (staging.black, "subtitles", "black"),
        (staging.flat_colour, "clock", "no_signal"), (staging.bars, "clock", "no_signal"),
        (staging.snow, "", "no_signal"), (staging.stutter, "logo ticker", "stutter"),
        (staging.enlarged, "logo ticker", "blurry"), (staging.out_of_focus, "clock", "blurry"),
        (lossy, "logo", "smeared"), (staging.as_it_is, "logo ticker clock", None),
        (staging.on_twos_or_threes, "", None), (staging.fog, "", None),
        (staging.night, "logo", None), (staging.title_card, "clock", None),
        (staging.fast_pan, "", None), (staging.sd_as_hd, "", None),
    ],
)  # fmt: skip
def test_it_is_named_within_six_seconds(tmp_path, footage, stage, overlays, alert):
    rng = np.random.default_rng(1)
    pictures = footage[: staging.BEGINS * RATE] + stage(footage, rng)
    encode(dress(pictures, overlays, rng), Hop("H.264", SIZE, 1.2), tmp_path / "a.ts")
    for live in (False, True):
        spans = analyze(tmp_path / "a.ts", also="smeared", live=live).alerts
        assert [span.alert for span in spans] == [alert] * bool(alert)
        assert all(0 < span.start - staging.BEGINS <= 6 for span in spans)
