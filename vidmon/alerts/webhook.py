"""Posts each alert record to a URL, in order, with retries."""

import http.client
import urllib.error
from dataclasses import dataclass, field

from vidmon.alerts.outbox import Outbox
from vidmon.alerts.record import Record, encode
from vidmon.net.web_requests import http_only_opener, request_for

KEPT_RECORDS = 1000
_TIMEOUT = 5.0
_LONGEST_PAUSE = 30


@dataclass(frozen=True)
class WebhookSettings:
    url: str = field(repr=False)
    headers: dict[str, str] = field(default_factory=dict, repr=False)
    retries: int = 5


class Webhook(Outbox[Record]):
    def __init__(self) -> None:
        self.settings: WebhookSettings | None = None
        super().__init__("the webhook", self._post, self._pause, KEPT_RECORDS)

    def _pause(self, attempts: int) -> float | None:
        if self.settings is None or attempts > self.settings.retries:
            return None
        return float(min(2 ** (attempts - 1), _LONGEST_PAUSE))

    def _post(self, record: Record) -> None:
        settings = self.settings
        if settings is None:
            return
        # Errors are worded here, because urllib's may repeat the URL, whose path is often a token.
        try:
            request = request_for(
                settings.url, {"Content-Type": "application/json"} | settings.headers
            )
            http_only_opener(follow_redirects=False).open(request, encode(record), _TIMEOUT).close()
        except urllib.error.HTTPError as error:
            error.close()
            raise OSError(f"the receiver answered {error.code}") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise OSError(getattr(cause, "strerror", None) or "no valid answer") from None
