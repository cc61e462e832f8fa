import json

import pytest

from tests.support import media
from tests.support.daemon import Daemon
from tests.support.processes import vidmon
from tests.support.servers import WebServer, files_in
from vidmon.inputs.spec import InputSpec
from vidmon.lineup.channels import ChannelFilter, fetch_list
from vidmon.lineup.nesting import NestedLists

ONE, TWO = "http://127.0.0.1:9/1.ts?a=1&b=2", "udp://127.0.0.1:9"
LOGO = "data:image/png;base64," + "A" * 50_000
LISTS = {
    "pls": f"[playlist]\nTitle2=Zwö\nFile2={TWO}\nfile1 = {ONE}\nTitle1=One\nNumberOfEntries=2",
    "txt": f"News,#genre#\nOne,{ONE}#{TWO}\n\nZwö, {TWO}$HD\n",
    "csv": f'"One";"{ONE}"\nZwö\t{TWO}',
    "xspf": '<?xml version="1.0" encoding="UTF-8"?>\n<playlist xmlns="http://xspf.org/ns/0/">'
    f"<title>All</title><trackList><track><location>{ONE.replace('&', '&amp;')}</location>"
    f"<title>One</title></track><track><title>Zwö</title><location>{TWO}</location></track>"
    "</trackList></playlist>",
    "asx": f'<ASX version="3"><ENTRY><TITLE>One</TITLE><REF HREF="{ONE}"/></ENTRY>'
    f'<entry><title>Zwö</title><ref href="{TWO}"/></entry></ASX>',
    "m3u": f'#EXTM3U\n#EXTINF:-1 tvg-logo="{LOGO}" group-title="a",One\n#EXTVLCOPT:program=0\n'
    f"{ONE}\n#EXTINF:-1 tvg-logo={LOGO},Zwö\n{TWO}",
}


def listed(path, *include):
    spec = InputSpec(str(path))
    return NestedLists().channels(fetch_list(spec), spec, ChannelFilter(include))


def titles(found):
    return [channel.title for channel in found.channels]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", LISTS)
def test_each_format_by_its_content(tmp_path, form, encoding):
    (tmp_path / "list").write_text(LISTS[form], encoding, newline="\r\n")
    found = listed(tmp_path / "list")
    channels = [(each.title, each.spec.address, each.spec.program) for each in found.channels]
    assert (channels, found.problems) == ([("One", ONE, None), ("Zwö", TWO, None)], [])


@pytest.mark.parametrize("tag", ["#EXTINF:-1,", "#EXTVLCOPT:http-cookie=", "#EXTHTTP:"])
def test_a_line_that_is_too_long_is_reported_by_its_number(tmp_path, tag):
    (tmp_path / "a.m3u").write_text(f"#EXTM3U\n{TWO}\n{tag}{'x' * 9000}\n{ONE}\n")
    assert listed(tmp_path / "a.m3u").problems == [
        (f"{tmp_path}/a.m3u, line 3", "it is beyond the limit of 8,192 characters")
    ]


def test_inner_lists_are_read_once_and_to_a_depth(tmp_path):
    for n in range(1, 5):
        (tmp_path / f"{n}.m3u").write_text(
            f"#EXTINF:-1,Own {n}\n{TWO}\n#EXTINF:-1,List {n + 1}\n{n + 1}.m3u\n1.m3u\n"
        )
    found = listed(tmp_path / "1.m3u")
    assert [(c.title, c.group) for c in found.channels] == [
        ("Own 1", ""), ("Own 2", "List 2"), ("Own 3", "List 3")
    ]  # fmt: skip
    assert [why[-12:] for _, why in found.problems] == [" only 3 deep"] + ["read already"] * 3
    assert titles(listed(tmp_path / "1.m3u", "own 2")) == ["Own 2"]
    assert titles(listed(tmp_path / "1.m3u", "list 2")) == ["Own 2", "Own 3"]


def test_an_inner_list_that_is_not_named_like_one(tmp_path):
    media.write(tmp_path / "a.ts", 1)
    (tmp_path / "country").write_text("#EXTM3U\n#EXTINF:-1,One\na.ts\n#EXTINF:-1,Two\na.ts\n")
    (tmp_path / "all.m3u").write_text("#EXTM3U\n#EXTINF:-1,A country\ncountry\n")
    with WebServer(files_in(tmp_path)) as server:
        done = vidmon("analyze", f"{server.url}/all.m3u", "--format", "json")
        assert [each["name"] for each in json.loads(done.stdout)["inputs"]] == ["One", "Two"]
        with Daemon(tmp_path, {}, f"{server.url}/all.m3u") as daemon:
            daemon.wait(lambda: daemon.value("stream_up", stream="Two"))
            assert daemon.value("stream_up", stream="A country") is None
