"""Finds the account in the path of an IPTV address, as in `/live/USER/PASSWORD/1.ts`.

Nothing marks it as one, so whatever has its shape is taken for one.
"""

import re

_BEFORE_AN_ACCOUNT = frozenset({"live", "movie", "series", "timeshift", "playlist"})
_BEFORE_A_TOKEN_AND_AN_ACCOUNT = "hlsr"
# No user is called so, and servers lay out their channels under these.
_FOLDER = re.compile(
    r"(?i)live|hls|dash|vod|tv|play|media|(video|stream|channel|cam|camera|segment)s?|streaming"
)
_RENDITION = re.compile(r"(?i)hls|dash|[fu]?hd|sd|high|mid|low|main|video|[0-9]{3,4}[pik]")
_USUAL_PLAYLIST = re.compile(r"(?i)(index|master|playlist|manifest|chunklist|mono|video)\.\w+")
_CHANNEL_NUMBER = re.compile(r"[0-9]+([.|].*)?")
_RANDOM = re.compile(r"(?=.*[0-9][a-zA-Z])[a-zA-Z0-9]{8,100}")


def account_places(segments: list[str], is_web: bool) -> set[int]:
    """The indexes of those segments of a path that may be secret. None of them may be empty."""
    places = set[int]()
    for index, segment in enumerate(segments):
        following = segments[index + 1 : index + 5]
        if segment.lower() in _BEFORE_AN_ACCOUNT and _may_begin_with_an_account(following):
            places |= {index + 1, index + 2}
        elif segment.lower() == _BEFORE_A_TOKEN_AND_AN_ACCOUNT and len(following) == 4:
            places |= {index + 1, index + 2, index + 3}
    if places or not is_web or not segments:
        return places
    # The short form has only the channel's number to go by.
    last = len(segments) - 1 - bool(_USUAL_PLAYLIST.fullmatch(segments[-1]))
    if last < 2 or not _CHANNEL_NUMBER.fullmatch(segments[last]):
        return places
    user, password = segments[last - 2 : last]
    if _FOLDER.fullmatch(user) or _FOLDER.fullmatch(password):
        return {last - 1} if _RANDOM.fullmatch(password) else places
    return {last - 2, last - 1}


def _may_begin_with_an_account(segments: list[str]) -> bool:
    if len(segments) != 3:
        return len(segments) > 3
    return not (_RENDITION.fullmatch(segments[1]) and _USUAL_PLAYLIST.fullmatch(segments[2]))
