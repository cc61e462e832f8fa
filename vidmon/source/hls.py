"""Reads HLS playlists, to choose one variant before FFmpeg downloads anything.

Given a master playlist, FFmpeg would fetch segments of every variant to probe them, and it does
not tell the segment length, which decides how long a silence is normal.
"""

import http.client
import re
import ssl
import urllib.error
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from vidmon.errors import InputError
from vidmon.net.web_requests import http_only_opener, request_for
from vidmon.source.spec import InputSpec
from vidmon.text.files import decode

MOST_BYTES = 16 << 20
NOT_A_PLAYLIST = "it is not an HLS playlist"
_HEAD_BYTES = 64
_LONGEST_SEGMENT = 120


@dataclass(frozen=True)
class Variant:
    uri: str
    bandwidth: int
    resolution: str

    def names(self, index: int) -> set[str]:
        height = self.resolution.partition("x")[2]
        return {str(index), str(self.bandwidth), self.resolution, f"{height}p"}


@dataclass(frozen=True)
class Playlist:
    spec: InputSpec
    """With the address of the chosen media playlist."""
    segment_seconds: float
    ended: bool
    position: tuple[str, int, str]
    """Changes whenever a live playlist advances."""


def resolve(spec: InputSpec) -> Playlist:
    spec, text = _fetch(spec)
    variants = _variants(text)
    if variants:
        spec, text = _fetch(_follow(spec, _choose(variants, spec.program).uri))
    segments = [line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    if not segments:
        raise InputError("the playlist lists no segments")
    for uri in [*segments, *re.findall(r'#EXT-X-MAP:.*?URI="([^"]*)"', text)]:
        if ":" in uri.partition("/")[0]:
            _follow(spec, uri)
    return Playlist(
        replace(spec, program=None) if variants else spec,
        min(float(_tag(text, "TARGETDURATION") or 6), _LONGEST_SEGMENT),
        "#EXT-X-ENDLIST" in text,
        (_tag(text, "MEDIA-SEQUENCE"), len(segments), segments[-1].partition("?")[0]),
    )


def _tag(text: str, name: str) -> str:
    match = re.search(rf"#EXT-X-{name}: *([0-9]{{1,20}})", text)
    return match[1] if match else ""


def _variants(text: str) -> list[Variant]:
    variants, attributes = [], None
    for line in map(str.strip, text.splitlines()):
        if line.startswith("#EXT-X-STREAM-INF:"):
            attributes = line
        elif attributes and line and not line.startswith("#"):
            bandwidth = re.search(r"[:,] *BANDWIDTH=([0-9]{1,15})", attributes)
            size = re.search(r"RESOLUTION=([0-9]+x[0-9]+)", attributes)
            variants.append(
                Variant(line, int(bandwidth[1]) if bandwidth else 0, size[1] if size else "")
            )
            attributes = None
    return variants


def _choose(variants: list[Variant], wanted: str | None) -> Variant:
    if wanted is None:
        return max(variants, key=lambda variant: (bool(variant.resolution), variant.bandwidth))
    for index, variant in enumerate(variants):
        if wanted.lower() in variant.names(index):
            return variant
    offer = ", ".join(
        f"{index} ({variant.resolution or 'no size'}, {variant.bandwidth} bit/s)"
        for index, variant in enumerate(variants[:50])
    )
    raise InputError(f"there is no variant '{wanted}'; on offer: {offer}")


def _follow(spec: InputSpec, uri: str) -> InputSpec:
    try:
        if spec.remote:
            target = replace(spec, address=urljoin(spec.location, uri))
            if target.scheme not in ("http", "https"):
                raise InputError("the playlist points outside HTTP, which is refused")
            return target
    except ValueError:
        raise InputError("the playlist holds an address that is not valid") from None
    return replace(spec, address=uri if "://" in uri else str(Path(spec.location).parent / uri))


def _fetch(spec: InputSpec) -> tuple[InputSpec, str]:
    try:
        if spec.remote:
            spec, raw = _download(spec)
        else:
            with open(spec.location, "rb") as file:
                raw = file.read(MOST_BYTES + 1)
        text = decode(raw[:MOST_BYTES])
    except urllib.error.HTTPError as error:
        error.close()
        phrase = http.client.responses.get(error.code, "")
        raise InputError(f"the server answered {error.code} {phrase}".strip()) from None
    except UnicodeDecodeError:
        text = ""
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        if isinstance(cause, TimeoutError):
            raise InputError(f"no answer for {spec.timeout:g} s") from None
        reason = getattr(cause, "strerror", None) or "the playlist could not be fetched"
        raise InputError(reason.lower()) from None
    if not text.lstrip().startswith("#EXTM3U"):
        raise InputError(NOT_A_PLAYLIST)
    if len(raw) > MOST_BYTES:
        raise InputError(f"the playlist is larger than the limit of {MOST_BYTES >> 20} MiB")
    return spec, text


def _download(spec: InputSpec) -> tuple[InputSpec, bytes]:
    agent = {"User-Agent": spec.options["user_agent"]} if "user_agent" in spec.options else {}
    request = request_for(spec.location, agent | spec.headers)
    opener = http_only_opener(True, _certificate_checks(spec.options))
    with opener.open(request, timeout=spec.timeout) as response:
        final, raw = urlsplit(response.url), response.read(_HEAD_BYTES)
        if b"#EXTM3U" in raw.replace(b"\0", b""):  # anything else might never end
            raw += response.read(MOST_BYTES)
    with_user = urlsplit(spec.location).netloc
    if final.netloc == with_user.rpartition("@")[2]:
        final = final._replace(netloc=with_user)
    return replace(spec, address=final.geturl()), raw


def _certificate_checks(options: dict[str, str]) -> ssl.SSLContext:
    """The same as FFmpeg will make for the segments."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if options.get("tls_verify", "0").lower() in ("0", "false"):
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    elif "ca_file" in options:
        context.load_verify_locations(options["ca_file"])
    else:
        context.load_default_certs()
    return context
