"""The status page in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.support import media
from tests.support.daemon import Daemon

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=60_000)

HOSTILE = ["<script>alert(1)</script>", 'a"b', "=1+1", "Первый/канал?&#\\"]
LOADED = "images => images.length > 0 && images.every(image => image.naturalWidth > 0)"
WIDTHS_OVER_TWO_RENEWALS = """image => new Promise((resolve, reject) => {
  const widths = new Set(), sources = new Set();
  setTimeout(() => reject("it was not renewed"), 60000);
  setInterval(() => {
    widths.add(image.naturalWidth);
    if (image.complete && sources.add(image.src).size > 2) resolve([...widths]);
  }, 5);
})"""


def wait_for_pictures(daemon, page, selector):
    daemon.wait(lambda: page.locator(selector).evaluate_all(LOADED))


def test_the_wall_and_one_stream(tmp_path, cleanup, page, clean_clip):
    blocky = media.write(tmp_path / "blocky.ts", 6, media.BAD)
    streams = {"fine": clean_clip, "bad": blocky, "gone": tmp_path / "missing.ts"}
    daemon = cleanup.enter_context(Daemon(tmp_path, streams))
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(daemon.url)

    # Without a reload, the order and the states follow the streams.
    expect(page.locator(".card h2")).to_have_text(["gone", "bad", "fine"])
    expect(page.locator(".card").nth(0)).to_contain_text("no such file")
    expect(page.locator(".card").nth(1)).to_contain_text("blocky")
    expect(page.locator(".card").nth(2)).to_contain_text("✓ ok")
    wait_for_pictures(daemon, page, ".card img")

    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator(".card").nth(1).click()
    expect(page.locator("#alerts")).to_contain_text("blocky firing")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator("#alerts").scroll_into_view_if_needed()
    for selector in (".frame img", "img.heat", ".evidence img"):
        wait_for_pictures(daemon, page, selector)
    page.get_by_label("Heat map").uncheck()
    shown = page.locator("img.heat").get_attribute("src")
    expect(page.locator("img.heat")).not_to_have_attribute("src", shown)
    expect(page.locator("img.heat")).to_be_hidden()

    assert all(url.startswith(daemon.url) for url in asked)
    daemon.stop()
    expect(page.get_by_role("alert")).to_be_visible()


def test_a_picture_stays_until_the_next_has_loaded(tmp_path, cleanup, page, clean_clip):
    daemon = cleanup.enter_context(Daemon(tmp_path, {"fine": clean_clip}))
    daemon.wait_for_samples("fine")
    for path, selector in (("/", ".card img"), ("/stream?name=fine", ".frame img")):
        page.goto(daemon.url + path)
        wait_for_pictures(daemon, page, selector)
        assert 0 not in page.locator(selector).first.evaluate(WIDTHS_OVER_TWO_RENEWALS)


def test_names_stay_text(tmp_path, cleanup, page, clean_clip):
    entry = {"url": str(clean_clip), "labels": {"note": HOSTILE[0]}}
    daemon = cleanup.enter_context(Daemon(tmp_path, dict.fromkeys(HOSTILE, entry)))
    for name in HOSTILE:
        daemon.wait_for_samples(name, 1)
        assert daemon.value("stream_up", stream=name, note=HOSTILE[0]) == 1
        page.goto(daemon.url)
        page.get_by_role("heading", name=name, exact=True).click()
        expect(page.locator("h1")).to_have_text(name)
        wait_for_pictures(daemon, page, ".frame img")
        assert page.locator("script:not([src])").count() == 0


def test_a_long_wall_is_grouped_searched_and_asks_only_for_what_is_in_view(tmp_path, cleanup, page):
    clip = media.write(tmp_path / "a.ts", 6, size=(128, 72))
    entries = [f'#EXTINF:-1 group-title="G{n % 2}",tv{n}\n{clip}\n' for n in range(8)]
    (tmp_path / "a.m3u").write_text("".join(entries) + "#EXTINF:-1,lost\nabsent.ts\n")
    daemon = cleanup.enter_context(Daemon(tmp_path, None, "monitor", "a.m3u"))
    daemon.wait_for_samples("tv7")
    asked = set()
    page.on("request", lambda request: "thumbnail" in request.url and asked.add(request.url[:-12]))
    page.set_viewport_size({"width": 360, "height": 440})
    page.goto(daemon.url)
    expect(page.locator(".group h3")).to_have_text(["Other streams 1", "G0 4", "G1 4"])
    daemon.wait(lambda: asked)
    page.get_by_role("searchbox").fill("g1 TV7")
    shown = page.locator(".card:visible h2")
    with page.expect_response(f"{daemon.url}/"):  # a refresh leaves the search as it is
        expect(shown).to_have_text(["tv7"])
    expect(shown).to_have_text(["tv7"])
    assert len(asked) <= 4
    page.get_by_role("searchbox").fill("")
    page.get_by_label("Faults only").check()
    expect(shown).to_have_text(["lost"])
