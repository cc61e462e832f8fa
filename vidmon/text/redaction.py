"""Makes text safe to show. All text that may hold a URL passes through `redact` as it leaves."""

import os
import re
from urllib.parse import quote, unquote

from vidmon.text.accounts import account_places

MASK = "***"
_SHORTEST_SECRET = 4  # masking every "a" would garble messages and give the secret away
_URL = re.compile(r"\b[a-zA-Z][a-zA-Z0-9+]{1,15}://\S+")
_URL_AS_PATH = re.compile(r"(?i)\b(https?|rtsps?|rtmps?|srt):/(?!/)")  # a path has no "//"
_URL_WITHOUT_SCHEME = re.compile(r"[\w-]+((\.[\w-]+)*:[0-9]+|(\.[\w-]+)+)/")
_AUTHORITY = re.compile(r"(.*@)?(\[[0-9a-fA-F:.]+\]|[\w.-]+)(:[0-9]*)?")
_TOKEN = re.compile(r"=|;|(?=.*\d)(?=.*[a-zA-Z])[\w-]{20,}")
_PLAIN_HEADERS = frozenset({"user-agent", "accept", "origin", "content-type"})
_SECRET_OPTION = re.compile("pass|secret|token|key|auth|cookie|header|streamid|playpath|proxy")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]")
_known: set[str] = set()


def remember(secret: str) -> None:
    """Mask `secret` from now on, wherever it turns up in this process."""
    if len(secret) >= _SHORTEST_SECRET:
        _known.update((secret, quote(secret, safe=""), unquote(secret)))


def is_secret_header(name: str) -> bool:
    return name.lower() not in _PLAIN_HEADERS


def is_secret_option(name: str) -> bool:
    return _SECRET_OPTION.search(name.lower()) is not None


def remember_settings(headers: dict[str, str], options: dict[str, str]) -> None:
    for name, value in headers.items():
        if is_secret_header(name):
            remember(value)
    for name, value in options.items():
        if is_secret_option(name):
            remember(value)


def redact(text: str) -> str:
    text = _URL.sub(lambda match: _masked(match[0]), _URL_AS_PATH.sub(r"\1://", text))
    for secret in sorted(_known, key=len, reverse=True):
        text = text.replace(secret, MASK)
    return text


def redact_address(address: str) -> str:
    """For a whole URL, which may hold spaces, or a path, which stays as it is."""
    if _URL_WITHOUT_SCHEME.match(address) and not os.path.exists(address.partition("/")[0]):
        return redact_address(f"http://{address}").removeprefix("http://")
    return redact(_masked(address)) if _URL.match(address) else address


def printable(text: str) -> str:
    """One line that cannot steer a terminal. Bytes of a name that are not UTF-8 are escaped too."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _masked(url: str) -> str:
    scheme, _, rest = url.partition("://")
    if _AUTHORITY.fullmatch(rest.partition("/")[0][:2048]):  # an account may hold an "@"
        rest = _without_account(scheme, rest)
    # People leave "/", "?" and "#" unescaped in passwords, so the last "@" ends the user part.
    before, at, rest = rest.rpartition("@")
    if "?" in before and "=" in before.partition("?")[2]:
        # That "@" may as well be in a query; then what follows it is secret too.
        return f"{scheme}://{MASK}"
    rest, *query = re.split("[?#]", rest, maxsplit=1)
    host, *segments = _without_account(scheme, rest).split("/")
    keyed = scheme.lower().startswith("rtmp")  # what follows the application is the stream key
    segments = [
        MASK
        if _TOKEN.search(segment[:300]) or (keyed and (index or len(segments) == 1))
        else segment
        for index, segment in enumerate(segments)
    ]
    user = f"{MASK}@" if before else at
    return f"{scheme}://{user}{'/'.join([host, *segments])}{f'?{MASK}' if query else ''}"


def _without_account(scheme: str, rest: str) -> str:
    path, mark, query = rest.partition("?")
    parts = path.split("/")
    filled = [index for index, part in enumerate(parts) if index and part]
    for place in account_places([parts[n] for n in filled], scheme.lower().startswith("http")):
        parts[filled[place]] = MASK
    return "/".join(parts) + mark + query
