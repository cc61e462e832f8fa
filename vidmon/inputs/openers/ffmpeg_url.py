"""The protocols that FFmpeg speaks itself."""

import errno
import os
import ssl
from contextlib import closing

import av

from vidmon.demux.container import QUICK_START, Container, FfmpegError, Readable
from vidmon.demux.items import NoVideoError
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt

# Without "file", nothing that a server sends can make FFmpeg read a local file.
NETWORK_ONLY = "http,https,httpproxy,tcp,tls,udp,rtp,rtsp,rtsps,rtmp,rtmps,srt,rist,crypto"
LARGE_SOCKET_BUFFER = {"buffer_size": str(4 << 20), "overrun_nonfatal": "1"}
_TLS_FAILED = "the TLS connection failed, or its certificate was refused"
_NO_RESPONSE = (
    "the server took the connection but gave no {} response; it may be restarting or full, or the "
    "port may be another service's"
)
# A server hangs up, or sends an error that FFmpeg gives one of these numbers.
_RTMP_REFUSALS = (errno.EIO, errno.EPERM, av.error.tag_to_code(b"UNKN"))
_RTMP_REFUSED = (
    "the server refused the stream; check the path, the stream key and any password, and that "
    "something is publishing to it"
)
_STATUSES = {
    "5XX": "the server answered with an error of its own (5xx); it may be restarting or full",
    "4XX": "the server refused the request (4xx); check the path, and its limit on connections",
    "404": "the server answered 404 Not Found; check the path, and that the stream is on air",
}
_BUNDLES = ("/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt")


def open_ffmpeg_url(
    attempt: ReadAttempt,
    target: str | Readable,
    usual: dict[str, str],
    form: str | None = None,
    fixed: dict[str, str] | None = None,
) -> Container:
    """The user's options win over the `usual` ones, and the `fixed` ones over both."""
    options = QUICK_START | usual | _with_tls_defaults(attempt.spec.options) | (fixed or {})
    options["protocol_whitelist"] = NETWORK_ONLY
    try:
        container = Container(target, options, form, attempt.spec.timeout)
    except NoVideoError:
        if (protocol := attempt.spec.scheme.removesuffix("s")) not in ("rtsp", "rtmp"):
            raise
        raise InputError(_NO_RESPONSE.format(protocol.upper())) from None
    except FfmpegError as error:
        raise FfmpegError(_explained(error, attempt.spec.scheme), error.number) from None
    return attempt.cleanup.enter_context(closing(container))


def _explained(error: FfmpegError, scheme: str) -> str:
    if scheme.startswith("rtmp") and error.number in _RTMP_REFUSALS:
        return f"{_TLS_FAILED}, or {_RTMP_REFUSED}" if scheme == "rtmps" else _RTMP_REFUSED
    if error.number == errno.EIO and scheme == "rtsps":
        return _TLS_FAILED
    if error.number in (errno.ECONNRESET, errno.EPIPE) and scheme.startswith(("rtsp", "rtmp")):
        return _NO_RESPONSE.format(scheme[:4].upper())
    return next((text for code, text in _STATUSES.items() if code in str(error)), str(error))


def _with_tls_defaults(options: dict[str, str]) -> dict[str, str]:
    """FFmpeg 9 verifies unless told not to, and PyAV's does not know the system's authorities."""
    if not options.keys() & {"tls_verify", "verify"}:
        return options | {"tls_verify": "0"}
    if options.keys() & {"ca_file", "cafile"}:
        return options
    bundles = (ssl.get_default_verify_paths().cafile or "", *_BUNDLES)
    bundle = next(filter(os.path.isfile, bundles), None)
    return options | {"ca_file": bundle} if bundle else options
