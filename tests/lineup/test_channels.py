import pytest
from hypothesis import given
from hypothesis import strategies as st

from vidmon.errors import InputError
from vidmon.inputs.segments.documents import Document
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import ChannelFilter, channels_in, fetch_list

LIST = """#EXTM3U url-tvg="http://localhost/guide"
#EXTINF:-1 tvg-name="a, b" group-title="News, World",Télé "One", HD
#EXTVLCOPT:http-user-agent=Box (a, b)
#EXTVLCOPT:sout=#file{dst=x}
http://localhost/1.ts

#extinf:0,Two
#EXTGRP:Sport
http://localhost/2.m3u8|User-Agent=Box%202&Referer=http://localhost/?a=1
#EXTINF:-1,Nothing follows
#EXTINF:-1 group-title=Films;Kids tvg-name='Three',
udp://@239.1.1.1:5000
gopher://localhost/4
sub/five.ts
"""


def read(path, *channel_filter):
    spec = InputSpec(str(path))
    return channels_in(fetch_list(spec), spec, ChannelFilter(*channel_filter))


def from_a_server(text, url="http://localhost/list", **spec):
    return channels_in(
        Document("http://localhost/list", text), InputSpec(url, **spec), ChannelFilter()
    )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    ("newline", "name"), [("\n", "a.m3u8"), ("\r\n", "A.M3U"), ("\r", "a.txt")]
)
def test_a_list_as_people_save_it(tmp_path, encoding, newline, name):
    (tmp_path / name).write_text(LIST, encoding, newline=newline)
    found = read(tmp_path / name)
    assert [(c.title, c.group, c.spec.address, c.spec.headers) for c in found.channels] == [
        ('Télé "One", HD', "News, World", "http://localhost/1.ts", {"User-Agent": "Box (a, b)"}),
        ("Two", "Sport", "http://localhost/2.m3u8",
         {"User-Agent": "Box 2", "Referer": "http://localhost/?a=1"}),
        ("Three", "Films;Kids", "udp://@239.1.1.1:5000", {}),
        ("", "", str(tmp_path / "sub/five.ts"), {}),
    ]  # fmt: skip
    assert [at for at, _ in found.problems] == [f"{tmp_path / name}, line {n}" for n in (10, 13)]


@pytest.mark.parametrize(
    ("text", "is_list"),
    [
        ("# mine\n\nrtsp://localhost/1\n", True),
        ("one.ts\ntwo.ts", True),
        ("#EXTM3U\n#EXTINF:10,News\nudp://@239.1.1.1:5000", True),
        ("#EXTM3U\n#EXTINF:10,\n1.ts\n", False),
        ("#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nhttp://localhost/a.m3u8\n", False),
        ("v=0\nm=video 5000 RTP/AVP 33\n", False),
    ],
)
@pytest.mark.parametrize("name", ["a.m3u8", "a"])
def test_content_tells_a_list(tmp_path, name, text, is_list):
    (tmp_path / name).write_text(text)
    assert (fetch_list(InputSpec(str(tmp_path / name))) is not None) == is_list


@pytest.mark.parametrize(
    ("include", "exclude", "titles"),
    [
        (["kids", "TWO"], [], ["Two", "Three"]),
        (["t*"], ["sport", "*hd"], ["Three"]),
        (["T"], [], []),
    ],
)
def test_choosing(tmp_path, include, exclude, titles):
    (tmp_path / "a.m3u").write_text(LIST)
    assert [c.title for c in read(tmp_path / "a.m3u", include, exclude).channels] == titles


def test_a_public_list_needs_include(tmp_path):
    entries = (
        f'#EXTINF:-1 group-title="G{n % 99}",C{n}\nudp://@239.0.0.1:{n}\n' for n in range(12_000)
    )
    (tmp_path / "a.m3u").write_text("".join(entries))
    with pytest.raises(InputError, match=r"12,000 channels.*2,000.*'include'"):
        read(tmp_path / "a.m3u")
    assert len(read(tmp_path / "a.m3u", ["g7"]).channels) == 122


def test_a_servers_list_names_no_file_and_its_credentials_stay_at_home():
    text = "file:///etc/a.ts\nFILE:/a\n/b.ts\nhttp://127.0.0.1/live/joe/hunter22/7.ts\nC:\\a.ts"
    headers = {"X-Key": "k", "User-Agent": "Box"}
    found = from_a_server(text, "http://me:pw@localhost/list", headers=headers)
    home, away = (channel.spec for channel in found.channels)
    places = [f"http://***@localhost/list, line {number}" for number in (1, 2, 5)]
    assert [place for place, _ in found.problems] == places
    assert (home.address, home.headers) == ("http://me:pw@localhost/b.ts", headers)
    assert away.shown == "http://127.0.0.1/live/***/***/7.ts"
    assert away.headers == {"User-Agent": "Box"}


PIECES = [
    *LIST.split("\n"),
    "\n",
    "\n",
    *"\"',=|&#:/[ \0%",
    "#EXTHTTP:",
    '{"a":"\\r"}',
    "file:",
    "//",
]


@given(st.lists(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=30), max_size=20))
def test_any_text_gives_remote_channels_or_problems(lines):
    for channel in from_a_server("\n".join(map("".join, lines))).channels:
        assert channel.spec.remote
        assert (
            channel.title + channel.group + "".join(channel.spec.headers.values())
        ).isprintable()
