"""Finds a stream of a configuration by the name that the daemon gives it."""

from vidmon.config.lists import ListExpander
from vidmon.config.merging import hint
from vidmon.config.model import Config, Stream
from vidmon.errors import ConfigError


def stream_called(config: Config, name: str) -> Stream:
    """Its lists are read only if no other stream has that name."""
    if found := _among(config, name) or _among(config := ListExpander().read(config), name):
        return found
    names = [stream.name for stream in config.streams]
    raise ConfigError(f"the configuration has no stream '{name}'{hint(name, names)}")


def _among(config: Config, name: str) -> Stream | None:
    parents = (s for s in config.streams if s.spec.takes_all and name.startswith(f"{s.name}/"))
    members = (each.for_member(name.removeprefix(f"{each.name}/"), name) for each in parents)
    return next((s for s in config.streams if s.name == name), None) or next(members, None)
