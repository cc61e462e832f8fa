"""Which stream feeds which."""

from collections.abc import Container, Iterator, Mapping

from vidmon.config.model import Stream
from vidmon.config.naming import name_for
from vidmon.inputs.spec import InputSpec


def upstream_of(stream: Stream, watched: Container[str]) -> str | None:
    """A member's upstream is the member of the same name there, if there is one."""
    member = stream.name.removeprefix(stream.parent) if stream.parent else ""
    twin = f"{stream.upstream}{member}"
    found = twin if stream.upstream and twin in watched else stream.upstream
    return found if found and found != stream.name else None


def hops_before(name: str, streams: Mapping[str, Stream]) -> Iterator[str]:
    """The nearest first. A circle ends with the first name that comes again."""
    seen = set[str]()
    while name not in seen and name in streams and (upstream := streams[name].upstream):
        seen.add(name)
        yield (name := upstream)


def shard_name(name: str, streams: Mapping[str, Stream]) -> str:
    """A stream goes to the shard of its first hop, so that one instance sees the whole chain.

    A list in rotation stays whole, so that one instance counts its connections.
    """
    chain = [name, *hops_before(name, streams)]
    for each in chain:
        if each in streams and (rotation := streams[each].rotation):
            return name_for(InputSpec(rotation.source))
    first = chain[-1]
    multiplex = first.rpartition("/")[0]
    return multiplex if first not in streams and multiplex in streams else first
