import json

import pytest
import requests

from tests.support import media
from tests.support.mail import mail_server
from tests.support.processes import vidmon, wait_for
from tests.support.servers import WebServer
from vidmon.notify.notifier import Notifier
from vidmon.notify.retrying import DeliveryError
from vidmon.notify.services import Destination, Message

NAME = "<!channel> @everyone *b* [x](http://localhost) <b>"
LINK = "https://monitor.example/a_b/incident?id=1"
MESSAGE = Message(
    f"{NAME}: frozen",
    f"{NAME}: it has stopped\n{LINK}",
    "failure",
    media.snapshot(0),
    links=(LINK,),
)


@pytest.mark.parametrize(
    ("response", "wait"), [(400, None), (404, None), (503, 0), ((429, {"Retry-After": "7"}), 7)]
)
def test_it_knows_a_refusal_from_what_may_pass(response, wait):
    with WebServer(lambda _: response) as server, pytest.raises(DeliveryError) as failure:
        Destination(server.url.replace("http", "json")).send(MESSAGE)
    assert (failure.value.wait, len(server.requests)) == (wait, 1)


def test_mail_has_the_frame_is_retried_when_deferred_and_not_when_refused(caplog):
    notifier = Notifier()
    with mail_server("451 later", "250 OK", "554 never") as mailbox:
        notifier.apply([Destination(mailbox.url)])
        for _ in range(2):
            next(iter(notifier.outboxes.values())).put(MESSAGE)
        wait_for(lambda: notifier.dropped)
    assert (len(mailbox.messages), notifier.failures, notifier.pending) == (3, 2, 0)
    mail = mailbox.messages[1]
    assert mail["Subject"] == MESSAGE.title
    assert "<b>" not in mail.get_body().get_content() or mail.get_body(("html",)) is None
    assert [part.get_content() for part in mail.iter_attachments()] == [MESSAGE.frame]


@pytest.mark.parametrize(
    "url",
    [
        "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ",
        f"discord://{'1' * 24}/{'t' * 64}",
        "workflows://localhost:443/abcdef/signature",
        "mmost://localhost/3ccdd113474722377935511fc85d3dd4",
    ],
)
def test_a_name_stays_text_in_each_services_markup(monkeypatch, url):
    """Their hosts are fixed, so each request is turned to a server of the test's own."""
    request = requests.Session.request
    with WebServer(lambda _: "ok") as server:

        def turned(session, method, url, **options):
            return request(session, method, server.url, **options)

        monkeypatch.setattr(requests.Session, "request", turned)
        Destination(url).send(MESSAGE)
    sent = json.loads(server.requests[0].body)
    text = json.dumps(sent, ensure_ascii=False)
    assert "everyone" in text
    assert (f"]({LINK})" if url.startswith("workflows") else LINK) in text
    text = text.replace(f"[{LINK}]({LINK})", "")
    assert not [mark for mark in ("@everyone", "<!channel>", "](http", "<b>") if mark in text]
    assert "*b*" not in text or sent["mrkdwn"] is False


def test_check_sends_a_trial_and_keeps_the_token_to_itself(tmp_path):
    with WebServer(lambda request: 200 if "good" in request.path else 403) as server:
        urls = [
            f"{server.url.replace('http', 'json')}/{way}/s3cr3tt0ken" for way in ("good", "bad")
        ]
        (tmp_path / "c.yaml").write_text(json.dumps({"notify": urls}))
        run = vidmon("check", tmp_path / "c.yaml", "--notify")
    assert "trial" in json.loads(server.requests[0].body)["title"]
    assert (run.returncode, run.stderr) == (2, "notify 2 (JSON) failed: the server answered 403\n")
    (tmp_path / "c.yaml").write_text("notify: nosuch://s3cr3tt0ken")
    refused = vidmon("check", tmp_path / "c.yaml")
    assert "c.yaml:1" in refused.stderr
    assert "s3cr3t" not in run.stdout + refused.stderr
