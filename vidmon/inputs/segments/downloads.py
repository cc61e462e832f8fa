"""Fetches listed segments in turn. Each failure is a `Loss`, until there are too many."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace

from vidmon.demux import probing
from vidmon.demux.items import Discontinuity, Loss
from vidmon.errors import InputError
from vidmon.inputs.attempt import HEAD_BYTES, ReadAttempt
from vidmon.inputs.segments import sample_aes
from vidmon.inputs.segments.fetcher import Fetcher, LostError
from vidmon.inputs.segments.segment import REFUSALS, Listing, Segment
from vidmon.mpegts.packets import SIZE, SYNC, find_sync

_LOSSES_WITH_RETRIES = 3  # in a row; after that, trying again only slows the way to the end


@dataclass(frozen=True)
class FetchedSegment:
    segment: Segment
    init: bytes = b""
    media: bytes = b""
    is_transport: bool = False
    options: dict[str, str] = field(default_factory=dict, repr=False)
    """For FFmpeg, which decrypts the samples of MP4 itself."""


Fetched = FetchedSegment | Discontinuity | Loss


def fetch_segments(attempt: ReadAttempt, listing: Listing, fetcher: Fetcher) -> Iterator[Fetched]:
    lost = unreachable_count = 0
    for entry in listing:
        if attempt.stop.is_set():
            return
        if isinstance(entry, Discontinuity):
            fetcher.forget()
        if not isinstance(entry, Segment):
            yield entry
            continue
        fetcher.retries, fetcher.has_retried = lost < _LOSSES_WITH_RETRIES, False
        try:
            fetched = yield from _fetch_or_replace(entry, fetcher)
            lost = unreachable_count = 0
        except LostError as error:
            lost, unreachable_count = lost + 1, unreachable_count + 1 if error.unreachable else 0
            if not entry.may_not_exist:
                attempt.delivery.note_segment("lost")
            if unreachable_count >= _LOSSES_WITH_RETRIES:
                raise unreadable(str(error)) from None
            if not entry.may_not_exist:
                yield Loss(entry.seconds, str(error))
        else:
            seconds = None if entry.unbounded else fetcher.download_seconds
            attempt.delivery.note_segment("retried" if fetcher.has_retried else "ok", seconds)
            yield fetched


def unreadable(cause: str) -> InputError:
    return InputError(f"its segments cannot be read: {cause}")


def _fetch_or_replace(
    segment: Segment, fetcher: Fetcher
) -> Generator[Fetched, None, FetchedSegment]:
    while True:
        fetcher.final_statuses = REFUSALS if segment.instead else ()
        try:
            return _fetch(segment, fetcher)
        except LostError as error:
            if not (others := segment.instead(error.status) if segment.instead else []):
                raise
        fetcher.has_retried = True
        for other in others:
            if isinstance(other, Segment):
                segment = other
            else:
                fetcher.forget()
                yield other


def _fetch(segment: Segment, fetcher: Fetcher) -> FetchedSegment:
    if segment.unbounded:
        if segment.instead:  # one byte shows whether a spare is needed
            fetcher.media_of(replace(segment, media=replace(segment.media, start=0, length=1)))
        return FetchedSegment(segment)
    init, media = fetcher.init_of(segment), fetcher.media_of(segment)
    if not media:
        raise LostError(f"segment {segment.number} is empty")
    if probing.is_mp4(init) and probing.is_transport_stream(media[:HEAD_BYTES]):
        init = b""  # HLS cannot cancel the EXT-X-MAP that an advertisement brought
    options = {}
    if (key := segment.media.key) and key.is_by_sample:
        secret = fetcher.secret_of(key, segment)
        if probing.is_mp4(init or media):
            options = {"decryption_key": secret.hex()}
        else:
            init, media = b"", sample_aes.decrypt(init + media, secret, key.iv)
    if probing.is_mp4(init):
        disguise = 0 if probing.is_mp4(media) else max(media.find(b"moof") - 4, 0)
        return FetchedSegment(segment, init, media[disguise:], options=options)
    is_other = probing.is_known_container(init or media) and not probing.picture_codec(media)
    is_short = len(media) % SIZE == 0 and media[0] == SYNC
    return FetchedSegment(
        segment, init, media, not is_other and (is_short or bool(find_sync(media))), options
    )
