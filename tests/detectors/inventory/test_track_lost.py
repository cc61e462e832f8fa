import math

import pytest

from tests.support import media, sound
from vidmon.ancillary.breaks import BreakState
from vidmon.ancillary.captions import CaptionState
from vidmon.ancillary.state import Ancillary
from vidmon.audio.state import AudioFormat, AudioState, TrackState
from vidmon.components import AudioTrack
from vidmon.decode.frame import Totals
from vidmon.detectors.declaration import NOW_USUAL, StreamObservation
from vidmon.pipeline.loop import Pipeline
from vidmon.report.verdict import judge

SOUND, FORMAT = sound.programme(16), AudioFormat("aac", 48000, ("FL", "FR"))


def watch(
    seconds,
    languages=lambda _: ["eng"],
    text=None,
    data=None,
    in_break=None,
    splices=None,
    outage=None,
):
    """Each argument is a function of the time. Gives the state, time and reason of each change."""
    pipeline, changes = Pipeline(sound.SETTINGS), []
    last_data = last_text = -math.inf
    for time in range(0, seconds, 2):
        pipeline = Pipeline(sound.SETTINGS, earlier=pipeline) if time == outage else pipeline
        own = (AudioTrack(name, None if name == "und" else name) for name in languages(time))
        tracks = tuple(TrackState(track, FORMAT, -23, audible=2) for track in own)
        last_text = time if text and text(time) else last_text
        last_data = time if data and data(time) else max(last_data, last_text)
        captions = (CaptionState("teletext", "deu", False, last_data, last_text),)
        breaks = BreakState(time if in_break and in_break(time) else None)
        totals = Totals(declared_splices=splices(time) if splices else 0)
        audio = AudioState(-23, True, time, tracks=tracks)
        changes += pipeline.listen(
            StreamObservation(time, audio, Ancillary(captions, breaks), totals)
        )
    return [(change.state, change.time, change.reason) for change in changes]


def without_spanish(start, end=math.inf):
    return lambda time: ["eng"] if start <= time < end else ["eng", "spa"]


@pytest.mark.parametrize("outage", [None, 60])
def test_a_loss_is_told_once_and_then_is_usual_also_after_an_outage(outage):
    assert watch(3000, without_spanish(60), outage=outage) == [
        ("firing", 68, "the spa audio track is no longer listed"),
        ("resolved", 968, NOW_USUAL),
    ]


def test_a_track_that_returns_resolves_it():
    assert [each[:2] for each in watch(200, without_spanish(60, 100))] == [
        ("firing", 68),
        ("resolved", 100),
    ]


def test_a_second_loss_is_named_too():
    changes = watch(200, lambda time: ["eng", "spa", "fra"][: 3 - (time >= 60) - (time >= 100)])
    assert [state for state, *_ in changes] == ["firing", "resolved", "firing"]
    assert "spa" in changes[2][2]
    assert "spa" not in changes[0][2]


def test_advertisements_may_lack_a_language():
    assert watch(400, without_spanish(60, 240), in_break=lambda time: 60 <= time < 240) == []
    splices = {"splices": lambda time: (time >= 60) + (time >= 90) + (time >= 240)}
    assert watch(400, without_spanish(60, 240), **splices) == []
    assert watch(400, without_spanish(60), **splices)[0][:2] == ("firing", 358)


def test_a_new_label_on_the_only_track_is_no_loss():
    assert watch(200, lambda time: ["eng" if time < 60 else "und" if time < 120 else "fra"]) == []


def test_a_programme_without_subtitles_is_no_fault_while_their_service_goes_on():
    assert watch(7200, text=lambda time: time < 100, data=lambda _: True) == []
    ((_, time, reason),) = watch(11_000, text=lambda time: time < 100, data=lambda _: True)
    assert (time, reason) == (10_898, "there has been no text in the deu teletext pages for hours")


def test_captions_that_stop_are_told_once_and_may_then_pause():
    changes = watch(6000, text=lambda time: time % 2000 < 100)
    assert changes == [
        ("firing", 458, "the deu teletext pages are no longer sent"),
        ("resolved", 1358, NOW_USUAL),
    ]


def test_captions_that_a_stream_never_had_or_had_only_in_a_break_are_not_lost():
    assert watch(1000, data=lambda time: time < 100) == []
    assert (
        watch(1000, text=lambda time: 10 <= time < 100, in_break=lambda time: 10 <= time < 100)
        == []
    )


@pytest.mark.parametrize("name", ["a.ts", "a.mkv"])
def test_a_second_language_that_falls_silent(tmp_path, name):
    result = sound.analysis(sound.write(tmp_path / name, SOUND, sound.after(4, SOUND, 0)))
    assert sound.told(result) == [("track_lost", "the spa audio track is silent")]
    assert result.samples[-1].track_loudness == {"eng": pytest.approx(-24, abs=3), "spa": -120}
    assert judge(result).word == "Damaged"


def test_when_all_fall_silent_only_the_main_track_fires(tmp_path):
    quiet = sound.after(4, SOUND, 0)
    assert sound.told(sound.analysis(sound.write(tmp_path / "a.ts", quiet, quiet))) == [
        ("silent", None)
    ]


def test_a_description_that_comes_first_may_pause(tmp_path):
    path = sound.write(tmp_path / "a.ts", sound.after(4, SOUND, 0), SOUND, languages=("nar", "eng"))
    result = sound.analysis(path)
    assert result.alerts == []
    assert [track.name for track in result.audio_tracks] == ["eng", "nar-description"]


def test_a_language_that_leaves_the_pmt(tmp_path):
    first = sound.write(tmp_path / "a.ts", *[SOUND[: 4 * sound.RATE]] * 2)
    path = media.joined(tmp_path / "c.ts", first, sound.write(tmp_path / "b.ts", SOUND))
    assert sound.told(sound.analysis(path)) == [
        ("track_lost", "the spa audio track is no longer listed")
    ]
