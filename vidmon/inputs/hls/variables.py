"""`EXT-X-DEFINE`, by which a playlist passes a token on to the addresses in it."""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote, unquote

from vidmon.errors import InputError
from vidmon.inputs.segments.documents import Document, is_remote

_REFERENCE = re.compile(r"\{\$([\w-]+)\}")
_MOST_SUBSTITUTED = 64 << 20  # characters
_MOST_VARIABLES, _MOST_DEFINED = 1000, 1 << 20
_LIMITS = f"{_MOST_VARIABLES:,} variables, or {_MOST_DEFINED >> 20} MiB of them"


def defined_variables(
    definitions: Iterable[dict[str, str]], document: Document, imported: Mapping[str, str]
) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in document.query.split("&"))
    parameters = {unquote(name): _on_one_line(unquote(value)) for name, _, value in pairs}
    variables: dict[str, str] = {}
    for given in definitions:
        if "NAME" in given:
            variables[given["NAME"]] = substituted(given.get("VALUE", ""), variables)
        elif name := given.get("IMPORT"):
            if name not in imported:
                raise InputError(f"the playlist needs '{name[:40]}' from its master; open that")
            variables[name] = imported[name]
        elif name := given.get("QUERYPARAM"):
            if name not in parameters and is_remote(document.address):
                raise InputError(f"the playlist needs '{name[:40]}' in the query of its address")
            variables[name] = parameters.get(name, "")
        if sum(map(len, variables.values())) > _MOST_DEFINED or len(variables) > _MOST_VARIABLES:
            raise InputError(f"the playlist is beyond the limit of {_LIMITS}")
    return variables


def substituted(text: str, variables: Mapping[str, str]) -> str:
    if not variables:
        return text
    if sum(len(variables.get(name, "")) for name in _REFERENCE.findall(text)) > _MOST_SUBSTITUTED:
        raise InputError(f"its variables expand beyond the limit of {_MOST_SUBSTITUTED >> 20} MiB")
    return _REFERENCE.sub(lambda match: variables.get(match[1], match[0]), text)


def _on_one_line(value: str) -> str:
    return re.sub(r'[\x00-\x20"#]', lambda match: quote(match[0]), value)
