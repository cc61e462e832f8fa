"""Decoding on several threads gives what one thread gives."""

import pytest

import vidmon
from tests.support import media
from vidmon.inputs.spec import InputSpec
from vidmon.readers.recording import Recording, Threads


@pytest.fixture(autouse=True)
def many_cores(monkeypatch):
    monkeypatch.setattr("vidmon.readers.recording.usable_cores", lambda: 6)


def written(folder, **options):
    options = media.GOOD | {"bf": "3", "sc_threshold": "0"} | options
    return media.write(folder / "a.ts", 4, options, size=(640, 360))


def seen(path, threads):
    frames = Recording(InputSpec(str(path)), threads=threads).frames()
    return [(f.time, None if f.image.is_corrupt else (f.coding(), f.luma().sum())) for f in frames]


@pytest.mark.parametrize("options", [{}, {"bf": "0"}, {"x264-params": "open-gop=1"}])
@pytest.mark.parametrize("first_byte", [0, 188 * 150])
def test_quantisers_and_pixels_are_those_of_one_thread(tmp_path, options, first_byte):
    path = written(tmp_path, **options)
    path.write_bytes(path.read_bytes()[first_byte:])
    expected = seen(path, Threads.ONE)
    assert len(expected) >= 50
    assert seen(path, Threads.UNTIL_DAMAGED) == expected


@pytest.mark.parametrize("codec", ["libx264", "libx265"])
def test_a_capture_that_ends_in_mid_picture_keeps_its_threads(tmp_path, codec):
    options = media.CLEAN[codec] | {"bf": "0"}
    path = media.write(tmp_path / "a.ts", 4, options, codec=codec, source=media.grainy)
    path.write_bytes(path.read_bytes()[: -188 * 4])
    frames = list(Recording(InputSpec(str(path)), threads=Threads.UNTIL_DAMAGED).frames())
    assert [frame.is_cut_short for frame in frames] == [False] * 99 + [True]
    result = vidmon.analyze(path, rate="all")
    assert (result.video.frames, len(result.samples), result.alerts) == (100, 99, [])


@pytest.mark.parametrize("codec", ["libx264", "libx265"])
@pytest.mark.parametrize("damage", ["packets", "a reference picture"])
def test_a_damaged_file_gives_the_result_of_one_thread(tmp_path, monkeypatch, codec, damage):
    path = media.write(tmp_path / "a.ts", 4, media.CLEAN[codec] | {"bf": "0"}, codec=codec)
    if damage == "packets":
        media.lose_packets(path, 0.3, 0.7, 0.03)
    else:
        path = media.remux(path, tmp_path / "b.mkv", lambda n, data: None if n == 40 else data)
    result = vidmon.analyze(path)
    assert result.video.corrupt_frames
    monkeypatch.setattr("vidmon.readers.recording.usable_cores", lambda: 1)
    assert vidmon.analyze(path) == result


@pytest.mark.parametrize("codec", media.CLEAN)
def test_damage_shows_the_same_pixels_however_long_frames_are_kept(tmp_path, codec):
    path = media.write(tmp_path / "a.ts", 4, codec=codec, source=media.grainy)
    media.lose_packets(path, 0.3, 0.7, 0.02)
    kept = list(Recording(InputSpec(str(path)), threads=Threads.ONE).frames())
    let_go = Recording(InputSpec(str(path)), threads=Threads.ONE).frames()
    assert [frame.luma().sum() for frame in let_go] == [frame.luma().sum() for frame in kept]
