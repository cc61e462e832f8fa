"""YAML to plain data, remembering where each value stood.

Every scalar stays text, so `name: 007` and `name: no` mean what they say; the schema converts
what should be a number. Messages never quote a line, which may hold a password.
"""

import os
import re
from dataclasses import dataclass, field
from typing import Any, NoReturn
from urllib.parse import quote

import yaml

from vidmon.errors import ConfigError
from vidmon.text import redaction

MOST_DEPTH = 20
MOST_VALUES = 200_000
"""After aliases are expanded."""

Place = tuple[str | int, ...]

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_][A-Za-z0-9_]*)(?::-([^}]{0,1000}))?\}")
_USERS_KEYS = frozenset({"labels", "headers", "options"})  # their letter case is the user's
_OF_SECRETS = (("headers",), ("options",))
_PLAIN_KEY = re.compile(r"[\w-]+")
_HOW_TO_WRITE_PAIRS = (
    "write each entry as 'Name: value', with a space after the colon, and a value that holds a "
    "comma in quotes; a name takes only letters, digits, - and _"
)
_SECRET_KEYS = frozenset({"url", "webhook", "headers", "password"})


@dataclass
class Document:
    source: str
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)

    def line(self, place: Place) -> int:
        return next(
            (self.lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self.lines), 1
        )

    def describe(self, place: Place, problem: str) -> str:
        path = "".join(
            f"[{part}]" if isinstance(part, int) else f".{_shown(part)}" for part in place
        )
        return f"{self.source}:{self.line(place)}: {f'{path[1:]}: ' if path else ''}{problem}"

    def refuse(self, place: Place, problem: str) -> NoReturn:
        raise ConfigError(self.describe(place, problem))


def _shown(key: str) -> str:
    """Where the space after a colon is missing, a key runs on into its value."""
    name = re.split("[:=]", key, maxsplit=1)[0]
    return name[:60] + "..." * (name != key)


def parse(text: str, source: str) -> Document:
    document = Document(source)
    try:
        _check_depth(text, source)
        root = yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        raise ConfigError(_syntax_error(error, text, source)) from None
    except yaml.YAMLError:
        raise ConfigError(f"{source}: it holds control characters; is it a text file?") from None
    if not text.strip():
        raise ConfigError(f"{source}: the file is empty")
    document.data = {} if root is None else _Converter(document).convert(root, ())
    return document


def _check_depth(text: str, source: str) -> None:
    depth = 0
    for count, event in enumerate(yaml.parse(text, _LOADER)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_DEPTH or count > 2 * MOST_VALUES:
            limit = (
                f"{MOST_DEPTH} levels of nesting" if depth > MOST_DEPTH else f"{MOST_VALUES} values"
            )
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise ConfigError(f"{source}:{line}: it is beyond the limit of {limit}")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark or error.context_mark
    number = mark.line if mark else 0
    line = (text.split("\n")[number : number + 1] or [""])[0]
    if "\t" in line:
        problem = "a tab is not allowed here; indent with spaces"
    elif "\xa0" in text:
        number = text.count("\n", 0, text.index("\xa0"))
        problem = "a no-break space, as pasted from a web page; type a plain space"
    elif line.startswith("```"):
        problem = "remove the ``` lines around the configuration"
    elif "${" in line and re.search(r"[\[{].*\$\{", line):
        problem = "inside {...} or [...], put a value with ${VARIABLE} in quotes"
    elif "nesting depth" in (error.problem or ""):
        problem = f"it is beyond the limit of {MOST_DEPTH} levels of nesting"
    elif "single document" in (error.context or ""):
        problem = "a second document begins here; remove the '---'"
    else:
        problem = re.sub(r" '[^']{2,}'", "", error.problem or "error")
        problem = f"not valid YAML: {problem}; check the indentation and the quotes"
    return f"{source}:{number + 1}: {problem}"


class _Converter:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._values = 0

    def convert(self, node: yaml.Node, place: Place, depth: int = 0) -> Any:
        self._values += 1
        if self._values > MOST_VALUES or depth > MOST_DEPTH:
            limit = f"{MOST_VALUES} values or {MOST_DEPTH} levels"
            self._document.refuse(place[:1], f"its aliases expand beyond the limit of {limit}")
        self._document.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, (*place, n), depth + 1) for n, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth)
        assert isinstance(node, yaml.ScalarNode)
        empty = ("",) if place[-1:] == ("name",) else ("", "~", "null", "Null", "NULL")
        return None if not node.style and node.value in empty else self._expand(node.value, place)

    def _mapping(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                self._document.refuse(place, "a key must be plain text")
            key, line = key_node.value, key_node.start_mark.line + 1
            if key == "<<":
                bases = (
                    value_node.value if isinstance(value_node, yaml.SequenceNode) else [value_node]
                )
                for base in bases:
                    if not isinstance(base, yaml.MappingNode):
                        self._document.refuse(place, "'<<' must name a mapping")
                    merged = self.convert(base, place, depth + 1) | merged
                continue
            if place[-1:] in _OF_SECRETS and not (_PLAIN_KEY.fullmatch(key) and value_node.value):
                self._document.lines[place] = line  # the key may be all or part of a value
                self._document.refuse(place, _HOW_TO_WRITE_PAIRS)
            key = key if place and place[-1] in _USERS_KEYS else key.lower()
            earlier = self._document.lines.get((*place, key))
            self._document.lines[*place, key] = line
            if key in own:
                self._document.refuse(
                    (*place, key), f"duplicate key, first on line {earlier}; keep one"
                )
            own[key] = self.convert(value_node, (*place, key), depth + 1)
        return merged | own

    def _expand(self, text: str, place: Place) -> str:
        def value_of(match: re.Match[str]) -> str:
            escaped, name, fallback = match.groups()
            if escaped:
                return match[0][1:]
            if name not in os.environ and fallback is None:
                fix = f"export it, or write ${{{name}:-default}}"
                self._document.refuse(place, f"the environment variable {name} is not set; {fix}")
            value = os.environ.get(name) or fallback or ""
            before, after = text[: match.start()], text[match.end() :]
            is_address = "://" in value or re.fullmatch(r"\w+://([^/@]*@)?[^/@]*", before)
            in_user_part = re.fullmatch(r"\w+://[^/@]*", before) and re.match("[^/]*@", after)
            if _SECRET_KEYS & set(place) and before and (in_user_part or not is_address):
                redaction.remember(value)
            # A password may hold "@" or "/". One that is already escaped stays as it is.
            escaped_already = re.fullmatch(r"([\w.~-]|%[0-9A-Fa-f]{2})*", value)
            keep = "" if ":" in before.partition("://")[2] else ":"
            return quote(value, safe=keep) if in_user_part and not escaped_already else value

        return _VARIABLE.sub(value_of, text)
