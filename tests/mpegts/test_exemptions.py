"""What TR 101 290's limits on time do not hold for."""

import pytest

from tests.support import media, transport
from tests.support.results import read
from tests.support.servers import WebServer, files_in


def counts(address):
    return {name for name, count in read(address).transport.items() if count}


def test_joined_segments_need_their_tables_once_each(tmp_path):
    path = tmp_path / "joined.ts"
    path.write_bytes(b"".join(media.segments(tmp_path, 3, 2)))
    with WebServer(files_in(tmp_path)) as server:
        assert counts(path) == counts(f"{server.url}/joined.ts") == set()
    assert counts(media.lose_packets(path, 0.4, 0.6, 0.05)) == {"continuity_count_error"}


def test_each_may_count_its_packets_afresh(tmp_path):
    muxing = {"pat_period": "99", "sdt_period": "99"}
    parts = [media.write(tmp_path / f"{n}.ts", 1, start=1 + n, muxing=muxing) for n in range(3)]
    assert counts(media.joined(tmp_path / "joined.ts", *parts)) == set()


@pytest.mark.parametrize("muxing", [{}, {"sdt_period": "9", "muxrate": "2000000"}])
def test_a_broadcast_with_too_few_tables_is_still_in_error(tmp_path, muxing):
    path = media.write(tmp_path / "a.ts", 4, muxing={"pat_period": "2"} | muxing)
    assert counts(path) == {"pat_error", "pmt_error"}


@pytest.mark.parametrize(
    ("marks", "errors"),
    [
        (["-metadata:s:a:0", "language=eng"], {"pid_error", "pts_error"}),
        (["-metadata:s:a:0", "language=eng", "-disposition:a:0", "visual_impaired"], set()),
        (["-metadata:s:a:0", "language=nar"], set()),
    ],
)
def test_a_description_may_pause(tmp_path, marks, errors):
    video = media.write(tmp_path / "v.ts", 9, size=(96, 64))
    pausing = "sine=r=48000,aselect='not(between(t,1,8))'"
    path = media.with_audio(
        video, tmp_path / "a.ts", "-max_interleave_delta", 0, *marks, audio=pausing
    )
    assert transport.errors(path.read_bytes()).keys() == errors
