"""What the standard allows beyond what FFmpeg's packager writes."""

import tracemalloc
from xml.etree.ElementTree import fromstring

import pytest

from tests.support import media
from tests.support.dash import TEMPLATE, manifest, package
from tests.support.results import assert_gap, assert_whole, read
from tests.support.servers import WebServer, files_in
from vidmon import InputError
from vidmon.inputs.dash.manifest import parse
from vidmon.inputs.dash.timeline import series_of
from vidmon.inputs.segments.documents import Document

SCHEME = "urn:mpeg:dash:urlparam:2014"
PERIOD = f"<Period>{TEMPLATE.format('')}</Period>"


def one_file(name, kind="video", offset=0):
    return (
        f'<AdaptationSet mimeType="{kind}/mp4"><Representation id="{kind}" bandwidth="1"><BaseURL>'
        f'{name}</BaseURL><SegmentBase timescale="1000" presentationTimeOffset="{offset}"/>'
        "</Representation></AdaptationSet>"
    )


@pytest.mark.parametrize(
    "flags", ["+faststart", "+dash+global_sidx+frag_keyframe+negative_cts_offsets"]
)
def test_each_period_plays_its_own_part_of_one_file(tmp_path, flags):
    clip = media.write(tmp_path / "clip.mp4", 6, media.GOOD | {"sc_threshold": "0"})
    media.ffmpeg("-i", clip, "-c", "copy", "-movflags", flags, tmp_path / "v.mp4")
    tone = "sine=r=48000:d=6,volume='if(lt(t,4),4,0.25)':eval=frame"
    media.ffmpeg("-f", "lavfi", "-i", tone, tmp_path / "a.mp4")

    def parts(*offsets):
        periods = (
            one_file("v.mp4", "video", at) + one_file("a.mp4", "audio", at) for at in offsets
        )
        body = "".join(f'<Period duration="PT2S">{each}</Period>' for each in periods)
        return manifest(tmp_path, body, "")

    assert_whole(read(parts(0, 2000, 4000)), 150)
    with WebServer(files_in(tmp_path)) as server:
        first, last = (read(f"{server.url}/{parts(at).name}") for at in (0, 4000))
    for result in (first, last):
        assert_whole(result, 50)
    assert first.audio.loudness - last.audio.loudness == pytest.approx(24, abs=2)


@pytest.mark.parametrize(
    ("info", "query"),
    [
        ('UrlQueryInfo queryTemplate="$querypart$" useMPDUrlQuery="true"', "a=1&token=x%2By"),
        ('UrlQueryInfo queryTemplate="t=$query:token$$$" useMPDUrlQuery="true"', "t=x%2By$"),
        ('ExtUrlQueryInfo queryTemplate="$querypart$" queryString="b=2&c=3"', "b=2&c=3"),
        ('ExtUrlQueryInfo queryString="b=2" includeInRequests="xlink"', ""),
    ],
)
def test_a_token_is_passed_on(tmp_path, info, query):
    package(tmp_path)
    descriptor = f'<EssentialProperty schemeIdUri="{SCHEME}"><up:{info}/></EssentialProperty>'
    manifest(tmp_path, PERIOD.replace("<Rep", descriptor + "<Rep", 1))
    with WebServer(files_in(tmp_path)) as server:
        assert_whole(read(f"{server.url}/b.mpd?a=1&token=x%2By"), 150)
    assert {request.path.partition("?")[2] for request in server.requests[1:]} == {query}


@pytest.mark.parametrize("is_one_file", [False, True])
def test_reading_moves_to_the_first_spare_base_that_works_and_stays_there(tmp_path, is_one_file):
    package(tmp_path / "third")
    bases = "".join(f"<BaseURL>{name}/</BaseURL>" for name in ("first", "second", "third"))
    manifest(
        tmp_path, bases + (f"<Period>{one_file('clip.mp4')}</Period>" if is_one_file else PERIOD)
    )
    with WebServer(files_in(tmp_path)) as server:
        assert_whole(read(f"{server.url}/b.mpd"), 150)
    assert len({r.path for r in server.requests if "third" not in r.path}) == 3


def test_a_segment_that_no_base_has_is_lost_and_moves_nothing(tmp_path):
    package(tmp_path / "first")
    (tmp_path / "first" / "chunk-stream0-00003.m4s").unlink()
    manifest(tmp_path, f"<BaseURL>first/</BaseURL><BaseURL>second/</BaseURL>{PERIOD}")
    with WebServer(files_in(tmp_path)) as server:
        assert_gap(read(f"{server.url}/b.mpd"), 2, 3)
    assert server.requests[-1].path == "/first/chunk-stream0-00006.m4s"


@pytest.mark.parametrize(
    ("entries", "series"),
    [
        ('<S t="5" d="2"/><S d="0"/><S/><S d="3" r="1"/>', [(0, 5, 2, 1), (1, 7, 3, 2)]),
        ('<S d="2" r="-1"/><S d="0"/><S t="6" d="1" n="9"/>', [(0, 0, 2, 3), (8, 6, 1, 1)]),
        (
            '<Pattern id="1"><P d="2" r="1"/><P d="3"/></Pattern><S t="4" r="2" p="1" pE="1"/>',
            [(0, 4, 2, 1), (1, 6, 3, 1), (2, 9, 2, 1)],
        ),
    ],
)
def test_a_timeline(entries, series):
    assert series_of(fromstring(f"<a>{entries}</a>"), 100, 1) == series


@pytest.mark.parametrize(
    ("entry", "count", "periods"),
    [('<S d="1"/>', 400_000, 1), ("<SegmentURL/>", 400_000, 1), ('<S d="1" r="99"/>', 40, 100)],
)
def test_too_many_segments_are_refused_before_any_is_kept(entry, count, periods):
    text = f"<MPD>{f'<Period><SegmentList>{entry * count}</SegmentList></Period>' * periods}</MPD>"
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 300,000 segments"):
            parse(Document("a.mpd", text))
        assert tracemalloc.get_traced_memory()[1] < 3 * len(text) + 100_000
    finally:
        tracemalloc.stop()
