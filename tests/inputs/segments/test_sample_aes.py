"""Segments are encrypted here by Apple's text, and FFmpeg's own reader shows that it is right."""

import io
import re
import subprocess

import av
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from tests.support import media, needs
from tests.support.results import assert_whole, read
from tests.support.transport import packets_of, pid_of
from vidmon.inputs.segments.sample_aes import decrypt
from vidmon.mpegts.crc import crc32

KEY, IV = bytes(range(16)), bytes(range(16, 32))
ENCRYPTED_TYPES = {0x1B: 0xDB, 0x0F: 0xCF, 0x81: 0xC1, 0x87: 0xC2}


def encrypted_unit(unit):
    if len(unit) <= 48 or unit[0] & 0x1F not in (1, 5):
        return unit
    data, chain = bytearray(unit), Cipher(algorithms.AES(KEY), modes.CBC(IV)).encryptor()
    for at in range(32, len(unit) - 16, 160):
        data[at : at + 16] = chain.update(unit[at : at + 16])
    return re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", bytes(data))


def encrypted_frame(frame):
    start = 23 if frame[0] == 0xFF else 16
    end = max(len(frame) - (len(frame) - start) % 16, start)
    chain = Cipher(algorithms.AES(KEY), modes.CBC(IV)).encryptor()
    return frame[:start] + chain.update(frame[start:end]) + frame[end:]


def encrypt(clear, target):
    with av.open(str(clear)) as given, av.open(str(target), "w") as container:
        tracks = [container.add_stream_from_template(stream) for stream in given.streams]
        for old in (packet for packet in given.demux() if packet.size):
            units = (encrypted_unit(unit.rstrip(b"\0")) for unit in bytes(old).split(b"\0\0\1")[1:])
            is_video = old.stream.type == "video"
            new = av.Packet(
                b"\0\0\0\1".join([b"", *units]) if is_video else encrypted_frame(bytes(old))
            )
            new.stream, new.time_base, new.pts, new.dts = (
                tracks[old.stream_index],
                old.time_base,
                old.pts,
                old.dts,
            )
            container.mux(new)
    packets = packets_of(target)
    for packet in (each for each in packets if pid_of(each) == 0x1000):
        at, end = 17 + packet[16], 8 + packet[7]
        while at < end - 4:
            packet[at], at = ENCRYPTED_TYPES[packet[at]], at + 5 + packet[at + 4]
        packet[end - 4 : end] = crc32(bytes(packet[5 : end - 4])).to_bytes(4)
    target.write_bytes(b"".join(packets))
    return target


def playlist(folder, name, head=""):
    (folder / "key").write_bytes(KEY)
    key = f'#EXT-X-KEY:METHOD=SAMPLE-AES,URI="key",IV=0x{IV.hex()}'
    (folder / "a.m3u8").write_text(
        f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n{key}\n{head}#EXTINF:2,\n{name}\n#EXT-X-ENDLIST\n"
    )
    return folder / "a.m3u8"


def checksum(path):
    """Of the first frames, since FFmpeg leaves the last few encrypted."""
    allowed = ["-allowed_extensions", "ALL"] * (path.suffix == ".m3u8")
    command = [
        needs.program("ffmpeg"),
        *allowed,
        "-i",
        path,
        "-an",
        "-frames",
        "40",
        "-f",
        "md5",
        "-",
    ]
    return subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize(("codec", "rate"), [("aac", 48000), ("ac3", 44100), ("eac3", 48000)])
def test_a_transport_stream_gives_what_the_clear_one_does(tmp_path, codec, rate):
    video = media.write(tmp_path / "v.ts", 2)
    clear = media.with_audio(video, tmp_path / "clear.ts", "-c:a", codec, "-ar", rate)
    path = playlist(tmp_path, encrypt(clear, tmp_path / "0.ts").name)
    assert checksum(path) == checksum(clear)
    result, expected = read(path), read(clear)
    assert_whole(result, 50)
    assert (result.summary, result.audio) == (expected.summary, expected.audio)


def test_packed_audio(tmp_path):
    clear = media.ffmpeg("-f", "lavfi", "-t", 1, "-i", media.VOICE, tmp_path / "a.aac").read_bytes()
    with av.open(io.BytesIO(clear)) as container:
        frames = b"".join(encrypted_frame(bytes(p)) for p in container.demux() if p.size)
    tag = b"ID3\4\0\0\0\0\0\x08\xff\xf1\x50\x80\x20\x1f\xfc\0"  # it holds what looks like a frame
    assert frames != clear
    assert decrypt(tag + frames, KEY, IV) == tag + clear


def test_mp4(tmp_path):
    keys = ["-encryption_key", KEY.hex(), "-encryption_kid", IV.hex()]
    clear = media.write(tmp_path / "clear.mp4", 2)
    media.ffmpeg(
        "-i", clear, "-c", "copy", "-encryption_scheme", "cenc-aes-ctr", *keys, tmp_path / "0.mp4"
    )
    assert_whole(read(playlist(tmp_path, "0.mp4")), 50)
