import json

from tests.support import media, programmes
from tests.support.processes import vidmon
from tests.support.programmes import SPEECH, card, wandering


def test_the_same_card_on_several_channels_of_a_list_is_a_slate(tmp_path):
    sorry, lesson = (card(40, words, size=24) for words in ("Not available", "What the eye sees"))
    channels = {
        "one": (lambda _: sorry, None),
        "film": (wandering, None),
        "title": (lambda _: card(235, "Part two begins", 50, 24), None),
        "lecture": (lambda _: lesson, SPEECH),
        "lecture-hd": (lambda _: lesson, SPEECH),
    }
    for name, (picture, audio) in channels.items():
        programmes.write(tmp_path / f"{name}.ts", 5, picture, audio)
    media.ffmpeg("-i", tmp_path / "one.ts", "-vf", "scale=640:360", tmp_path / "two.ts")
    names = [*channels, "two"]
    listing = tmp_path / "list.m3u"
    listing.write_text("#EXTM3U\n" + "".join(f"#EXTINF:-1,{name}\n{name}.ts\n" for name in names))
    inputs = json.loads(vidmon("analyze", listing, "--format", "json").stdout)["inputs"]
    assert [each["name"] for each in inputs] == names
    found = {each["name"]: [(a["alert"], a["reason"]) for a in each["alerts"]] for each in inputs}
    slate = [("slate", "the same card is on 2 channels")]
    assert found == {name: slate if name in ("one", "two") else [] for name in names}
    assert inputs[0]["summary"]["experience"]["mean"] == 5
