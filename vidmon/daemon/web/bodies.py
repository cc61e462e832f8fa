"""The JSON bodies of the requests that change something."""

import json
import re
from typing import Annotated, Any, TypeVar

from aiohttp import web
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from vidmon.alerts.lessons import Verdict
from vidmon.config.loading import plain_words
from vidmon.config.schema import Name, Seconds, Section, lower
from vidmon.text.redaction import redact

MOST_BYTES = 16 << 10
_MOST_CHARACTERS, _LONGEST_MUTE = 500, 366 * 86400
# Control characters, line separators, halves of surrogate pairs, and marks that reverse text.
_UNSHOWN = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]+")


def _one_line(value: Any) -> Any:
    return _UNSHOWN.sub(" ", value).strip() if isinstance(value, str) else value


def _within_a_year(seconds: float) -> float:
    if not 1 <= seconds <= _LONGEST_MUTE:
        raise ValueError("must be from a second to a year")
    return seconds


Text = Annotated[
    str, Field(max_length=_MOST_CHARACTERS), BeforeValidator(_one_line), AfterValidator(redact)
]


class Signed(Section):
    by: Annotated[str, Field(max_length=80), BeforeValidator(_one_line)] = ""


class MuteBody(Signed):
    stream: Name | None = None
    group: Name | None = None
    alert: Annotated[Name, BeforeValidator(lower)] | None = None
    seconds: Annotated[Seconds, AfterValidator(_within_a_year)] = Field(alias="for")
    reason: Text = ""


class AcknowledgementBody(Signed):
    note: Text = ""


class FeedbackBody(AcknowledgementBody):
    verdict: Annotated[Verdict, BeforeValidator(lower)]


class PictureFeedbackBody(FeedbackBody):
    stream: Name


Body = TypeVar("Body", bound=Signed)


async def read(request: web.Request, kind: type[Body]) -> Body:
    try:
        given = json.loads((await request.read()).strip() or b"{}")
    except web.HTTPRequestEntityTooLarge:
        text = f"the body is beyond the limit of {MOST_BYTES >> 10} KiB"
        raise web.HTTPRequestEntityTooLarge(MOST_BYTES, text=text) from None
    except (ValueError, RecursionError, web.RequestPayloadError):
        raise web.HTTPBadRequest(text="the body is not valid JSON") from None
    if not isinstance(given, dict):
        raise web.HTTPBadRequest(text='the body must be a JSON object, like {"key": "value"}')
    try:
        return kind.model_validate({k: v for k, v in given.items() if v != "" or k == "stream"})
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = error["loc"][0] if error["loc"] else error.get("ctx", {}).get("key", "")
        raise web.HTTPBadRequest(
            text=f"'{_one_line(str(key))[:60]}': {plain_words(error)}"
        ) from None
