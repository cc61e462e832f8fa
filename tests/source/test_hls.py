import pytest

import vidmon
from tests.support import media
from tests.support.servers import WebServer, files_in

MASTER = """#EXTM3U
#EXT-X-STREAM-INF:BANDWIDTH=200000,RESOLUTION=256x144
low/all.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=900000,RESOLUTION=384x216
high/all.m3u8
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hls")
    media.segments(folder / "low", 2, 1, (256, 144))
    media.segments(folder / "high", 2, 1)
    (folder / "master.m3u8").write_text(MASTER)
    return folder


@pytest.mark.parametrize(
    ("program", "chosen"), [(None, "high"), (0, "low"), ("144p", "low"), ("384x216", "high")]
)
def test_only_the_chosen_variant_is_downloaded(folder, program, chosen):
    with WebServer(files_in(folder)) as server:
        video = vidmon.analyze(f"{server.url}/master.m3u8", program=program).video
    assert (video.frames, video.width) == (50, {"low": 256, "high": 384}[chosen])
    assert {request.path.split("/")[1] for request in server.requests} == {"master.m3u8", chosen}


def test_an_unknown_variant_lists_those_on_offer(folder):
    with pytest.raises(vidmon.InputError, match=r"on offer: 0 \(256x144.*1 \(384x216"):
        vidmon.analyze(folder / "master.m3u8", program="1080p")


def test_a_redirect_and_an_address_with_no_ending_are_followed(folder):
    def answer(request):
        moved = request.path == "/watch"
        return (302, {"Location": "/master.m3u8"}) if moved else files_in(folder)(request)

    with WebServer(answer) as server:
        assert vidmon.analyze(f"{server.url}/watch", program=0).video.width == 256


@pytest.mark.parametrize("name", ["live.m3u8", "live"])
@pytest.mark.parametrize("prefix", ["file:", "file://", "concat:", "crypto+file:", ""])
def test_a_remote_playlist_cannot_name_a_local_file(clean_clip, name, prefix):
    text = f"#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n{prefix}{clean_clip}\n#EXT-X-ENDLIST\n"
    with (
        WebServer(lambda request: text if request.path == f"/{name}" else None) as server,
        pytest.raises(vidmon.InputError),
    ):
        vidmon.analyze(f"{server.url}/{name}")


def test_a_refusal_gives_the_status_and_not_the_token():
    with WebServer(lambda request: 403) as server, pytest.raises(vidmon.InputError) as refused:
        vidmon.analyze(f"{server.url}/live.m3u8?token=SECRET")
    assert str(refused.value).endswith("/live.m3u8?***: the server answered 403 Forbidden")
