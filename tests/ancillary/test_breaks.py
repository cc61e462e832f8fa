from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vidmon
from tests.support import cues, media
from vidmon.ancillary.breaks import LONGEST_BREAK, BreakLog
from vidmon.components import Cue
from vidmon.decode.timing.splices import Splice

CUES = st.builds(
    Cue,
    st.sampled_from(["out", "in", "signal", "cancel"]),
    st.just("splice_insert"),
    st.none() | st.integers(0, 2),
    st.none() | st.floats(1, 5000),
)


@given(st.lists(st.tuples(st.floats(0, 400), st.floats(0, 8), CUES), max_size=20))
def test_breaks_are_in_order_end_by_themselves_and_repeats_change_nothing(announcements):
    once, twice, now = BreakLog(), BreakLog(), 0
    for wait, ahead, cue in announcements:
        now += wait + 8
        for log in (once, twice, twice):
            log.at(now)
            log.add(Splice(now + ahead, cue))
    end = now + 8 + LONGEST_BREAK
    edges = [edge for span in once.breaks(end) for edge in span]
    assert all(earlier <= later for earlier, later in pairwise(edges))
    assert once.at(end).began is None
    assert (twice.breaks(end), twice.cues) == (once.breaks(end), once.cues)
    assert once.counts.total() == len(once.cues)


def test_an_advertisement_that_ends_inside_a_break_does_not_end_it():
    log = BreakLog()
    for time, kind, name in (
        (10, "out", "break start"), (10, "out", "provider advertisement start"),
        (25, "in", "provider advertisement end"), (70, "in", "break end"),
    ):  # fmt: skip
        log.add(Splice(time, Cue(kind, "time_signal", time, segmentation=name)))
    assert log.breaks(100) == [(10, 70)]


@pytest.mark.parametrize(
    ("seconds", "cue", "reasons"),
    [(5, 3, []), (5, 0, [None]), (8, 3, ["it is at a splice: an SCTE-35 cue marks a break"])],
)
def test_a_cue_explains_black_at_its_splice(tmp_path, seconds, cue, reasons):
    def source(number, size):
        return (media.black if 75 <= number < 75 + 25 * seconds else media.moving)(number, size)

    path = media.write(tmp_path / "a.ts", 12, {"bf": "0"}, size=(128, 72), source=source)
    result = vidmon.analyze(cues.with_cues(path, {cue: cues.splice_insert(1)}), metrics="dct_step")
    assert [span.reason for span in result.alerts] == reasons
