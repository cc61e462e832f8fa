import pytest

from tests.support import media
from tests.support.results import assert_whole, read
from tests.support.servers import WebServer, files_in

MASTER = "#EXTM3U\n#EXT-X-DEFINE:{}\n#EXT-X-STREAM-INF:BANDWIDTH=1\nall.m3u8?token={{$token}}\n"


def served(folder, in_master, in_media):
    media.segments(folder, 2, 1)
    text = (folder / "all.m3u8").read_text().replace(".ts", ".ts?token={$token}")
    (folder / "all.m3u8").write_text(text.replace("\n", f"\n#EXT-X-DEFINE:{in_media}\n", 1))
    (folder / "master.m3u8").write_text(MASTER.format(in_master))

    def respond(request):
        if request.path.startswith("/moved"):
            return 302, {"Location": "/master.m3u8"}
        is_allowed = "master" in request.path or request.path.endswith("?token=a~1")
        return files_in(folder)(request) if is_allowed else 403

    return WebServer(respond)


@pytest.mark.parametrize(
    ("path", "in_master", "in_media"),
    [
        ("master.m3u8", 'NAME="token",VALUE="a~1"', 'IMPORT="token"'),
        ("master.m3u8?token=a%7E1", 'QUERYPARAM="token"', 'QUERYPARAM="token"'),
        ("moved?token=a~1", 'QUERYPARAM="token"', 'NAME="token",VALUE="a~1"'),
    ],
)
def test_a_variable_carries_a_token(tmp_path, path, in_master, in_media):
    with served(tmp_path, in_master, in_media) as server:
        assert_whole(read(f"{server.url}/{path}"), 50)


def test_a_variable_with_no_value_is_named(tmp_path):
    with served(tmp_path, 'QUERYPARAM="token"', 'IMPORT="token"') as server:
        assert "'token' in the query" in read(f"{server.url}/master.m3u8").error
        assert "'token' from its master" in read(f"{server.url}/all.m3u8?token=a~1").error


def test_variables_cannot_fill_memory(tmp_path):
    lines = [f'#EXT-X-DEFINE:NAME="v{n + 1}",VALUE="{f"{{$v{n}}}" * 9}"' for n in range(20)]
    (tmp_path / "a.m3u8").write_text("\n".join(["#EXTM3U", "#EXT-X-ENDLIST", *lines]))
    assert "beyond the limit" in read(tmp_path / "a.m3u8").error
