"""What an input is, by its first bytes. Names and media types are too often wrong."""

import re

from vidmon.mpegts.packets import find_sync

JPEG_MARK = b"\xff\xd8\xff"
_PICTURE_MARKS = {JPEG_MARK: "mjpeg", b"\x89PNG": "png", b"BM": "bmp"}
_CONTAINER_MARKS = (b"\x1a\x45\xdf\xa3", b"RIFF", b"YUV4MPEG2", b"FLV", b"\x06\x0e\x2b\x34")
_BOXES = (b"ftyp", b"styp", b"moof", b"moov", b"sidx", b"emsg", b"prft", b"free", b"mdat")
_PLAYLIST = re.compile(
    rb"(?i)(#(?!EXT)[^\r\n]*+\s++)*+"
    rb"(#EXT(M3U|INF|GRP|VLCOPT)|[a-z]{3,5}://"
    rb"|[^\x00-\x1f]{1,999}\.(ts|m3u8|mpd|mp4|mkv)[ \t]*(\r|\n|$))"
)
_LIST_FORMATS = {
    "pls": re.compile(rb"(?i)([#;][^\r\n]*+\s++)*+\[playlist\]"),
    "xml": re.compile(
        rb"(?is)(<\?.*?\?>\s*+|<!--.*?-->\s*+){0,4}+<(playlist[^>]*+>.*?<track|asx[\s>])"
    ),
    # Lines of a title and an address, perhaps after a heading or a few groups.
    "text": re.compile(
        rb"(?i)(?!#EXT)([^\x00-\x08\r\n<{\[][^\x00-\x08\r\n]{0,300}+\s++){0,5}?"
        rb"[^\x00-\x08\r\n<{#]{1,300}?[,;\t] *+\"?((https?|rt[smp]{1,3}|udp|srt|rist)://|#genre#)"
    ),
}
_HLS_TAG = re.compile(r"(?im)^[ \t]*#EXT-X-(TARGETDURATION|STREAM-INF|MEDIA-SEQUENCE|ENDLIST|MAP)")
_TIMED = re.compile(r"(?im)^[ \t]*#EXTINF: *+0*+(\.0*+)?[1-9][0-9.]*+ *+(,|$)")
_NO_SEGMENT = re.compile(
    r"(?im)\.(m3u8?|mpd)[ \t]*+$|^[ \t]*+(udp|rtp|rtsps?|rtmps?|srt|rist|tcp)://"
)


def is_playlist(head: bytes) -> bool:
    """Of segments or of channels. A list of channels may be nothing but addresses."""
    return _PLAYLIST.match(_as_ascii(head)) is not None or list_format(head) is not None


def list_format(head: bytes) -> str | None:
    """Of a list of channels that is not M3U."""
    text = _as_ascii(head)
    return next((form for form, pattern in _LIST_FORMATS.items() if pattern.match(text)), None)


def is_channel_list(text: str) -> bool:
    """Channels have no length, where segments have one."""
    entries = len(re.findall(r"(?m)^[ \t]*[^#\s]", text))
    if _HLS_TAG.search(text):
        return False
    if list_format(text[:4096].encode(errors="replace")):
        return True
    return len(_TIMED.findall(text)) < entries or bool(_NO_SEGMENT.search(text))


def is_manifest(head: bytes) -> bool:
    text = _as_ascii(head)
    return text.startswith(b"<") and re.search(rb"<(\w+:)?MPD[\s>]", text) is not None


def is_sdp(head: bytes) -> bool:
    text = _as_ascii(head)
    return re.match(rb"(SDP:\s+)?v=0\s", text) is not None and b"\nm=" in text


def is_text(head: bytes) -> bool:
    return bool(head) and re.search(rb"[\x00-\x08\x0e-\x1f]", head) is None


def is_mp4(head: bytes) -> bool:
    """MP4 and its relatives."""
    return head[4:8] in _BOXES


def is_known_container(head: bytes) -> bool:
    return is_mp4(head) or head.startswith((*_CONTAINER_MARKS, JPEG_MARK, b"\x89PNG"))


def is_transport_stream(head: bytes) -> bool:
    """A capture may begin in mid-packet. Uncompressed pictures can look like one by chance."""
    return not is_known_container(head) and find_sync(head) is not None


def picture_codec(head: bytes) -> str | None:
    if head[8:12] == b"WEBP":
        return "webp"
    return next((codec for mark, codec in _PICTURE_MARKS.items() if head.startswith(mark)), None)


def _as_ascii(head: bytes) -> bytes:
    """The text as ASCII bytes, whichever Unicode encoding it was saved in."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
