"""Where a media playlist is read: its variant's address, the spares, and renewed tokens."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.hls.playlist import Playlist, parse
from vidmon.inputs.segments import documents
from vidmon.inputs.segments.segment import REFUSALS, choose

_MOST_SPARES = 3  # each may take a timeout to try


class _Variant(NamedTuple):
    master: str
    video: str
    audio: str | None
    """Both as the master gives them. A bad address for audio must not cost the video."""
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
        self._index, self._of_audio = attempt.delivery.spare, False

    @property
    def has_audio_apart(self) -> bool:
        return self.has_master and self._variant(self._index).audio is not None

    @property
    def address(self) -> str:
        """Of the variant in use."""
        variant = self._variant(self._index)
        return documents.resolve(variant.master, variant.video)

    def for_audio(self, attempt: ReadAttempt) -> "PlaylistSource":
        source = PlaylistSource(attempt, self._address, self._first, self._wanted)
        source._variants, source._index, source._of_audio = self._variants, self._index, True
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
        master, video, audio, variables = self._variant(index)
        address = documents.resolve(master, audio if self._of_audio and audio else video)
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
        apart = {name: audio for name, audio in master.audio_renditions.items() if audio != name}
        return [_Variant(master.address, name, apart.get(name), master.variables) for name in names]


def is_master(playlist: Playlist) -> bool:
    return bool(playlist.variants) and not playlist.entries
