"""An operator answers back in a real browser, and reads an incident in local time."""

import csv
import io
import re
from datetime import datetime
from zoneinfo import ZoneInfo

import av
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support import media
from tests.support.daemon import Daemon

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=60_000)

NAME = 'a"<b>&:*'
NOTE = '"><img src=x onerror=alert(1)> {{7*7}}'


def confirm(page, button, **fields):
    page.locator("main").get_by_role("button", name=button, exact=True).click()
    dialog = page.get_by_role("dialog")
    for label, text in fields.items():
        dialog.get_by_label(label).fill(text)
    dialog.locator("button.main").click()
    expect(dialog).to_be_hidden()


def test_from_the_wall_to_a_mute_a_lesson_and_the_report(tmp_path, cleanup, browser, clean_clip):
    video = media.write_parts(tmp_path / "v.ts", (12, media.GOOD), (90, media.BAD))
    clip = media.with_audio(video, tmp_path / "a.ts", "-c:a", "mp2")
    streams = {NAME: {"url": str(clip), "labels": {"group": "A&B"}}, "fine": clean_clip}
    defaults = {"alerts": {"fluctuating": False}}
    daemon = cleanup.enter_context(Daemon(tmp_path, streams, defaults=defaults))
    context = cleanup.enter_context(browser.new_context(timezone_id="Asia/Kathmandu"))
    page, problems = context.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))

    page.goto(daemon.url)
    card = page.locator(".card").first
    expect(card).to_contain_text(re.compile(r"(blocky|low_quality) for \d+ s"))
    expect(card).to_contain_text(re.compile(r"±\d.*kbit/s", re.S))
    expect(card.get_by_role("meter")).to_be_visible()
    expect(card.locator(".strip .warning")).to_have_count(1)
    expect(page.locator("header")).to_have_class("summary warning")
    confirm(page, "Mute group", Reason=NOTE, name="Ana")
    expect(card).to_contain_text("muted")
    page.set_viewport_size({"width": 360, "height": 740})
    assert card.bounding_box()["height"] < 100

    card.click()
    page.get_by_role("link", name=re.compile("The .* incident")).click()
    (incident,) = daemon.listed("incidents")
    began = datetime.fromisoformat(incident["start"]).astimezone(ZoneInfo("Asia/Kathmandu"))
    expect(page.locator("#summary")).to_contain_text(f"From {began:%Y-%m-%d %H:%M}")
    expect(page.locator("#summary")).to_contain_text(f"it was muted by Ana ({NOTE})")
    expect(page.locator(".tracks")).to_contain_text("blocky")
    expect(page.locator("#chart-transport_errors")).to_contain_text("before 0, during 0")
    before, during = map(float, page.locator("#chart-bit_rate b").all_inner_texts())
    assert before > during
    expect(page.locator("video")).to_be_visible()
    with av.open(io.BytesIO(daemon.get("/" + page.locator("video").get_attribute("src")))) as saved:
        samples = np.concatenate([frame.to_ndarray()[0] for frame in saved.decode(audio=0)])
    assert (len(samples) > 10 * 48000, samples.std() > 0.01) == (True, True)

    confirm(page, "Acknowledge", Note=NOTE)
    expect(page.locator("#summary")).to_contain_text("Acknowledged by Ana")
    confirm(page, "This is normal", Note=NOTE)
    daemon.wait(lambda: "blocky" not in daemon.firing(NAME))
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    page.get_by_role("link", name="Mutes").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("#lessons")).to_contain_text(NOTE)
    page.get_by_role("button", name="Undo").click()
    page.get_by_role("button", name="Unmute").click()
    expect(page.locator("#mutes")).to_contain_text("Nothing is muted")
    assert daemon.listed("lessons") == []
    page.get_by_role("button", name="Reload").click()
    expect(page.get_by_role("status")).to_have_text("Reloaded.")

    page.get_by_role("link", name="Availability").click()
    expect(page.locator("#worst")).to_contain_text(NOTE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for form in ("CSV", "HTML"):
        with page.expect_download() as download:
            page.get_by_role("link", name=form).click()
        download.value.save_as(tmp_path / f"report.{form.lower()}")
    rows = list(csv.DictReader((tmp_path / "report.csv").read_text().splitlines()))
    assert [(row["name"], row["incidents"]) for row in rows] == [(NAME, "1"), ("fine", "0")]
    page.get_by_role("link", name="Last night").click()
    expect(page.locator("#downloads")).to_contain_text("18:00:00 +0545 to")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("figure")).to_contain_text(NOTE)
    assert not problems
