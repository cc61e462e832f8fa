"""The query that a manifest asks to have added to requests (ISO/IEC 23009-1, annex I)."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

from vidmon.inputs.segments.documents import is_remote

_PLACEHOLDER = re.compile(r"\$([^$]*)\$")
_MOST_DESCRIPTORS, _LONGEST_TEMPLATE, _LONGEST_QUERY = 8, 1024, 16384


class UrlParameters:
    """For the requests of one `kind`, which is `segment` or `mpd`."""

    def __init__(self, levels: Iterable[Element], kind: str, address: str, query: str) -> None:
        """`address` and `query` are the manifest's own."""
        self._home, self._queries = address, []
        for info in [info for level in levels for info in _infos(level)][:_MOST_DESCRIPTORS]:
            wanted = info.get("includeInRequests", "segment").split()
            if {kind, "*"} & set(wanted) and (filled := _filled(info, query)):
                self._queries.append((filled, _is_true(info, "sameOriginOnly")))

    def added_to(self, address: str) -> str:
        for query, is_for_home in self._queries if is_remote(address) else ():
            own = address.partition("?")[2]
            if f"&{query}&" not in f"&{own}&" and (not is_for_home or self._is_home(address)):
                address += ("&" if "?" in address else "?") + query
        return address

    def _is_home(self, address: str) -> bool:
        try:
            return urlsplit(address)[:2] == urlsplit(self._home)[:2]
        except ValueError:
            return False


def _infos(level: Element) -> Iterator[Element]:
    for tag in ("EssentialProperty", "SupplementalProperty"):
        for descriptor in level.findall(tag):
            yield from (e for e in descriptor if e.tag in ("UrlQueryInfo", "ExtUrlQueryInfo"))
    yield from level.findall("RequestParam")


def _filled(info: Element, manifest_query: str) -> str:
    parts = manifest_query * _is_true(info, "useMPDUrlQuery"), info.get("queryString", "")
    whole = "&".join(filter(None, parts))[:_LONGEST_QUERY]
    pairs = (pair.partition("=") for pair in whole.split("&"))
    values = {f"query:{name}": value for name, _, value in pairs} | {"": "$", "querypart": whole}
    template = info.get("queryTemplate", "$querypart$")[:_LONGEST_TEMPLATE]
    return _PLACEHOLDER.sub(lambda match: values.get(match[1], ""), template)[:_LONGEST_QUERY]


def _is_true(info: Element, name: str) -> bool:
    return info.get(name, "").strip().lower() in ("true", "1")
