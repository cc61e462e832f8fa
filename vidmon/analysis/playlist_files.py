"""The files on disk that make up an HLS or DASH presentation."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice

from vidmon.inputs.dash import manifest
from vidmon.inputs.dash.schedule import Schedule
from vidmon.inputs.dash.tracks import tracks_in
from vidmon.inputs.hls import playlist
from vidmon.inputs.segments.documents import Document, is_remote, read_document, resolve
from vidmon.inputs.segments.segment import MOST_SEGMENTS, Part, Segment, choose


def files_of(path: str) -> tuple[set[str], set[str]]:
    """The real paths of the files that are read when it is played, and of the others."""
    document = read_document(os.path.abspath(path))
    played, listed = _dash(document) if path.lower().endswith(".mpd") else _hls(document)
    read = _real(played) - _real([path])
    return read, _real(listed) - read - _real([path])


def _real(paths: Iterable[str]) -> set[str]:
    return {os.path.realpath(path) for path in paths if "\0" not in path}


def _hls(document: Document) -> tuple[list[str], list[str]]:
    master = playlist.parse(document)
    if not master.variants:
        return list(_segment_files(master)), []
    files = {}
    for uri in [variant.name for variant in master.variants] + master.renditions:
        address = resolve(master.address, uri)
        is_here = not is_remote(address) and os.path.isfile(address)
        media = playlist.parse(read_document(address), master.variables) if is_here else None
        files[uri] = [address, *(_segment_files(media) if media else ())]
    chosen = choose(master.variants, None).name
    uris = [chosen, *(each.uri for each in master.alternatives[chosen] if each.uri)]
    played = [file for uri in uris for file in files[uri]]
    return played, [file for listed in files.values() for file in listed]


def _segment_files(media: playlist.Playlist) -> Iterator[str]:
    return _addresses(media.segment(entry, has_key=True) for entry in media.entries)


def _dash(document: Document) -> tuple[list[str], list[str]]:
    played, listed = list[str](), list[str]()
    parsed = manifest.parse(document)
    for period in parsed.periods:
        chosen = choose(period.representations, None) if period.representations else None
        read = [chosen, *(representation for _, representation in tracks_in(period))]
        for representation in [*period.representations, *period.others]:
            schedule = Schedule(parsed, period, representation)
            most = MOST_SEGMENTS if schedule.count <= MOST_SEGMENTS else 0
            files = _addresses(slot.segment_at(0) for slot in islice(schedule.slots(), most))
            (played if representation in read else listed).extend(files)
    return played, listed


def _addresses(segments: Iterable[Segment]) -> Iterator[str]:
    for segment in segments:
        part: Part
        for part in filter(None, (segment.init, segment.media)):
            yield part.address
            if part.key:
                yield part.key.address
