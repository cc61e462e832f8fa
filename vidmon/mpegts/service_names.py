"""Text in DVB's tables. A first byte under 32 names its character set (EN 300 468, annex A)."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

_BY_MARK = {0x11: "utf-16-be", 0x12: "euc-kr", 0x13: "gb18030", 0x15: "utf-8"}
_BY_MARK |= {mark: f"iso8859-{mark + 4}" for mark in range(0x01, 0x0C)}
_ANY_ISO_8859, _BIG5 = 0x10, 0x14
# ISO 6937 from 0xA0 on, with DVB's euro sign. An accent comes before its letter.
_UPPER_HALF = (
    "\xa0¡¢£€¥#§¤\u2018“«←↑→↓°±²³\xd7µ¶·÷\u2019”»¼½¾¿"
    "\0\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\0\u030b\u0328\u030c"
    "\u2015¹®©™♪¬¦\0\0\0\0⅛⅜⅝⅞"
    "ΩÆĐªĦ\0ĲĿŁØŒºÞŦŊŉĸæđðħ\u0131ĳŀłøœßþŧŋ\xad"
)
_LINE_BREAKS = re.compile("[\x8a\ue08a]")


def decode_text(raw: bytes) -> str:
    mark = raw[0] if raw else 0x20
    if mark == _ANY_ISO_8859:
        text = _first_that_fits(raw[3:], [f"iso8859-{int.from_bytes(raw[1:3])}"])
    elif mark == _BIG5:
        text = _traditional_chinese(raw[1:])
    elif mark < 0x20:
        text = _first_that_fits(raw[1:], [_BY_MARK.get(mark, "utf-8")])
    else:  # some multiplexers write UTF-8 unmarked, which ISO 6937 text hardly ever passes for
        text = _first_that_fits(raw, ["utf-8"])
    text = unicodedata.normalize("NFC", _LINE_BREAKS.sub(" ", text))
    return "".join(filter(str.isprintable, text.replace("\xa0", " "))).strip()


def _first_that_fits(raw: bytes, encodings: Sequence[str]) -> str:
    for encoding in encodings:
        with suppress(LookupError, UnicodeError):
            return raw.decode(encoding)
    text = "".join(chr(byte) if byte < 0xA0 else _UPPER_HALF[byte - 0xA0] for byte in raw)
    return re.sub("([\u0300-\u0328])(.)", r"\2\1", text)


def _traditional_chinese(raw: bytes) -> str:
    """The standard means Big5's characters in 16-bit codes. Some multiplexers write Big5 itself."""
    with suppress(UnicodeError):
        text = raw.decode("utf-16-be")
        text.encode("big5")
        return text
    return _first_that_fits(raw, ["big5", "utf-16-be"])
