"""SRT, RIST and DASH, which PyAV's FFmpeg lacks, through an `ffmpeg` child that only copies."""

import os
import re
import select
import shutil
import subprocess
import time

from vidmon.errors import InputError
from vidmon.source.spec import InputSpec
from vidmon.text.redaction import redact

DASH_SILENCE = 12.0
"""DASH comes a segment at a time, and `ffmpeg` does not say how long one is."""
_KEPT_ERROR_BYTES = 2000


def needs_child(spec: InputSpec) -> bool:
    return spec.scheme in ("srt", "rist") or spec.suffix == "mpd"


class Remuxer:
    """A file-like object over the child's output. A read that times out ends the stream."""

    def __init__(self, spec: InputSpec, options: dict[str, str]) -> None:
        self.is_dash = spec.suffix == "mpd"
        program = shutil.which("ffmpeg")
        if program is None:
            raise InputError(
                f"{'DASH' if self.is_dash else spec.scheme.upper()} needs the ffmpeg program "
                "on the PATH; install it (apt install ffmpeg, or brew install ffmpeg)"
            )
        self.timeout = max(spec.timeout, DASH_SILENCE) if self.is_dash else spec.timeout
        self._timed_out = False
        self._errors = b""
        self._location = spec.location if spec.remote else os.path.abspath(spec.location)
        command = [program, "-nostdin", "-loglevel", "error"]
        command += [word for name, value in options.items() for word in (f"-{name}", value)]
        if self.is_dash:
            if spec.program is not None and not re.fullmatch("[0-9]+", spec.program):
                raise InputError("a DASH representation is chosen by its number, from 0")
            track = ["-an", "-sn"] if spec.program is None else ["-map", f"0:v:{spec.program}"]
            command += ["-i", self._location, *track, "-c", "copy", "-f", "nut"]
        else:  # byte for byte, which keeps the programmes and the traces of packet loss
            command += ["-f", "data", "-i", self._location, "-map", "0", "-c", "copy", "-f", "data"]
        self._child = subprocess.Popen(
            [*command, "-flush_packets", "1", "pipe:1"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def read(self, size: int) -> bytes:
        assert self._child.stdout
        assert self._child.stderr
        video, errors = self._child.stdout.fileno(), self._child.stderr.fileno()
        deadline, watched = time.monotonic() + self.timeout, [video, errors]
        while not self._timed_out:
            ready = select.select(watched, [], [], max(deadline - time.monotonic(), 0))[0]
            if errors in ready:
                text = os.read(errors, 65536)
                self._errors = (self._errors + text)[-_KEPT_ERROR_BYTES:]
                watched = watched if text else [video]
            if video in ready:
                return os.read(video, size)
            self._timed_out = time.monotonic() >= deadline
        return b""

    def failure(self) -> str | None:
        """Why the output ended, unless the input simply did."""
        if self._timed_out:
            return f"no data for {self.timeout:g} s"
        try:
            if self._child.wait(0.5) == 0:
                return None
        except subprocess.TimeoutExpired:
            return None
        lines = (
            self._errors.decode(errors="replace").replace(f"{self._location}: ", "").splitlines()
        )
        if any("matches no streams" in line for line in lines):
            return "there is no such representation; they are numbered from 0"
        return redact(f"ffmpeg failed: {lines[-1] if lines else 'it was stopped'}")

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in (self._child.stdout, self._child.stderr):
            if pipe:
                pipe.close()
