import pytest

from tests.support.servers import WebServer
from vidmon.config.lists import ListExpander
from vidmon.config.loading import load
from vidmon.config.upstreams import shard_name
from vidmon.errors import ConfigError


def listing(*ports):
    return "".join(f'#EXTINF:-1 group-title="G",News\nudp://127.0.0.1:{n}\n' for n in ports)


def test_names_stay_and_a_failed_fetch_keeps_the_last_list(tmp_path):
    responses, expander = (
        iter([503, listing(1, 2), 404, "<html>", listing(3, 2, 1)]),
        ListExpander(),
    )
    with WebServer(lambda _: next(responses)) as server:
        entry = f"{{playlist: '{server.url}/get?password=hunter22', labels: {{site: north}}}}"
        (tmp_path / "c.yaml").write_text(f"streams: [{entry}]")
        config = load(tmp_path / "c.yaml")

        def ports():
            return {s.name: s.spec.address[-1] for s in expander.read(config).streams}

        assert (len(ports()), expander.has_failed) == (1, True)
        assert ports() == ports() == ports() == {"News": "1", "News-2": "2"}
        assert "last reading stays" in expander.warnings[0]
        assert "hunter22" not in expander.warnings[0]
        streams = expander.read(config).streams
    assert [stream.name for stream in streams] == ["News-3", "News-2", "News"]
    assert streams[0].labels == {"site": "north", "group": "G"}


def test_a_list_in_rotation_goes_whole_to_one_shard(tmp_path):
    (tmp_path / "a.m3u").write_text(listing(*range(1, 20)))
    entry = "{playlist: a.m3u, connections: 2, members: {News: {upstream: encoder}}}"
    (tmp_path / "c.yaml").write_text(f"streams: [{entry}, {{name: encoder, url: a.ts}}]")
    streams = {s.name: s for s in ListExpander().read(load(tmp_path / "c.yaml")).streams}
    assert len({shard_name(name, streams) for name in streams if name != "encoder"}) == 1


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{playlist: absent.m3u}", "no such file"),
        ("{playlist: a.m3u, include: Sport}", "no channel that 'include'"),
        ("{playlist: a.m3u, url: a.ts}", "not both"),
        ("{name: a, url: a.ts, exclude: a}", "go with 'playlist'"),
        ("{name: a, url: a.ts, connections: 1}", "go with 'playlist'"),
        ("{playlist: a.m3u, connections: 0}", "greater than or equal to 1"),
        ("{playlist: a.m3u, visit: 1m}", "goes with 'connections'"),
        ("{playlist: a.m3u, connections: 1, program: all}", "cannot be limited"),
    ],
)
def test_mistakes(tmp_path, entry, words):
    (tmp_path / "a.m3u").write_text(listing(1))
    (tmp_path / "c.yaml").write_text(f"streams: [{entry}]")
    with pytest.raises(ConfigError, match=words):
        ListExpander().read(load(tmp_path / "c.yaml"))
