import numpy as np
import pytest

from tests.support.programmes import (
    ANNOUNCEMENT,
    HEIGHT,
    MUSIC,
    SPEECH,
    WIDTH,
    analysis,
    card,
    wandering,
    write,
)

LETTERS = card(0, "This channel is\nnot available", 70, 28) / 255


def animated(number):
    """Light drifts across the whole background, and never comes round."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    ground = 70 + 30 * np.sin(x / 70 + number / 9) * np.cos(y / 50 + np.sqrt(number))
    return ground + (235 - ground) * LETTERS


@pytest.mark.parametrize("audio", [None, MUSIC], ids=["no audio", "music"])
def test_an_animated_card_is_a_slate_from_when_it_came_up(tmp_path, audio):
    path = write(
        tmp_path / "a.ts", 22, lambda n: animated(n) if 100 <= n < 450 else wandering(n), audio
    )
    [span] = analysis(path, "{still_allowed: 10s}").alerts
    assert (span.alert, span.severity, span.resolved) == ("slate", "critical", True)
    assert (span.onset, span.start) == pytest.approx((4, 14), abs=0.7)


@pytest.mark.parametrize(
    ("audio", "alerts"), [(SPEECH, []), (ANNOUNCEMENT, ["slate"])], ids=["live", "recorded"]
)
def test_a_card_is_a_slide_only_while_someone_speaks_live(tmp_path, audio, alerts):
    result = analysis(write(tmp_path / "a.ts", 48, lambda _: 40 + 195 * LETTERS, audio))
    assert [span.alert for span in result.alerts] == alerts
    assert (result.profile == "slides") == (not alerts)


def test_a_stream_that_is_declared_to_be_slides_has_no_slate(tmp_path):
    path = write(tmp_path / "a.ts", 8, lambda _: 40 + 195 * LETTERS)
    assert [span.alert for span in analysis(path, "{still_allowed: 5s}").alerts] == ["slate"]
    assert analysis(path, "{still_allowed: 5s, profile: Slides}").alerts == []


def test_a_card_that_is_spoken_over_is_no_slate_in_a_broadcast_either(tmp_path):
    path = write(tmp_path / "a.ts", 16, lambda _: 40 + 195 * LETTERS, SPEECH)
    assert analysis(path, "{still_allowed: 10s, profile: broadcast}").alerts == []
