import pytest

from vidmon.text.redaction import printable, redact, redact_address, remember_settings


@pytest.mark.parametrize(
    "url",
    [
        "rtsp://admin:SECRET@host/main",
        "rtsp://admin:a/SECRET#?@b@host/main",
        "https://host/live.m3u8?token=SECRET",
        "https://host/a?mail=x@y&key=SECRET",
        "srt://host:9000?passphrase=SECRET",
        "rtmp://host/live/SECRET",
        "rtsp://host/user=admin_password=SECRET_channel=1",
        "https://host/SECRET0123456789abcdef0123/live.m3u8",
    ],
)
def test_no_secret_of_a_url_survives(url):
    assert "SECRET" not in redact_address(url) + redact(f"could not open '{url}': refused")


def test_what_is_not_secret_stays():
    for address in ("https://host:8080/tv/live.m3u8", "udp://239.1.1.1:5000", "/a/b@c?.ts"):
        assert redact_address(address) == address


def test_header_values_are_masked_wherever_they_turn_up():
    remember_settings({"Authorization": "Bearer zq81x", "User-Agent": "player"}, {})
    assert redact("sent Bearer zq81x as player") == "sent *** as player"


def test_a_name_cannot_steer_a_terminal_or_break_a_line():
    assert printable("é\x1b[2J\n\udcff") == "é\\x1b[2J\\n\\udcff"
