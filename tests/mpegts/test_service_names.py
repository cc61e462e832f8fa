import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import transport
from tests.support.results import read
from vidmon.mpegts.crc import crc32
from vidmon.mpegts.service_names import decode_text


@pytest.mark.parametrize(
    ("raw", "text"),
    [
        (b"T\xc2el\xc2e \xe8\xc2od\xc2z \xcfCT \xfb\xa4\xe9\xfe", "Télé Łódź ČT ß€Øŋ"),
        (b"\x86Das\x87\x8aErste", "Das Erste"),
        ("Télé".encode(), "Télé"),
        (b"\x01" + "Первый".encode("iso8859-5"), "Первый"),
        (b"\x10\x00\x02" + "Łódź".encode("iso8859-2"), "Łódź"),
        (b"\x11" + "公視".encode("utf-16-be"), "公視"),
        (b"\x12" + "한국".encode("euc-kr"), "한국"),
        (b"\x13" + "中央".encode("gb2312"), "中央"),
        (b"\x14" + "公視".encode("utf-16-be"), "公視"),
        (b"\x14" + "公視".encode("big5"), "公視"),
    ],
)
def test_each_character_set(raw, text):
    assert decode_text(raw) == text


@given(st.binary(max_size=20))
def test_any_bytes_give_printable_text(raw):
    assert decode_text(raw).isprintable()


def test_a_programme_is_chosen_by_its_name_or_by_0(tmp_path):
    path = transport.multiplex(tmp_path / "a.ts", 1, {1: "One", 2: "TxxLxx"})
    packets = transport.packets_of(path)
    for packet in (each for each in packets if transport.pid_of(each) == 0x11):
        end = 8 + packet[7]
        packet[:] = packet.replace(b"TxxLxx", b"T\xc2el\xc2e")
        packet[end - 4 : end] = crc32(bytes(packet[5 : end - 4])).to_bytes(4)
    path.write_bytes(b"".join(packets))
    assert [read(path, program=name).error for name in ("TÉLÉ", "te\u0301le\u0301", "0")] == [
        None
    ] * 3
    assert "2 (Télé)" in read(path, program="3").error
