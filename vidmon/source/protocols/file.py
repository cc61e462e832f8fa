"""A file on disk, a named pipe, or standard input."""

import os
import re
import stat

from vidmon.source.protocols.demuxing import sniffing
from vidmon.source.protocols.demuxing.captures import open_capture
from vidmon.source.protocols.demuxing.streams import open_stream
from vidmon.source.protocols.demuxing.whole import open_whole
from vidmon.source.protocols.interface import Connection
from vidmon.source.protocols.visit import Visit


def connect(visit: Visit) -> Connection:
    spec, status = visit.spec, os.fstat(visit.file.fileno())
    if spec.address == "-" or not stat.S_ISREG(status.st_mode):
        return open_stream(visit, visit.file_chunks())
    head, size = visit.head, status.st_size
    if not sniffing.is_raw(visit) and (capture := open_capture(visit, visit.file, head, size)):
        return capture
    options = dict(spec.options)
    if re.search(r"[%*?{\[]", spec.location):
        options["pattern_type"] = "none"  # a "%d" in a picture's name is only its name
    # Without "file:", FFmpeg would read a protocol into a colon.
    return open_whole(visit, f"file:{spec.location}", options, head, size)
