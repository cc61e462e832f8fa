from urllib.parse import urljoin

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import media
from tests.support.results import assert_whole, read
from tests.support.servers import WebServer, files_in
from vidmon.net.addresses import is_on, joined

PATHS = st.lists(st.sampled_from(["a", "b.ts", ".", "..", "..c"]), max_size=5).map("/".join)


@given(PATHS, st.sampled_from(["", "/"]), PATHS, st.sampled_from(["", "?q=1/../2"]))
def test_it_agrees_with_the_standard_library_where_no_segment_is_empty(base, root, path, query):
    base, reference = urljoin("http://h/", f"{base}?old"), root + path + query
    assert joined(base, reference) == urljoin(base, reference)


@pytest.mark.parametrize(
    ("reference", "path"),
    [("1.ts", "/p/http://x//a/1.ts"), ("../1.ts", "/p/http://x//1.ts"), ("/b//1.ts", "/b//1.ts")],
)
def test_empty_segments_stay(reference, path):
    assert joined("http://h/p/http://x//a/i.m3u8?t=/", reference) == f"http://h{path}"


@pytest.mark.parametrize("coding", ["aws-chunked", "aws-chunked, identity", "UTF-8"])
def test_a_playlist_behind_a_prefix_and_an_object_store(tmp_path, coding):
    media.segments(tmp_path, 2, 1)

    def respond(request):
        if request.path == "/live//old":
            return 302, {"Location": "ch1/all.m3u8"}
        if request.path.startswith("/live//ch1/"):
            request.path = request.path.removeprefix("/live//ch1")
            return 200, {"Content-Encoding": coding}, files_in(tmp_path)(request)

    with WebServer(respond) as server:
        assert_whole(read(f"{server.url}/live//old"), 50)


@pytest.mark.parametrize(
    ("host", "matches"),
    [("A.cdn.example", True), ("*.cdn.example", True), ("a.cdn.example:443", True), ("*", True),
     ("cdn.example", False), ("*.a.cdn.example", False), ("a.cdn.example:80", False)],
)  # fmt: skip
def test_a_named_host(host, matches):
    assert is_on("https://a.cdn.example/x", [host]) == matches
    assert is_on("https://a.cdn.example.evil.example/a.cdn.example", [host]) == (host == "*")


@pytest.mark.parametrize("is_named", [False, True])
def test_headers_and_cookies_go_to_a_named_host_and_the_password_never(tmp_path, is_named):
    media.segments(tmp_path, 1, 1)
    with WebServer(files_in(tmp_path)) as other:
        text = (tmp_path / "all.m3u8").read_text().replace("all0", f"{other.url}/all0")
        with WebServer(lambda request: text) as home:
            hosts = (other.url.removeprefix("http://"),) * is_named
            address = home.url.replace("//", "//me:word@")
            read(address, headers={"X-Key": "k3y!", "Cookie": "a=1"}, header_hosts=hosts)
    sent = [other.requests[0].headers[name] for name in ("X-Key", "Cookie", "Authorization")]
    assert sent == (["k3y!", "a=1", None] if is_named else [None] * 3)
