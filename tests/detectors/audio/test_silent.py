import pytest

import vidmon
from tests.support import media, servers
from tests.support.results import read
from vidmon.audio.state import AudioState
from vidmon.detectors.audio.silent import DETECTOR
from vidmon.detectors.declaration import Tolerances

HISS = "anoisesrc=c=pink:a=0.0045:r=48000"  # -62 dBFS


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return media.write(tmp_path_factory.mktemp("silent") / "v.mp4", 22, size=(128, 72))


def muted(start, end, level=0):
    return f"{media.VOICE},volume={level}:enable='between(t,{start},{end})'"


def alerts(path, config="{}", rate=4):
    path.with_name("c.yaml").write_text(f"defaults: {config}")
    result = vidmon.analyze(path, metrics="wang", rate=rate, config=path.with_name("c.yaml"))
    return [(span.alert, span.start, span.resolved) for span in result.alerts]


@pytest.mark.parametrize("name", ["a.ts", "a.mp4", "a.mkv", "a.mpd"])
@pytest.mark.parametrize(
    ("audio", "returns"),
    [
        (muted(3, 17), True),
        (f"{muted(3, 17)}[a];{HISS}[b];[a][b]amix=normalize=0", True),
        (f"{media.VOICE},atrim=0:3", False),
    ],
    ids=["zeros", "hiss", "track stops"],
)
def test_it_fires_after_ten_seconds_and_within_twelve(video, tmp_path, name, audio, returns):
    path = media.with_audio(video, tmp_path / name, audio=audio)
    assert alerts(path) == [("silent", pytest.approx(13.9, abs=1.1), returns)]


@pytest.mark.parametrize("rate", [4, "keyframes", 0.1])
@pytest.mark.parametrize("audio", [muted(3, 11), muted(3, 22, 0.15), "anullsrc"])
def test_a_pause_a_quiet_passage_or_no_audio_ever_is_not_silent(video, tmp_path, audio, rate):
    assert alerts(media.with_audio(video, tmp_path / "a.ts", audio=audio), rate=rate) == []


def test_a_track_that_leaves_the_pmt(video, tmp_path):
    first = media.with_audio(media.write(tmp_path / "a.mp4", 3), tmp_path / "a.ts")
    path = media.joined(tmp_path / "c.ts", first, media.write(tmp_path / "b.ts", 13))
    assert alerts(path) == [("silent", pytest.approx(13.9, abs=1.1), False)]


def test_audio_may_be_required_and_loudness_may_have_a_rule(video, tmp_path):
    assert alerts(video, "{audio: required}") == [("silent", pytest.approx(10, abs=0.5), False)]
    loud = "{alerts: {loud: {measure: loudness, above: -40, for: 1s}}}"
    assert alerts(media.with_audio(video, tmp_path / "a.ts"), loud)[0][0] == "loud"


@pytest.mark.parametrize(("quiet", "signal"), [(1, 0), (12, 1)])
def test_audio_that_is_late_prolongs_a_silence_but_not_a_pause(quiet, signal):
    watcher = DETECTOR.decision(Tolerances(30, 10, False), None)
    for time in range(25):
        audio = AudioState(None, is_audible=time < 2, audible_seconds=2, is_late=time >= 2 + quiet)
        found = watcher.decide(time, audio)
    assert found == signal


def test_a_live_rendition_that_stops_arriving_is_silence(tmp_path):
    size, cut = (96, 64), ["-f", "segment", "-segment_time", 1]
    pictures = servers.LivePlaylist(media.segments(tmp_path / "v", 40, 1, size), 1)
    media.ffmpeg("-f", "lavfi", "-t", 4, "-i", media.VOICE, *cut, tmp_path / "%d.ts")
    audio = servers.LivePlaylist([(tmp_path / f"{n}.ts").read_bytes() for n in range(4)], 1)
    master = (
        '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",URI="a/a.m3u8"\n'
        '#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\nv/v.m3u8\n'
    )

    def respond(request):
        if request.path.startswith("/a/"):
            return 503 if any(r.path == "/v/4.ts" for r in server.requests) else audio(request)
        return pictures(request) if request.path.startswith("/v/") else master

    with servers.WebServer(respond) as server:
        result = read(f"{server.url}/master.m3u8", duration=26, timeout=4)
    assert "silent" in [span.alert for span in result.alerts]
