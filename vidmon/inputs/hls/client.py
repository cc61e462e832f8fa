"""HLS: chooses one variant, and demuxes its segments."""

from contextlib import suppress
from functools import partial

from vidmon.demux.probing import is_channel_list
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection
from vidmon.inputs.hls.listing import LivePlaylist, listed
from vidmon.inputs.hls.playlist import Playlist, parse
from vidmon.inputs.hls.position import PlaylistPosition
from vidmon.inputs.hls.source import PlaylistSource, is_master
from vidmon.inputs.segments import documents
from vidmon.inputs.segments.audio_rendition import with_audio_rendition
from vidmon.inputs.segments.demuxer import SegmentDemuxer
from vidmon.inputs.segments.segment import Listing, timeout_for

_DEEPEST_MASTER = 3


def connect(attempt: ReadAttempt) -> Connection:
    spec, document = attempt.spec, documents.first_document(attempt)
    if is_channel_list(document.text):
        raise documents.ChannelListError(document)
    playlist = parse(document)
    if spec.takes_all:
        return Connection(
            iter(()), _is_live(attempt, playlist), spec.timeout, variants=playlist.variants
        )
    address, program, audio = spec.location if spec.remote else document.address, spec.program, None
    for _ in range(_DEEPEST_MASTER):
        source = PlaylistSource(attempt, address, playlist, program)
        playlist, program = source.open(), None if source.has_master else program
        if attempt.audio and source.has_audio_apart:
            audio = partial(_audio_listing, source)
        if not is_master(playlist):
            break
        address = source.address
    if not playlist.entries:
        raise InputError("the playlist lists no segments")
    if playlist.ended and attempt.resume.was_live:
        raise InputError("the playlist has ended")
    timeout, live = timeout_for(playlist.target, spec.timeout), not playlist.ended
    connection = Connection(iter(()), live, timeout, is_segmented=True)
    if live:
        followed = LivePlaylist(attempt, source, playlist)
        listing, connection.head_start = followed.listing(), followed.head_start
        if spec.remote:  # one on disk may have been saved without its end
            connection.check_it_advances = followed.check_it_advances
    else:
        # Gaps before the first segment with video do not count as missing.
        first = next((n for n, entry in enumerate(playlist.entries) if not entry.is_absent), 0)
        listing = listed(attempt, playlist, playlist.entries[first:])
        connection.duration = sum(entry.seconds for entry in playlist.entries[first:])
    items = SegmentDemuxer(attempt, listing, live, timeout, program, audio is not None).items()
    connection.items = with_audio_rendition(items, attempt, live, audio) if audio else items
    return connection


def _is_live(attempt: ReadAttempt, master: Playlist) -> bool:
    for variant in master.variants[:_DEEPEST_MASTER]:
        with suppress(InputError):  # that variant's own report will give the error
            address = documents.resolve(master.address, variant.name)
            return not parse(documents.fetch_document(attempt, address), master.variables).ended
    return not master.ended and not master.variants


def _audio_listing(video: PlaylistSource, attempt: ReadAttempt) -> Listing:
    source = video.for_audio(attempt)
    playlist = source.open()
    if not playlist.entries or (playlist.ended and attempt.resume.position):
        raise InputError("the playlist has ended")
    if playlist.ended:
        attempt.resume.position = PlaylistPosition()
        return listed(attempt, playlist, playlist.entries)
    return LivePlaylist(attempt, source, playlist).listing()
