import pytest

from vidmon import ConfigError
from vidmon.config.sharding import Shard

NAMES = [f"channel-{n}" for n in range(1000)]


def owners(count):
    return [[i for i in range(count) if Shard(i, count).owns(name)] for name in NAMES]


def test_each_name_has_one_owner_and_a_new_instance_takes_only_its_share():
    before, after = owners(4), owners(5)
    assert {len(found) for found in before + after} == {1}
    moved = [new for old, new in zip(before, after, strict=True) if old != new]
    assert moved == [[4]] * len(moved)
    assert 150 < len(moved) < 250


@pytest.mark.parametrize("text", ["3/3", "1", "-1/2", "0/0", "a/b", "0/5000"])
def test_a_bad_shard_is_refused(text):
    with pytest.raises(ConfigError, match="I/N"):
        Shard.parse(text)
