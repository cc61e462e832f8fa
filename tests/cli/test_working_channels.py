import pytest

from tests.support import media, servers
from tests.support.processes import vidmon

FIRST = '#EXTM3U url-tvg="http://guide.example/epg.xml?password=s3cretguide"'
POOR = """#EXTINF:-1 tvg-logo="http://logo.example/n.png?sig=s3cretlogo" group-title="A",News HD
#EXTVLCOPT:http-user-agent=Player
{url}/poor.ts|Cookie=s3cret%20cookie&User-Agent=Box"""
OTHER = """#KODIPROP:inputstream.adaptive.license_key=s3cretkey
#EXTINF:-1 catchup="default",Filmothèque, "old"
#EXTVLCOPT:rtsp-pwd=s3cretword
# Password: s3cretnote
#EXTHTTP:{{"authorization":"s3cretheader"}}
{url}/good.ts"""
GOOD = "#EXTINF:-1,news (720p)\n{url}/good.ts?token=s3crettoken"
BROKEN = "#EXTINF:-1,Gone\n{url}/gone.ts\n#EXTINF:-1,Dark\n{url}/black.ts"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channels")
    media.write(folder / "good.ts", 1)
    media.write(folder / "poor.ts", 1, {"crf": "45"})
    media.write(folder / "black.ts", 6, source=media.black)
    with servers.WebServer(servers.files_in(folder)) as server:
        text = "\n".join([FIRST, POOR, BROKEN, OTHER, GOOD, ""]).format(url=server.url)
        (folder / "tv.m3u").write_text(text, "utf-16", newline="\r\n")
        yield folder, server.url


def test_a_file_has_their_own_lines_and_the_best_copy_first(served, tmp_path):
    done = vidmon("analyze", served[0] / "tv.m3u", "--output", tmp_path / "working.m3u")
    expected = "\n".join([FIRST, GOOD, POOR, OTHER, ""]).format(url=served[1])
    assert (done.returncode, (tmp_path / "working.m3u").read_text()) == (0, expected)
    assert "Gone is left out: the server answered 404" in done.stderr
    assert "Dark is left out: black" in done.stderr
    assert "s3cret" not in done.stdout + done.stderr


def test_standard_output_has_no_credentials(served):
    done = vidmon(
        "analyze", served[0] / "tv.m3u", "--format", "M3U", env={"PYTHONIOENCODING": "ascii"}
    )
    assert 'catchup="default",Filmothèque, "old"' in done.stdout
    assert "s3cret" not in done.stdout + done.stderr
    assert 'n.png?***" group-title="A",News HD\n#EXTVLCOPT:http-user-agent=Player\n' in done.stdout
    assert "poor.ts|Cookie=***&User-Agent=Box\n" in done.stdout
    assert "give --output FILE" in done.stderr


def test_other_kinds_of_list_and_relative_paths(served, tmp_path):
    folder, url = served
    (folder / "inner.m3u").write_text("#EXTINF:-1,One\ngood.ts\n#EXTINF:-1,Two\ngood.ts\n")
    (folder / "tv.txt").write_text(f'Sport "A",#genre#\nGolf,{url}/good.ts\n')
    (folder / "outer.m3u").write_text("#EXTINF:-1,Home\ninner.m3u\ntv.txt\n")
    for place, path in ((folder, "good.ts"), (tmp_path, folder / "good.ts")):
        vidmon("analyze", folder / "outer.m3u", "--exclude", "Two", "-o", place / "out.m3u")
        assert (place / "out.m3u").read_text().splitlines() == [
            *("#EXTM3U", "#EXTINF:-1,One", "#EXTGRP:Home", str(path)),
            *("#EXTINF:-1 group-title=\"Sport 'A'\",Golf", f"{url}/good.ts"),
        ]


def test_the_earlier_list_stays_if_nothing_works(served, tmp_path):
    (earlier := tmp_path / "working.m3u").write_text("earlier")
    done = vidmon("analyze", served[0] / "tv.m3u", "--include", "Gone", "--output", earlier)
    assert (done.returncode, earlier.read_text()) == (2, "earlier")
    assert "no channel works" in done.stderr
