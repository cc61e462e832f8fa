import time
from datetime import UTC, datetime

import pytest

from tests.support import media
from tests.support.dash import ADDRESSING, TEMPLATE, manifest, package
from tests.support.results import assert_gap, assert_whole, read
from tests.support.servers import WebServer, files_in


@pytest.mark.parametrize("addressing", ADDRESSING)
def test_each_addressing_gives_every_frame_without_ffmpeg(tmp_path, monkeypatch, addressing):
    path = package(tmp_path, addressing)
    monkeypatch.setenv("PATH", "")
    assert_whole(read(path), 150)
    for ranges in (True, False):
        with WebServer(files_in(tmp_path, ranges)) as server:
            assert_whole(read(f"{server.url}/a.mpd"), 150)


def test_webm(tmp_path):
    options = {"deadline": "realtime", "cpu-used": "8", "crf": "10", "b": "0", "keyint_min": "25"}
    clip = media.write(tmp_path / "a.webm", 3, options, codec="libvpx-vp9")
    assert_whole(read(package(tmp_path, "timeline", clip)), 75)


@pytest.mark.parametrize("addressing", ["timeline", "number", "list"])
@pytest.mark.parametrize("lost", [3, 6])
def test_a_lost_segment_is_a_gap(tmp_path, addressing, lost):
    path = package(tmp_path, addressing)
    (tmp_path / f"chunk-stream0-{lost:05}.m4s").unlink()
    assert_gap(read(path), lost - 1, lost)


def test_one_file_that_is_cut_short_is_not_whole(tmp_path):
    path, video = package(tmp_path, "one file"), tmp_path / "a-stream0.mp4"
    video.write_bytes(video.read_bytes()[: video.stat().st_size // 2])
    result = read(path)
    assert result.error or result.video.missing_seconds > 2


def test_audio_that_outlasts_the_video_by_a_little_loses_nothing(tmp_path):
    package(tmp_path)
    body = f"<Period>{TEMPLATE.format('')}</Period>"
    assert_whole(read(manifest(tmp_path, body, 'mediaPresentationDuration="PT6.03S"')), 150)


def test_periods_with_their_own_codec_size_base_and_clock(tmp_path):
    package(tmp_path / "show")
    package(
        tmp_path / "ad", clip=media.write(tmp_path / "ad.mp4", 2, codec="libx265", size=(320, 180))
    )
    resumed = 'startNumber="5" presentationTimeOffset="4"'
    body = "".join(
        f'<Period duration="PT2S"><BaseURL>{base}/</BaseURL>{TEMPLATE.format(more)}</Period>'
        for base, more in (("show", ""), ("ad", ""), ("show", resumed))
    )
    assert_whole(read(manifest(tmp_path, body)), 150)


def test_a_representation_is_chosen_as_a_variant_is(tmp_path, clean_clip):
    small = media.write(tmp_path / "small.ts", 2, size=(256, 144))
    path = media.ffmpeg(
        "-i", small, "-i", clean_clip, "-map", 0, "-map", 1, "-c", "copy", "-tag:v", "avc1",
        "-b:v:0", "1k", "-b:v:1", "2k", "-t", 2, tmp_path / "a.mpd",
    )  # fmt: skip
    assert [read(path, program=p).video.width for p in (None, "0", "216p")] == [384, 256, 384]
    assert "on offer: 0 (256x144" in read(path, program="7").error


def test_a_live_template_follows_the_clock(tmp_path):
    package(tmp_path)
    began = datetime.fromtimestamp(time.time() - 3, UTC).isoformat()
    live = f'type="dynamic" availabilityStartTime="{began}" minimumUpdatePeriod="PT1S"'
    manifest(tmp_path, f'<Period start="PT0S">{TEMPLATE.format("")}</Period>', live)
    with WebServer(files_in(tmp_path)) as server:
        assert_whole(read(f"{server.url}/b.mpd", duration=3), 75)
    numbers = [int(r.path[-9:-4]) for r in server.requests if "chunk" in r.path]
    assert numbers == list(range(numbers[0], numbers[0] + len(numbers)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            ("<Rep", '<ContentProtection schemeIdUri="urn:uuid:9A04F079-9840"/><Rep'),
            "DRM (PlayReady)",
        ),
        (("<Period>", "<Period><BaseURL>file:///etc/</BaseURL>"), "outside HTTP"),
        (('duration="1"', 'duration="0"'), "how long its segments are"),
        (('duration="1"', 'duration="1" timescale="1000000"'), "limit of 300,000"),
        (("<SegmentTemplate", "<Other"), "no address for its segments"),
        (('mimeType="video/mp4"', 'xlink:href="ad.xml"'), "other manifests"),
        (("video/mp4", "audio/mp4"), "no video track"),
        (("</Period>", ""), "not valid XML"),
        (("<MPD", '<!DOCTYPE MPD [<!ENTITY a "b">]><MPD'), "entities"),
    ],
)
def test_what_cannot_be_read_names_its_cause(tmp_path, change, cause):
    text = manifest(tmp_path, f"<Period>{TEMPLATE.format('')}</Period>").read_text()
    with WebServer(lambda request: text.replace(*change, 1)) as server:
        assert cause in read(f"{server.url}/manifest").error
