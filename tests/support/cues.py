"""SCTE-35 sections, and transport streams that carry them and subtitles."""

from tests.support.transport import packets_of, pid_of
from vidmon.mpegts.crc import crc32

VIDEO_PID, PMT_PID = 0x100, 0x1000
CUE_ENTRY = b"\x86\xe2\x00\xf0\x00"
"""Of a PMT, for cues on PID 0x200."""
DVB_ENTRY = b"\x06\xe2\x00\xf0\x0a\x59\x08swe\x10\x00\x01\x00\x01"
"""The same for Swedish subtitles."""


def sealed(section):
    section = section[:1] + (section[1] << 8 & 0xF000 | len(section) + 1).to_bytes(2) + section[3:]
    return section + crc32(section).to_bytes(4)


def _section(kind, command, descriptors=b"", adjustment=0):
    head = b"\xfc\x30\x00\x00" + adjustment.to_bytes(5) + (0xFFF000 | len(command)).to_bytes(4)
    return sealed(head + bytes([kind]) + command + len(descriptors).to_bytes(2) + descriptors)


def _time(seconds):
    return (0x7F << 33 | round(seconds * 90_000)).to_bytes(5)


def splice_insert(event, out=True, at=None, duration=None, adjustment=0):
    flags = 0x4F | out << 7 | (duration is not None) << 5 | (at is None) << 4
    times = b"".join(_time(each) for each in (at, duration) if each is not None)
    return _section(5, event.to_bytes(4) + bytes([0x7F, flags]) + times + bytes(4), b"", adjustment)


def cancellation(event):
    return _section(5, event.to_bytes(4) + b"\xff")


def time_signal(at, *segments):
    """Each is an event, a `segmentation_type_id`, and a duration or `None`."""
    descriptors = b""
    for event, kind, duration in segments:
        length = b"" if duration is None else round(duration * 90_000).to_bytes(5)
        body = b"CUEI" + event.to_bytes(4) + bytes([0x7F, 0xBF | bool(length) << 6]) + length
        body += b"\x09\x03abc" + bytes([kind, 1, 1])
        descriptors += bytes([2, len(body)]) + body
    return _section(6, _time(at), descriptors)


def dvb_page(regions):
    segment = b"\x0f\x10\x00\x01" + (2 + 6 * regions).to_bytes(2) + bytes(2 + 6 * regions)
    return b"\0\0\1\xbd\0\0\x80\0\0\x20\0" + segment


def packet(pid, payload, counter=0):
    return (b"\x47" + (0x4000 | pid).to_bytes(2) + bytes([0x10 | counter % 16]) + payload).ljust(
        188, b"\xff"
    )


def insert(path, entries, by_frame, pid=0x200):
    """Adds `entries` to FFmpeg's PMT, and a packet before each frame that has a payload."""
    written, frame, count = [], 0, 0
    for old in packets_of(path):
        if pid_of(old) == PMT_PID:
            section = bytes(old[5 : 4 + (int.from_bytes(old[6:8]) & 0xFFF)])
            old[5:] = sealed(section + entries).ljust(183, b"\xff")
        elif pid_of(old) == VIDEO_PID and old[1] & 0x40:
            if frame in by_frame:
                written.append(packet(pid, by_frame[frame], count := count + 1))
            frame += 1
        written.append(bytes(old))
    path.write_bytes(b"".join(written))
    return path


def with_cues(path, by_second):
    return insert(path, CUE_ENTRY, {round(25 * at): b"\0" + cue for at, cue in by_second.items()})
