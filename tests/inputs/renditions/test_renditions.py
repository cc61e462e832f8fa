"""Every audio rendition, subtitles and cues of HLS and DASH."""

import base64
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import cues, dash, media, servers, sound
from vidmon.inputs.hls.playlist import parse
from vidmon.inputs.segments.documents import Document

SOUND = sound.programme(16)
OUT, BACK = cues.splice_insert(7, at=500, duration=3), cues.splice_insert(7, out=False)
VTT = "WEBVTT\n\n00:00.000 --> 00:01.000\nHello\n"
_APART = "v:0,agroup:g a:0,agroup:g,default:yes,language:eng a:1,agroup:g,language:spa"


def hls(folder, *tracks, options=()):
    whole = sound.write(folder / "whole.mp4", *tracks, options="-c:a aac")
    muxing = ["-hls_list_size", 0, "-master_pl_name", "a.m3u8", "-var_stream_map", _APART]
    media.ffmpeg("-i", whole, "-map", 0, "-c", "copy", *muxing, *options, folder / "v%v.m3u8")
    return folder / "a.m3u8"


def mpd(folder, *tracks):
    whole = sound.write(folder / "whole.mp4", *tracks, options="-c:a aac")
    return media.ffmpeg("-i", whole, "-map", 0, "-c", "copy", "-seg_duration", 2, folder / "a.mpd")


def events(result):
    return [(round(cue.time, 1), cue.kind, cue.event_id, cue.duration) for cue in result.cues]


@pytest.mark.parametrize("package", [hls, mpd])
def test_each_language_is_measured_and_a_silent_one_is_lost(tmp_path, package):
    path = package(tmp_path, SOUND, sound.after(4, SOUND / 2, 0))
    with servers.WebServer(servers.files_in(tmp_path)) as server:
        result = sound.analysis(f"{server.url}/{path.name}")
    english, spanish = result.audio_tracks
    assert (english.language, spanish.language) == ("eng", "spa")
    assert english.loudness - spanish.loudness == pytest.approx(6, abs=0.7)
    assert sound.told(result) == [("track_lost", "the spa audio track is silent")]


def test_missing_segments_of_audio_are_dropouts_and_count_as_lost(tmp_path):
    path = hls(tmp_path, SOUND, SOUND)
    for number in (2, 3):
        (tmp_path / f"v1{number}.ts").unlink()
    result = sound.analysis(path)
    assert sound.told(result) == [
        ("audio_dropouts", "the audio in the eng track is missing for 2 s")
    ]
    assert result.segments["lost"] == 2


def test_audio_inside_the_variant_takes_its_language_from_the_master(tmp_path):
    short = SOUND[: 4 * sound.RATE]
    sound.write(tmp_path / "v.m3u8", short, options="-c:a aac", languages=["und"])
    sound.write(tmp_path / "d.m3u8", short / 4, options="-c:a aac", video=False)
    (tmp_path / "s.m3u8").write_text(
        "#EXTM3U\n#EXTINF:2,\n0.vtt\n#EXTINF:2,\n1.vtt\n#EXT-X-ENDLIST\n"
    )
    (tmp_path / "0.vtt").write_text("WEBVTT\n")
    (tmp_path / "1.vtt").write_text(VTT)
    (master := tmp_path / "a.m3u8").write_text(
        '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",LANGUAGE="pt-BR",URI="d.m3u8",'
        'CHARACTERISTICS="public.accessibility.describes-video"\n'
        '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",LANGUAGE="pt-BR",DEFAULT=YES\n'
        '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",LANGUAGE="de",URI="s.m3u8"\n'
        '#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",LANGUAGE="<b>",URI="absent.m3u8"\n'
        '#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a",SUBTITLES="s"\nv.m3u8\n'
    )
    result = sound.analysis(master)
    assert [(each.name, each.channels) for each in result.audio_tracks] == [
        ("pt-BR", 2),
        ("pt-BR-description", 2),
    ]
    assert [(each.language, each.present) for each in result.captions] == [
        ("de", True),
        (None, False),
    ]


def test_a_text_track_of_dash(tmp_path):
    dash.package(tmp_path)
    (tmp_path / "a.vtt").write_text(VTT)
    text = '<Representation id="t" bandwidth="1"><BaseURL>a.vtt</BaseURL></Representation>'
    sets = dash.TEMPLATE.format("")
    sets += f'<AdaptationSet mimeType="text/vtt" lang="fi">{text}</AdaptationSet>'
    (captions,) = sound.analysis(dash.manifest(tmp_path, f"<Period>{sets}</Period>")).captions
    assert vars(captions) == {"kind": "text", "language": "fi", "present": True}


DATE = "#EXT-X-PROGRAM-DATE-TIME:2027-01-01T00:00:00Z\n"
RANGE = '#EXT-X-DATERANGE:ID="a",START-DATE="2027-01-01T00:00:02Z",'
BOTH_ENDS = f"{RANGE}SCTE35-OUT=0x{OUT.hex()}\n{RANGE}DURATION=3,SCTE35-IN=0x{BACK.hex()}"


@pytest.mark.parametrize("kind", ["mpegts", "fmp4"])
@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        (
            {2: "#EXT-X-CUE-OUT:3", 3: "#EXT-X-CUE-OUT-CONT:1/3", 5: "#EXT-X-CUE-IN"},
            [(2, "out", None, 3), (5, "in", None, None)],
        ),
        (
            {2: f"#EXT-OATCLS-SCTE35:{base64.b64encode(OUT).decode()}\n#EXT-X-CUE-OUT:DURATION=3"},
            [(2, "out", 7, 3)],
        ),
        ({0: DATE + BOTH_ENDS}, [(2, "out", 7, 3), (5, "in", 7, None)]),
    ],
)
def test_cues_of_hls(tmp_path, kind, tags, expected):
    muxing = {"hls_time": "1", "hls_list_size": "0", "hls_segment_type": kind}
    path = media.write(
        tmp_path / "a.m3u8", 6, {"sc_threshold": "0", "bf": "0"}, size=(96, 64), muxing=muxing
    )
    head, *segments = path.read_text().split("#EXTINF")
    path.write_text(
        head + "".join(f"{tags.get(n, '')}\n#EXTINF{s}" for n, s in enumerate(segments))
    )
    result = sound.analysis(path)
    assert events(result) == expected
    assert result.breaks == [pytest.approx((2, 5), abs=0.05)]


@given(
    st.sampled_from(["CUE-OUT", "CUE-OUT-CONT", "DATERANGE", "SCTE35", "PROGRAM-DATE-TIME"]),
    st.lists(
        st.sampled_from(
            [
                *'0x,/=-"é',
                "SCTE35-IN=",
                "DURATION=",
                "START-DATE=",
                "9999-12-31T23:59:59",
                "1e999",
                "nan",
            ]
        )
    ),
)
def test_a_malformed_cue_costs_no_segment(tag, pieces):
    text = f"#EXTM3U\n{DATE}#EXT-X-{tag}:{''.join(pieces)}\n{RANGE}SCTE35-OUT=1\n#EXTINF:9,\na.ts\n"
    assert len(parse(Document("/a.m3u8", text)).entries) == 1


@pytest.mark.parametrize(
    "signal",
    [
        f"<s:Signal><s:Binary>{base64.b64encode(OUT).decode()}</s:Binary></s:Signal>",
        '<s:SpliceInfoSection><s:SpliceInsert spliceEventId="7" outOfNetworkIndicator="true">'
        '<s:BreakDuration duration="270000"/></s:SpliceInsert></s:SpliceInfoSection>',
    ],
)
def test_an_event_stream_of_dash(tmp_path, signal):
    dash.package(tmp_path)
    stream = '<EventStream schemeIdUri="urn:scte:scte35:2014:xml+bin" '
    stream += 'timescale="10" presentationTimeOffset="5">'
    stream += (
        f'<Event presentationTime="30">{signal}</Event><Event duration="x">é</Event></EventStream>'
    )
    path = dash.manifest(tmp_path, f"<Period>{stream}{dash.TEMPLATE.format('')}</Period>")
    assert events(sound.analysis(path)) == [(2.5, "out", 7, 3)]


@pytest.mark.parametrize("version", [0, 1])
def test_an_event_message_that_each_segment_repeats(tmp_path, version):
    path, names = dash.package(tmp_path), b"urn:scte:scte35:2013:bin\0\0"
    for number in (1, 2):
        relative = names + struct.pack(">IIII", 10, 25 - 10 * number, 30, 7)
        fields = struct.pack(">IQII", 10, 25, 30, 7) + names if version else relative
        box = b"emsg" + bytes([version, 0, 0, 0]) + fields + OUT
        segment = tmp_path / f"chunk-stream0-{number + 1:05}.m4s"
        segment.write_bytes((len(box) + 4).to_bytes(4) + box + segment.read_bytes())
    assert events(sound.analysis(path)) == [(2.5, "out", 7, 3)]
