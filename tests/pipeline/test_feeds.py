"""Overload, without a clock: the test says when there is time to measure, and to decode."""

import math
from dataclasses import replace
from functools import partial
from itertools import count
from types import SimpleNamespace

import av
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from benchmarks.staging import picture_faults
from benchmarks.staging.cases import encode
from benchmarks.staging.chains import Hop
from benchmarks.staging.overlays import dress
from tests.support import media
from training.encoding import RATE, planes
from vidmon.decode.frame import Frame
from vidmon.decode.stream import StreamDecoder, live_plan
from vidmon.decode.timing.gap import Gap
from vidmon.demo import faults
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect
from vidmon.pipeline.feeds import LiveFeed
from vidmon.pipeline.loop import Pipeline
from vidmon.pipeline.settings import Settings

SIZE = (480, 272)
SETTINGS = Settings(metrics=("blockiness",))


def watched(path, measuring_takes=0, shed=range(0), settings=SETTINGS):
    """`shed` holds the numbers of packets."""
    feed, pipeline, fired, free_at = LiveFeed(settings), Pipeline(settings), [], 0
    plan, numbers = partial(live_plan, settings.rate == "keyframes"), count()
    stream_decoder = StreamDecoder(plan, wants=feed.selector.wants)
    with connect(ReadAttempt(InputSpec(str(path)), audio=True)) as connection:
        for item in connection.items:
            if is_shed := isinstance(item, av.Packet) and next(numbers) in shed:
                feed.shed(1 / RATE, item.is_keyframe)
            for event in stream_decoder.take(item, decode=not is_shed):
                if isinstance(event, Gap):
                    continue
                if not isinstance(event, Frame):
                    feed.beside(event)
                    continue
                feed.frame(event, due=-math.inf)
                if event.time >= free_at and (sampled := feed.next(0)):
                    free_at = event.time + measuring_takes
                    fired += [change.rule.name for change in pipeline.process(sampled).changes]
                    feed.heed(pipeline.needs_every_frame, pipeline.is_in_doubt)
    return SimpleNamespace(
        fired=fired, dropped=feed.dropped, rates=pipeline.statistics, totals=stream_decoder.totals
    )


def staged(path, stage, overlays):
    rng, begins = np.random.default_rng(1), picture_faults.BEGINS * RATE
    frames = begins + picture_faults.LASTS * RATE
    footage = [planes(media.moving(2 * number, SIZE)) for number in range(frames)]
    pictures = dress(footage[:begins] + stage(footage, rng), overlays, rng)
    encode(pictures, Hop("H.264", SIZE, 1.2), path)
    return path


@pytest.mark.parametrize(
    ("stage", "alert"), [(picture_faults.frozen, "frozen"), (picture_faults.stutter, "stutter")]
)
def test_a_dropped_sample_loses_no_motion(tmp_path, stage, alert):
    run = watched(staged(tmp_path / "a.ts", stage, "logo ticker"), measuring_takes=0.7)
    assert run.dropped > 20
    assert run.fired == [alert]


def test_a_dropped_sample_loses_no_audio(tmp_path):
    video = media.write(tmp_path / "v.mp4", 22, size=(128, 72))
    sparse = f"{media.VOICE},volume=0:enable='gt(t,3)*not(between(mod(t,2),0.9,1.5))'"
    path = media.with_audio(video, tmp_path / "a.ts", audio=sparse)
    run = watched(path, measuring_takes=2)
    assert run.dropped > 60
    assert run.fired == []


def blinking(path, seconds, is_black):
    def source(number, size):
        return faults.black().reformat(*size) if is_black(number / RATE) else media.moving(number)

    return media.write(path, seconds, source=source)


def test_shed_video_counts_towards_no_hold(tmp_path):
    path = blinking(tmp_path / "a.ts", 9, lambda time: 1 <= time < 2 or 6 <= time < 7)
    assert watched(path, shed=range(2 * RATE, 6 * RATE)).fired == []


def test_dropped_samples_count_towards_no_hold(tmp_path):
    path = blinking(tmp_path / "a.ts", 17, lambda time: time % 4 < 1)
    assert watched(path, measuring_takes=4).fired == []


def test_a_lasting_fault_fires_however_few_samples_there_is_time_for(tmp_path):
    path = blinking(tmp_path / "a.ts", 30, lambda time: time > 1)
    assert watched(path, measuring_takes=1.5).fired == ["black"]


EVERY_SECOND = media.GOOD | {"sc_threshold": "0"}


@pytest.mark.parametrize("rate", [4, "keyframes"])
@pytest.mark.parametrize("seconds", [3, 14, 70])
def test_shed_video_changes_no_figure_of_the_source(tmp_path, rate, seconds):
    path = media.write(tmp_path / "a.ts", seconds + 8, EVERY_SECOND, size=(128, 72))
    settings, shed = replace(SETTINGS, rate=rate, window=100), range(60, (3 + seconds) * RATE)
    whole, run = watched(path, settings=settings), watched(path, shed=shed, settings=settings)
    assert run.dropped >= seconds
    assert run.rates.frame_rate == pytest.approx(RATE)
    assert run.rates.bit_rate == pytest.approx(whole.rates.bit_rate, rel=0.05)
    assert (run.totals.discontinuities, run.totals.missing_seconds) == (0, 0)


@pytest.fixture(scope="module")
def twelve_gops(tmp_path_factory):
    return media.write(tmp_path_factory.mktemp("shed") / "a.ts", 12, EVERY_SECOND, size=(128, 72))


@given(st.lists(st.integers(1, RATE), min_size=10, max_size=10))
@example([RATE] * 9 + [RATE - 1])
def test_however_video_is_shed_the_frame_rate_holds(twelve_gops, decoded):
    """Of each GOP after the second, so many packets are decoded."""
    shed = {n for n in range(2 * RATE, 12 * RATE) if n % RATE >= decoded[n // RATE - 2]}
    run = watched(twelve_gops, shed=shed)
    assert run.rates.frame_rate == pytest.approx(RATE, abs=0.5)
    assert (run.totals.discontinuities, run.totals.missing_seconds) == (0, 0)


def test_frames_that_the_source_left_out_of_shed_video_are_still_missed(tmp_path):
    def keep(number):
        return not 4 * RATE <= number < 6 * RATE

    path = media.write(tmp_path / "a.ts", 10, EVERY_SECOND, size=(128, 72), keep=keep)
    run = watched(path, shed=range(60, 6 * RATE))
    assert run.totals.missing_seconds == pytest.approx(2, abs=0.05)
    assert run.rates.frame_rate == pytest.approx(0.8 * RATE, abs=0.3)
