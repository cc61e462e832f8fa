"""Transport streams, made by FFmpeg and then altered packet by packet."""

from collections import Counter

from tests.support import media
from vidmon.mpegts.analyzer import TransportAnalyzer
from vidmon.mpegts.error_counts import TransportErrors


def multiplex(path, seconds, programmes, *options):
    """`programmes` maps a number to a title. That of radio begins with "Radio"."""
    clip = media.write(path.with_suffix(".clip.mp4"), seconds, size=(192, 108))
    arguments = ["-i", clip, "-f", "lavfi", "-t", seconds, "-i", media.VOICE]
    for index, (number, title) in enumerate(programmes.items()):
        arguments += ["-map", "1:a" if title.startswith("Radio") else "0:v"]
        arguments += ["-program", f"title={title}:program_num={number}:st={index}"]
        arguments += ["-streamid", f"{index}:{number + 200}"]
    return media.ffmpeg(*arguments, "-c:v", "copy", "-c:a", "mp2", *options, path)


def packets_of(path):
    data = path.read_bytes()
    return [bytearray(data[at : at + 188]) for at in range(0, len(data), 188)]


def pid_of(packet):
    return int.from_bytes(packet[1:3]) & 0x1FFF


def scramble(path, pid):
    packets = packets_of(path)
    for packet in packets:
        if pid_of(packet) == pid and packet[3] & 0x10:
            start = 5 + packet[4] if packet[3] & 0x20 else 4
            packet[3] |= 0x80
            packet[start:] = bytes(byte ^ 0x5A for byte in packet[start:])
    path.write_bytes(b"".join(packets))


def errors(data, chunk=1 << 16):
    analyzer = TransportAnalyzer()
    chunks = (bytes(data[at : at + chunk]) for at in range(0, len(data), chunk))
    total = sum((found for each in chunks for _, found in analyzer.feed(each)), TransportErrors())
    return dict(+Counter(total.by_name))
