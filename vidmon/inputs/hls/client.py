"""HLS: chooses one variant, and demuxes its segments."""

from contextlib import suppress
from functools import partial

from vidmon.components import AudioTrack, CaptionTrack, Components
from vidmon.demux.probing import is_channel_list
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection
from vidmon.inputs.hls.listing import LivePlaylist, listed
from vidmon.inputs.hls.playlist import Playlist, parse
from vidmon.inputs.hls.position import PlaylistPosition
from vidmon.inputs.hls.source import PlaylistSource, is_master
from vidmon.inputs.renditions.interleaving import with_renditions
from vidmon.inputs.renditions.readers import Rendition
from vidmon.inputs.segments import documents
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
    address, program = spec.location if spec.remote else document.address, spec.program
    sources = []
    for _ in range(_DEEPEST_MASTER):
        source = PlaylistSource(attempt, address, playlist, program)
        playlist, program = source.open(), None if source.has_master else program
        sources.append(source)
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
    declared, renditions = _beside(next((s for s in sources[::-1] if s.alternatives), source))
    is_apart = bool(declared.audio) and {*declared.audio} <= {each.track for each in renditions}
    has_video = any(each.promises_video for each in sources)
    items = SegmentDemuxer(attempt, listing, live, timeout, program, is_apart, has_video).items()
    if declared != Components():
        items = with_renditions(items, attempt, live, declared, renditions)
    connection.items = items
    return connection


def _beside(source: PlaylistSource) -> tuple[Components, list[Rendition]]:
    tracks = [each.track for each in source.alternatives]
    declared = Components(
        tuple(track for track in tracks if isinstance(track, AudioTrack)),
        tuple(track for track in tracks if isinstance(track, CaptionTrack)),
    )
    apart = (each.track for each in source.alternatives if each.uri)
    return declared, [Rendition(t, partial(_rendition_listing, source, t.key)) for t in apart]


def _is_live(attempt: ReadAttempt, master: Playlist) -> bool:
    for variant in master.variants[:_DEEPEST_MASTER]:
        with suppress(InputError):  # that variant's own report will give the error
            address = documents.resolve(master.address, variant.name)
            return not parse(documents.fetch_document(attempt, address), master.variables).ended
    return not master.ended and not master.variants


def _rendition_listing(video: PlaylistSource, key: str, attempt: ReadAttempt) -> Listing:
    source = video.for_rendition(attempt, key)
    playlist = source.open()
    if not playlist.entries or (playlist.ended and attempt.resume.position):
        raise InputError("the playlist has ended")
    if playlist.ended:
        attempt.resume.position = PlaylistPosition()
        return listed(attempt, playlist, playlist.entries)
    return LivePlaylist(attempt, source, playlist).listing()
