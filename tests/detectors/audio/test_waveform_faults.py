"""The faults that show in the samples, and the healthy sounds that are most like them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import sound
from tests.support.sound import after, heard, programme, times, tone
from vidmon.detectors.audio.spells import Finding, Parameters, Spells
from vidmon.detectors.declaration import Tolerances

LENGTH = 16
STEREO, SURROUND, TIME = programme(LENGTH), programme(LENGTH, 6), times(LENGTH)


def notes(pitches, seconds):
    pitch = np.array(pitches)[(TIME / seconds).astype(int) % len(pitches)]
    return np.sin(2 * np.pi * np.cumsum(pitch, axis=0) / sound.RATE).repeat(2, axis=1)


def white(seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, STEREO.shape)


def cymbals():
    return 0.1 * white() * (TIME % 0.125 < 0.01)


FAULTS = {
    "right dies": (lambda: STEREO * [1, 0], "audio_channel_lost", "right"),
    "left has crosstalk": (lambda: 6 * STEREO * [0.004, 1], "audio_channel_lost", "left"),
    "inverted": (lambda: STEREO * [1, -1], "audio_out_of_phase", "inverse"),
    "clipped": (lambda: 0.1 * np.clip(60 * STEREO, -1, 1), "audio_distorted", "clipping"),
    "far over full scale": (lambda: 60 * STEREO, "audio_distorted", "clipping"),
    "line-up": (lambda: tone(LENGTH), "audio_distorted", "1000 Hz"),
    "data in bursts": (lambda: white() * (TIME % 0.032 < 0.004), "audio_distorted", "data"),
    "mutes": (lambda: STEREO * (TIME % 2 > 0.2), "audio_dropouts", "digital silence"),
}  # fmt: skip
HEALTHY = {
    "mono as stereo": lambda: STEREO[:, :1].repeat(2, axis=1),
    "unrelated channels": lambda: SURROUND[:, 1:3] - SURROUND[:, 3:5],
    "only ever on the left": lambda: STEREO * [1, 0],
    "a loud master": lambda: np.tanh(7 * STEREO),
    "a tune of pure notes": lambda: 0.3 * notes([440, 660, 550, 880], 0.25),
    "a saturated bass": lambda: np.tanh(1.3 * notes([45, 55, 41], 0.5) + cymbals()),
    "hum": lambda: tone(LENGTH, 50, -30),
    "a bleep": lambda: after(4, STEREO, tone(LENGTH), 7),
    "rain": lambda: 0.1 * white(),
    "a pause": lambda: after(4, STEREO, 0, 12),
    "gated speech": lambda: STEREO * np.clip(np.sin(1.7 * TIME) + 0.8, 0, 1) ** 2,
    "trimmed words": lambda: after(4, STEREO, STEREO * (TIME % 2 < 0.8)),
    "beeps": lambda: after(4, STEREO, tone(LENGTH) * (TIME % 1 < 0.15)),
    "stereo sent as 5.1": lambda: after(4, SURROUND, SURROUND * [1, 1, 0, 0, 0, 0]),
    "empty surrounds": lambda: after(4, SURROUND, SURROUND * [1, 1, 1, 0, 0, 0]),
    "mono in the centre": lambda: after(4, SURROUND, SURROUND * [0, 0, 1, 0, 0, 0]),
}  # fmt: skip


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_named_alone_and_in_time(name):
    altered, alert, word = FAULTS[name]
    ((found, time, reason),) = heard(after(4, STEREO, altered()))
    assert found == alert
    assert 6 < time < 15
    assert word in reason


@pytest.mark.parametrize("name", HEALTHY)
def test_what_is_like_a_fault_raises_nothing(name):
    assert heard(HEALTHY[name]()) == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.ts", "-c:a ac3"),
        ("a.mp4", "-c:a aac -b:a 320k"),
        ("a.mkv", "-c:a flac"),
        ("a.ts", "-c:a libopus -b:a 256k"),
    ],
)
def test_faults_outlast_coding_and_say_their_track(tmp_path, name, options):
    centre = after(4, SURROUND, SURROUND * [1, 1, 0, 1, 1, 1])
    clipped = after(4, STEREO, 0.3 * np.clip(60 * STEREO, -1, 1))
    result = sound.analysis(sound.write(tmp_path / name, centre, clipped, options=options))
    assert sorted(sound.told(result)) == [
        ("audio_channel_lost", "the centre channel is dead in the eng track"),
        ("audio_distorted", "heavy clipping in the spa track"),
    ]


def test_samples_that_are_no_numbers_leave_the_measures_finite():
    samples = STEREO[: 4 * sound.RATE].copy()
    samples[1000:1003, 0] = np.nan, np.inf, 1e30
    audio = sound.whole([samples])
    assert -30 < audio.loudness < audio.true_peak < 0


@given(st.lists(st.sampled_from(["faulty", None, "unknown"]), max_size=60))
def test_a_spell_needs_enough_faulty_seconds_and_ends_with_healthy_ones(seconds):
    spells, limits = Spells(Tolerances(30), Parameters()), Parameters()
    for time, second in enumerate(seconds, 1):
        signal = spells.decide(time, [] if second == "unknown" else [Finding("a", time, second)])
        if signal:
            assert seconds[int(spells.began) : time].count("faulty") >= limits.least
            assert seconds[time - limits.healthy : time] != [None] * limits.healthy
        else:
            assert seconds[:time][-limits.least - 1 :] != ["faulty"] * (limits.least + 1)


@pytest.mark.parametrize(("target", "alerts"), [(None, 0), (-23, 0), (-21, 1), (-27, 1)])
def test_loudness_is_held_to_its_target_only_after_ten_minutes(target, alerts):
    samples = np.tile(programme(10, rate=4000), (62, 1))
    assert sound.whole([samples[:40_000]], 4000).loudness == pytest.approx(-24.3, abs=0.1)
    settings = replace(sound.SETTINGS, loudness_target=target)
    assert [each[:2] for each in heard(samples, 4000, settings)] == [
        ("off_loudness", pytest.approx(600, abs=1))
    ] * alerts


def test_a_whole_file_is_a_programme_however_short(tmp_path):
    path = sound.write(tmp_path / "a.ts", STEREO)
    reasons = dict(sound.told(sound.configured(path, "{loudness_target: -14}")))
    assert reasons["off_loudness"].endswith("LU under its target")
    settings = replace(sound.SETTINGS, loudness_target=-14)
    assert sound.analysis(path, 12, settings).alerts == []
