"""Chat, mail and paging services, through Apprise, which is imported only when one is used."""

import logging
import re
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Literal
from urllib.parse import unquote

from vidmon.alerts.rules import Severity
from vidmon.errors import ConfigError
from vidmon.notify import paging
from vidmon.notify.deadline import deadline
from vidmon.notify.paging import Page
from vidmon.notify.retrying import DeliveryError, error_for_status
from vidmon.text import redaction
from vidmon.text.patterns import LabelPatterns

# Apprise takes these for plain text, but they draw Markdown.
_DRAW_MARKDOWN = re.compile("discord|guilded|mattermost|zulip|revolt|fluxer|stoat", re.IGNORECASE)
_SMTP_REPLY = re.compile(r"Socket Exception: .*?\(([45])[0-9]{2}, b")
_DEADLINE = 20.0  # seconds for one attempt, which may be several requests and carry a picture
Tone = Literal["info", "success", "warning", "failure"]
_failure: ContextVar[list[DeliveryError]] = ContextVar("failure")


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    tone: Tone
    frame: bytes | None = None
    page: Page | None = None
    """For a paging service."""
    links: tuple[str, ...] = ()
    """The addresses in its body that are vidmon's own."""


@dataclass(frozen=True)
class Destination:
    url: str = field(repr=False)
    severity: Severity = "warning"
    """The least severity that is sent here."""
    labels: LabelPatterns = ()
    """Only streams that have these are told of here."""

    def check(self) -> str:
        """Gives the service's name."""
        for part in re.split("[/:@?&=]", self.url.partition("://")[2]):
            if len(part) >= 16 or re.fullmatch(r"(?=.*\d)(?=.*[A-Za-z])[\w-]{8,}", part):
                redaction.remember(unquote(part))
        return str(self._service().service_name)

    @cached_property
    def is_pager(self) -> bool:
        return paging.is_pager(self._service())

    @cached_property
    def caveat(self) -> str | None:
        if not paging.cannot_close(self._service()):
            return None
        return (
            f"{self.check()} cannot be told which page to close, so close its pages yourself, or "
            "page it through Alertmanager"
        )

    def send(self, message: Message) -> None:
        """Raises `DeliveryError`. Apprise's own messages may hold a token, so none is quoted."""
        apprise, service, failures = _apprise(), self._service(), list[DeliveryError]()
        sender = apprise.Apprise(service)
        title, body, body_format = _as_text(service, message)
        frame = message.frame if service.attachment_support else None
        attached = frame and apprise.attachment.memory.AttachMemory(
            frame, "frame.jpg", "image/jpeg"
        )
        _failure.set(failures)
        if (page := message.page) and page.closes and paging.cannot_close(service):
            return
        with deadline(_DEADLINE):
            if page and (close := paging.own_request(service, page)):
                is_sent = close(service, page.key, body)
            else:
                if page:
                    title = paging.address(service, page, title, message.tone == "failure")
                is_sent = sender.notify(
                    body, title, message.tone, body_format=body_format, attach=attached
                )
        if not is_sent:
            raise failures[-1] if failures else DeliveryError("no connection, or no response")

    def _service(self) -> Any:
        apprise = _apprise()
        # Without these, every message would carry Apprise's name and fetch its logo.
        asset = apprise.AppriseAsset(
            app_id="vidmon", app_desc="vidmon", app_url="", image_url_mask="", image_url_logo=""
        )
        service = apprise.Apprise.instantiate(self.url, asset=asset)
        if service is None:
            raise ConfigError(
                "Apprise does not take this address; it is written like slack://TOKEN/..., "
                "discord://ID/TOKEN, mailtos://USER:PASSWORD@HOST or json://HOST/PATH"
            )
        return service


def _as_text(service: Any, message: Message) -> tuple[str, str, str]:
    """The title, the body and its format.

    Apprise escapes most markup, but not mentions, every link, or the title of a card.
    """
    title, body, name = message.title, message.body, str(service.service_name)
    formats = service.notify_format
    usual = formats[0] if isinstance(formats, tuple) else formats
    is_card = "Teams" in name
    if is_card or (_DRAW_MARKDOWN.search(name) and usual != "markdown"):
        title, body = _escaped(title), _escaped(body, message.links)
    if usual == "markdown" or _DRAW_MARKDOWN.search(name):
        title, body = (re.sub(r"@|\](?=\()", "\\g<0>\u200b", text) for text in (title, body))
    if is_card and message.links:  # a card does not make a bare address a link
        links = "|".join(map(re.escape, message.links))
        body = re.sub(links, r"[\g<0>](\g<0>)", body)
    return title, body, "markdown" if is_card else "text"


def _escaped(text: str, links: tuple[str, ...] = ()) -> str:
    pattern = "|".join([*map(re.escape, links), r"[\\*_~`|<>\[\]#]"])
    return re.sub(pattern, lambda found: "\\" * (len(found[0]) == 1) + found[0], text)


@cache
def _apprise() -> Any:
    """Apprise returns only success or failure, so this hooks its HTTP and SMTP responses."""
    import apprise
    import apprise.attachment.memory
    from requests.adapters import HTTPAdapter

    send: Any = HTTPAdapter.send

    def noting(*arguments: Any, **options: Any) -> Any:
        response = send(*arguments, **options)
        if (status := response.status_code) >= 400:
            text, wait = f"the server answered {status}", response.headers.get("Retry-After")
            _failure.get([]).append(error_for_status(status, wait, text))
        return response

    HTTPAdapter.send = noting
    logger = logging.getLogger("apprise")
    logger.handlers, logger.propagate = [_SmtpReplies()], False
    logger.setLevel(logging.DEBUG)
    return apprise


class _SmtpReplies(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if match := _SMTP_REPLY.match(record.getMessage()):
            is_final = match[1] == "5"
            text = f"the mail server {'refused' if is_final else 'deferred'} it"
            _failure.get([]).append(DeliveryError(text, None if is_final else 0))
