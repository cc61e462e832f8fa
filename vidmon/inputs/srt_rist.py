"""SRT and RIST, which PyAV's FFmpeg lacks, through an `ffmpeg` child that only copies bytes."""

import os
import re
import select
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress

from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.connection import Connection
from vidmon.inputs.openers.byte_stream import open_byte_stream
from vidmon.inputs.openers.ffmpeg_url import NETWORK_ONLY
from vidmon.inputs.spec import InputSpec
from vidmon.text.redaction import redact

# Every user of a host can read a process's arguments, and `ffmpeg` takes an input's address from
# nowhere else. A filter graph it reads from a pipe, and there `amovie` opens the address. Read
# as 8-bit audio, the stream comes through byte for byte, with its programmes and its losses.
_ARGUMENTS = (
    "-nostdin", "-loglevel", "error", "-f", "lavfi", "-graph_file", "pipe:0", "-i", "input",
    "-c", "copy", "-f", "u8", "-flush_packets", "1", "pipe:1",
)  # fmt: skip
_KEPT_ERROR_BYTES = 2000
# libsrt gives the cause on a line of its own, and FFmpeg only "Input/output error".
_SRT_CAUSES = {
    "Incorrect passphrase|BADSECRET": "the server refused the passphrase",
    "Password required|UNSECURE": "only one side has a passphrase; give the server's, or none",
    "REJECT": "the server refused the stream; check 'streamid', and that the stream is on air",
    "Input/output error": "no SRT server answered, or it refused the stream; check the host, the "
    "port, 'streamid' and the passphrase",
}


def connect(attempt: ReadAttempt) -> Connection:
    spec, program = attempt.spec, shutil.which("ffmpeg")
    if program is None:
        raise InputError(
            f"{spec.scheme.upper()} needs the ffmpeg program on the PATH; "
            "install it (apt install ffmpeg, or brew install ffmpeg)"
        )
    pipe = subprocess.PIPE
    child = subprocess.Popen(
        [program, *_ARGUMENTS], bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe
    )
    attempt.cleanup.enter_context(child)
    attempt.cleanup.callback(child.kill)
    assert child.stdin
    with suppress(BrokenPipeError), child.stdin:  # then its error output gives the reason
        child.stdin.write(_graph(spec).encode(errors="surrogateescape"))
    connection = open_byte_stream(attempt, _output(child, spec))
    connection.live = True
    return connection


def _graph(spec: InputSpec) -> str:
    options = spec.options | {"protocol_whitelist": NETWORK_ONLY, "analyzeduration": "1"}
    listed = ":".join(f"{name}={_escaped(value)}" for name, value in options.items())
    arguments = f"filename={_escaped(spec.location)}:f=u8:format_opts={_escaped(listed)}"
    return f"amovie={_escaped(arguments)}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\':=,;\[\]\s]", r"\\\g<0>", text)


def _output(child: "subprocess.Popen[bytes]", spec: InputSpec) -> Iterator[bytes]:
    assert child.stdout
    assert child.stderr
    video, errors = child.stdout.fileno(), child.stderr.fileno()
    watched, error_text, deadline = [video, errors], b"", time.monotonic() + spec.timeout
    has_read = False
    while watched:
        ready = select.select(watched, [], [], max(deadline - time.monotonic(), 0))[0]
        if video not in ready and time.monotonic() >= deadline:
            raise InputError(f"no data for {spec.timeout:g} s")
        for pipe in ready:
            if not (data := os.read(pipe, 1 << 16)):
                watched.remove(pipe)
            elif pipe == errors:
                error_text = (error_text + data)[-_KEPT_ERROR_BYTES:]
            else:
                yield data
                deadline, has_read = time.monotonic() + spec.timeout, True
    if child.wait() != 0:
        raise InputError(_why_it_failed(error_text.decode(errors="replace"), spec, has_read))


def _why_it_failed(said: str, spec: InputSpec, has_read: bool) -> str:
    lines = said.replace(spec.location, "it").splitlines()
    last = lines[-1].removeprefix("input: ") if lines else "it was stopped"
    if has_read and "Input/output error" in last:
        return "the stream broke off"
    causes = _SRT_CAUSES.items() if spec.scheme == "srt" and not has_read else ()
    return next((text for sign, text in causes if re.search(sign, said)), None) or redact(
        f"ffmpeg failed: {last}"
    )
