"""XML from a server, read within limits and without its namespaces, as players read it."""

import re
from collections.abc import Callable
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from vidmon.errors import InputError

MOST_ELEMENTS = 1_000_000
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!#?\w{1,32};)", re.DOTALL)

Inspector = Callable[[str, dict[str, str], int], None]
"""Takes a tag, its attributes and its line."""


def parse_xml(text: str, what: str, inspect: Inspector) -> Element:
    """`inspect` sees each element before any is kept, so that it can refuse the whole cheaply."""
    text = _BARE_AMPERSAND.sub(lambda match: match[1] or "&amp;", text) if "&" in text else text
    text, count, builder = text.lstrip(), 0, TreeBuilder()

    def check(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if (count := count + 1) > MOST_ELEMENTS:
            raise InputError(f"{what} is beyond the limit of {MOST_ELEMENTS:,} elements")
        inspect(tag.rpartition(":")[2], attributes, first.CurrentLineNumber)

    def refuse_entities(*_: object) -> NoReturn:
        raise InputError(f"{what} declares XML entities, which is refused")

    first, second = expat.ParserCreate(), expat.ParserCreate()
    first.StartElementHandler, first.EntityDeclHandler = check, refuse_entities
    first.specified_attributes = second.specified_attributes = True
    second.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(":")[2], given)
    second.EndElementHandler, second.CharacterDataHandler = builder.end, builder.data
    try:
        for parser in (first, second):
            parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{what} is not valid XML, at line {error.lineno}") from None
    return builder.close()
