"""Live presentations whose server refuses a segment that is not yet due."""

import re
import time
from datetime import UTC, datetime
from email.utils import formatdate

import pytest

from tests.support import media
from tests.support.dash import TEMPLATE, package
from tests.support.results import assert_whole, read
from tests.support.servers import WebServer
from vidmon.errors import InputError
from vidmon.inputs.attempt import ReadAttempt
from vidmon.inputs.dash.clock import PackagerClock
from vidmon.inputs.segments.documents import Document
from vidmon.inputs.spec import InputSpec
from vidmon.inputs.table import connect


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    clip = media.write(folder / "clip.mp4", 40, media.GOOD | {"sc_threshold": "0"}, size=(128, 72))
    return package(folder, clip=clip).parent


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


class Packager:
    """Its clock is `behind`. It had made four segments when it was first asked."""

    def __init__(self, folder, body, behind=0, headers=None):
        self.folder, self.body, self.behind, self.headers = folder, body, behind, headers or {}
        self.zero, self.early = None, []

    @property
    def now(self):
        return time.time() - self.behind

    @property
    def made(self):
        return int(self.now - self.zero)

    def __call__(self, request):
        self.zero = self.zero or self.now - 4.6
        if request.path == "/time":
            return iso(self.now)
        if request.path == "/date":
            request.date_time_string = lambda: formatdate(self.now, usegmt=True)
            return "any"
        if request.path == "/live.mpd":
            live = f'type="dynamic" availabilityStartTime="{iso(self.zero)}"'
            text = f'<MPD {live} minimumUpdatePeriod="PT1S">{self.body(self)}</MPD>'
            return 200, self.headers, text
        if (number := re.search(r"(\d{5})\.m4s", request.path)) and int(number[1]) > self.made:
            self.early.append(request.path)
            return 404
        path = self.folder / request.path[1:]
        return path.read_bytes() if path.exists() else 404


def assert_it_follows(packager):
    with WebServer(packager) as server:
        assert_whole(read(f"{server.url}/live.mpd", duration=4), 100)
    assert packager.early == []


def period(segments=None):
    return f'<Period start="PT0S">{segments or TEMPLATE.format("")}</Period>'


def test_a_cache_that_sends_the_current_date_and_an_age(folder):
    assert_it_follows(Packager(folder, lambda _: period(), headers={"Age": "300"}))


@pytest.mark.parametrize(
    ("date", "age", "lead"), [(0, 300, 0), (-300, 300, 0), (-90, 9, -90), (90, 9, 90)]
)
def test_the_date_corrects_only_a_clock_that_neither_reading_of_age_explains(date, age, lead):
    clock, now = PackagerClock(ReadAttempt(InputSpec(""))), time.time()
    clock.set(Document("http://127.0.0.1/", "", (now + date, now + date + age)), [])
    assert clock.now() - time.time() == pytest.approx(lead, abs=1.5)


@pytest.mark.parametrize(
    ("scheme", "value"),
    [("http-xsdate:2014", "/time"), ("http-iso:2012", "/time"), ("http-head:2014", "/date"),
     ("direct:2014", None)],
)  # fmt: skip
def test_the_clock_comes_from_the_first_time_source_that_works(folder, scheme, value):
    def body(packager):
        sources = ("ntp:2014", "127.0.0.1"), ("http-iso:2014", "/dead"), (scheme, value)
        return period() + "".join(
            f'<UTCTiming schemeIdUri="urn:mpeg:dash:utc:{kind}" value="{at or iso(packager.now)}"/>'
            for kind, at in sources
        )

    assert_it_follows(Packager(folder, body, behind=20))


def test_a_segment_that_is_listed_ahead_is_fetched_once_it_has_ended(folder):
    def body(packager):
        entries = f'<S t="0" d="1" r="{packager.made + 3}"/><S d="0"/>'
        timeline = f"><SegmentTimeline>{entries}</SegmentTimeline></SegmentTemplate></Rep"
        return period(TEMPLATE.format("").replace("/></Rep", timeline))

    assert_it_follows(Packager(folder, body))


def sliding_list(packager, duration='duration="1"'):
    numbers = range(packager.made - 3, packager.made + 1)
    entries = "".join(f'<SegmentURL media="chunk-stream0-{n:05}.m4s"/>' for n in numbers)
    return period(
        f'<AdaptationSet mimeType="video/mp4"><Representation id="0" bandwidth="1">'
        f'<SegmentList {duration} startNumber="{numbers[0]}">'
        f'<Initialization sourceURL="init-stream0.m4s"/>{entries}</SegmentList>'
        "</Representation></AdaptationSet>"
    )


@pytest.mark.parametrize("duration", ['duration="1"', ""])
def test_a_list_that_slides_by_its_start_number_alone(folder, duration):
    assert_it_follows(Packager(folder, lambda packager: sliding_list(packager, duration)))


def test_a_new_connection_to_a_sliding_list_goes_on_only_if_it_has_moved(folder):
    packager = Packager(folder, sliding_list)
    packager.zero = time.time() - 4.1
    texts = [sliding_list(packager)]
    packager.body = lambda _: texts[-1]
    with WebServer(packager) as server:
        first = ReadAttempt(InputSpec(f"{server.url}/live.mpd"))
        with connect(first) as connection:
            assert len(list(zip(range(45), connection.items, strict=False))) == 45
        with pytest.raises(InputError, match="stopped advancing"), connect(again(first)):
            pass
        packager.behind -= 2
        texts.append(sliding_list(packager))
        with connect(again(first)) as connection:
            next(connection.items)
    assert server.requests[-1].path == "/chunk-stream0-00005.m4s"


def again(attempt):
    return ReadAttempt(attempt.spec, resume=attempt.resume)
