import numpy as np
import pytest

from tests.support import programmes
from vidmon.alerts.builtin import RULES
from vidmon.alerts.lessons import Lesson, Taught
from vidmon.alerts.rules import RuleEvaluator
from vidmon.detectors.features.stills import thumbnail

CARD = programmes.card(40, "Programmes resume\nat six", 70, 24).astype(np.uint8)


def taught(verdict="normal", **content):
    return Taught(RULES.values(), [Lesson("1", "tv", verdict, 0, "Ana", **content)])


@pytest.mark.parametrize("is_silent", [False, True])
def test_a_normal_still_excuses_the_picture_and_its_own_silence_while_it_is_shown(is_silent):
    knowing = taught(cells=thumbnail(CARD).tobytes(), is_silent=is_silent)
    knowing.look(np.ascontiguousarray(np.rot90(CARD)), -1)
    excused = knowing.excused(lambda _: None)
    assert {"frozen", "slate", "looping"} <= excused
    assert ("silent" in excused, "corrupt" in excused) == (is_silent, False)
    knowing.look(programmes.luma(0).astype(np.uint8), 0)
    assert knowing.excused(lambda _: None) == set()


@pytest.mark.parametrize(
    ("alert", "normal", "within", "beyond"),
    [("blocky", 60, 74, 76), ("low_quality", 45, 36, 34), ("blurry", 0.2, 0.15, 0.13)],
)
def test_a_normal_level_excuses_its_alert_until_it_is_clearly_worse(alert, normal, within, beyond):
    knowing = taught(levels={alert: normal})
    assert (knowing.excused(lambda _: within), knowing.excused(lambda _: beyond)) == (
        {alert},
        set(),
    )


def test_a_fault_that_follows_an_excused_one_has_its_whole_hold():
    evaluator, fired = RuleEvaluator([RULES["frozen"]]), []
    for time in range(20):
        excused = {"frozen"} if time <= 10 else ()
        fired += evaluator.update(time, lambda _: 1, lambda _: 0, excused)
    assert [(change.onset, change.time) for change in fired] == [(10, 13)]
