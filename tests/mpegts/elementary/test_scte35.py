import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import cues, media, sound
from vidmon.components import Cue
from vidmon.demux.event_messages import cues_in_fragment
from vidmon.mpegts.elementary.scte35 import cues_in
from vidmon.mpegts.sections import SectionAssembler, SectionMender

KNOWN = "FC302500000000000000FFF01405000003E77FEFFE0011FB9EFE002932E00001010100004D192A59"
SECTIONS = [
    bytes.fromhex(KNOWN),
    cues.splice_insert(7, out=False),
    cues.cancellation(7),
    cues.time_signal(5, (1, 0x34, 60), (2, 0x11, None)),
]


def test_a_known_splice_insert():
    at = pytest.approx(13.094733, abs=1e-6)
    assert cues_in(bytes.fromhex(KNOWN)) == [Cue("out", "splice_insert", 999, 30, timestamp=at)]


def test_the_adjustment_wraps():
    (cue,) = cues_in(cues.splice_insert(1, at=10, adjustment=2**33 - 4 * 90_000))
    assert cue.timestamp == 6


def test_a_time_signal_gives_a_cue_for_each_segment():
    assert cues_in(SECTIONS[3]) == [
        Cue("out", "time_signal", 1, 60, "provider placement opportunity start", 5),
        Cue("signal", "time_signal", 2, None, "programme end", 5),
    ]


@settings(max_examples=600)
@given(
    st.sampled_from(SECTIONS),
    st.dictionaries(st.integers(3, 80), st.integers(0, 255), max_size=4),
    st.integers(3, 100),
    st.binary(max_size=20),
)
def test_any_section_gives_sane_cues_or_none(section, changes, length, more):
    changed = bytes(changes.get(at, byte) for at, byte in enumerate(section[:-4]))[:length] + more
    for cue in cues_in(cues.sealed(changed)):  # with a right CRC, so that the parser is reached
        assert 0 <= (cue.timestamp or 0) < 2**33 / 90_000
        assert cue.duration is None or cue.duration > 0
    assert changed == section[:-4] or cues_in(changed + section[-4:]) == []


@given(st.binary(max_size=80), st.sampled_from([b"\0", b"\1"]))
def test_a_malformed_event_message_has_no_cue(body, version):
    box = b"emsg" + version + body
    assert list(cues_in_fragment((len(box) + 4).to_bytes(4) + box)) == []


def test_a_section_over_two_packets():
    section, assembler = cues.time_signal(5, *((n, 0x30, 9) for n in range(8))), SectionAssembler()
    second = bytearray(cues.packet(9, section[183:]))
    second[1] &= 0x1F
    assert assembler.feed(9, cues.packet(9, b"\0" + section[:183])) == []
    assert assembler.feed(9, bytes(second)) == [section]


def test_three_damaged_copies_of_a_table_outvote_their_errors():
    section, mender = SECTIONS[3], SectionMender()
    copies = [
        section[:at] + bytes([section[at] ^ 0x55]) + section[at + 1 :] for at in (5, 9, 20, 20)
    ]
    assert [mender.intact(9, copy) for copy in copies] == [None, None, section, None]


def test_each_event_of_a_transport_stream_is_listed_once_at_its_splice(tmp_path):
    path = media.write(tmp_path / "a.ts", 9, {"bf": "0"}, size=(96, 64), start=100)
    out = cues.splice_insert(1, at=103, duration=30)
    announced = {
        1: out, 2: out, 2.8: out, 3.2: out[:-1] + b"\0",
        4: cues.splice_insert(2, at=107), 5: cues.cancellation(2),
        6: cues.splice_insert(1, out=False), 8: cues.time_signal(112, (3, 0x22, None)),
    }  # fmt: skip
    result = sound.analysis(cues.with_cues(path, announced))
    assert [(cue.kind, cue.event_id) for cue in result.cues] == [("out", 1), ("in", 1), ("out", 3)]
    assert result.cues[0].time == pytest.approx(3, abs=0.01)
    assert [cue.time for cue in result.cues[1:]] == pytest.approx([6, 12], abs=0.35)
    assert result.breaks == [(result.cues[0].time, result.cues[1].time)]


def test_a_real_capture(shared_data):
    result = sound.analysis(shared_data / "ancillary" / "scte35_80s_with_ad.ts", duration=12)
    ((time, kind, event_id, duration),) = (list(vars(cue).values())[:4] for cue in result.cues)
    assert (time, kind, event_id, duration) == (pytest.approx(10, abs=0.05), "out", 255, 20)
