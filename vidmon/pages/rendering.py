"""Fills the templates. Every value is escaped."""

from base64 import b64encode
from collections.abc import Callable
from contextvars import ContextVar
from datetime import datetime
from functools import cache
from typing import Any

import jinja2

import vidmon
from vidmon.alerts import wording
from vidmon.audio.state import layout_name
from vidmon.components import caption_words
from vidmon.metrics.learned.blockiness import CLEAN, PLAIN
from vidmon.metrics.table import MEASURES
from vidmon.notify.wording import acknowledgement_line, length, message_line
from vidmon.pages import charts
from vidmon.text import formatting
from vidmon.text.redaction import printable
from vidmon.text.zones import Zone

# Macros that are imported see none of a template's values.
_zone: ContextVar[Zone] = ContextVar("zone")


def render(template: str, zone: Zone = None, **values: Any) -> str:
    """Times are given in `zone`."""
    _zone.set(zone)
    return _environment().get_template(template).render(values, zone_name=str(zone or ""))


def _in_the_zone(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: function(*arguments, _zone.get())


def _data_url(picture: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{b64encode(picture).decode()}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vidmon.pages"),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        version=vidmon.__version__, charts=charts, MEASURES=MEASURES, CLEAN=CLEAN, PLAIN=PLAIN
    )
    environment.filters.update(
        advice=wording.advice,
        caption_words=caption_words,
        layout=layout_name,
        has_a_scale=wording.has_a_scale,
        bit_rate=formatting.bit_rate,
        clock_time=_in_the_zone(formatting.clock_time),
        clock_ticks=_in_the_zone(charts.clock_ticks),
        acknowledgement_line=_in_the_zone(acknowledgement_line),
        seconds_of=lambda text: datetime.fromisoformat(text).timestamp(),
        share=formatting.share,
        data_url=_data_url,
        duration=formatting.duration,
        duration_or_dash=formatting.duration_or_dash,
        lasted=length,
        message_line=_in_the_zone(message_line),
        meaning=wording.meaning,
        measure_of=wording.measure_of,
        number=formatting.number,
        printable=printable,
        timecode=formatting.timecode,
    )
    return environment
