"""Where a media playlist is read: its variant's address, the spares, and renewed tokens."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.hls.playlist import Playlist, parse
from vidmon.inputs.hls.renditions import Alternative
from vidmon.inputs.segments import documents
from vidmon.inputs.segments.segment import REFUSALS, choose

_MOST_SPARES = 3  # each may take a timeout to try


class _Variant(NamedTuple):
    master: str
    video: str
    alternatives: list[Alternative]
    """All as the master gives them. A bad address for audio must not cost the video."""
    has_picture_size: bool
    variables: Mapping[str, str]


class PlaylistSource:
    """RFC 8216 lists a redundant stream as a second variant with the same attributes."""

    def __init__(
        self, attempt: ReadAttempt, address: str, first: Playlist, wanted: str | None
    ) -> None:
        """`first` was read from `address`. It may be a master, or the media playlist itself."""
        self._attempt, self._address, self._first = attempt, address, first
        self._wanted, self.has_master = wanted, is_master(first)
        self._variants = self._variants_of(first) if self.has_master else []
        self._index = attempt.delivery.spare
        self._rendition: str | None = None

    @property
    def alternatives(self) -> list[Alternative]:
        return self._variant(self._index).alternatives if self.has_master else []

    @property
    def promises_video(self) -> bool:
        return self.has_master and self._variant(self._index).has_picture_size

    @property
    def address(self) -> str:
        """Of the variant in use."""
        variant = self._variant(self._index)
        return documents.resolve(variant.master, variant.video)

    def for_rendition(self, attempt: ReadAttempt, key: str) -> "PlaylistSource":
        source = PlaylistSource(attempt, self._address, self._first, self._wanted)
        source._variants, source._index, source._rendition = self._variants, self._index, key
        return source

    def open(self) -> Playlist:
        """The first of the equal variants that can be read."""
        if not self.has_master:
            return self._first
        try:
            return self._renewing(None)
        except InputError:
            for index, playlist in self.spares():
                self.move_to(index)
                return playlist
            raise

    def reload(self, earlier: Playlist) -> Playlist:
        if self.has_master:
            return self._renewing(earlier.address)
        return parse(documents.reload_document(self._attempt, earlier.address, self._address))

    def renew(self) -> Playlist:
        """Reads the master again, since the token in the addresses that it gave has expired."""
        master = parse(documents.fetch_document(self._attempt, self._address))
        if is_master(master):
            self._variants = self._variants_of(master)
        return self._read(self._index)

    def spares(self) -> Iterator[tuple[int, Playlist]]:
        """Each other variant that lists segments, beginning after the one in use."""
        count = len(self._variants)
        for index in ((self._index + step) % count for step in range(1, count)):
            with suppress(InputError):
                if (playlist := self._read(index)).entries:
                    yield index, playlist

    def move_to(self, index: int) -> None:
        self._index = self._attempt.delivery.spare = index

    def _renewing(self, led_to: str | None) -> Playlist:
        try:
            return self._read(self._index, led_to)
        except InputError as error:
            if getattr(error, "status", None) not in REFUSALS:
                raise
        return self.renew()

    def _read(self, index: int, led_to: str | None = None) -> Playlist:
        master, uri, alternatives, _, variables = self._variant(index)
        if self._rendition:
            uris = (each.uri for each in alternatives if each.track.key == self._rendition)
            if (own := next(uris, None)) is None:
                raise InputError("the master no longer lists it")
            uri = own
        address = documents.resolve(master, uri)
        return parse(
            documents.reload_document(self._attempt, led_to or address, address), variables
        )

    def _variant(self, index: int) -> _Variant:
        return self._variants[index % len(self._variants)]

    def _variants_of(self, master: Playlist) -> list[_Variant]:
        wanted = self._wanted
        chosen = choose(master.variants, wanted)
        equal = (
            variant.name
            for index, variant in enumerate(master.variants)
            if replace(variant, name=chosen.name) == chosen
            and (wanted is None or variant.is_called(wanted, index))
        )
        names = list(dict.fromkeys([chosen.name, *equal]))[: 1 + _MOST_SPARES]
        return [
            _Variant(
                master.address, name, _beside(master, name), bool(chosen.height), master.variables
            )
            for name in names
        ]


def _beside(master: Playlist, variant: str) -> list[Alternative]:
    """A rendition may be the variant itself."""
    offer = master.alternatives.get(variant, [])
    return [each._replace(uri=None) if each.uri == variant else each for each in offer]


def is_master(playlist: Playlist) -> bool:
    return bool(playlist.variants) and not playlist.entries
