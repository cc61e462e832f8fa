"""The keys of a configuration file and their types. `configs/vidmon.yaml` explains each."""

import difflib
import re
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)
from pydantic_core import PydanticCustomError

from vidmon.alerts.rules import SEVERITIES, Severity
from vidmon.content import ProfileSetting
from vidmon.lineup.channels import MOST_CHANNELS
from vidmon.metrics import table
from vidmon.pipeline.settings import AudioMode, DecodeMode
from vidmon.sampling import Rate, parse_rate
from vidmon.text.units import parse_bytes, parse_seconds

_OFF, _ON = ("false", "no", "off"), ("true", "yes", "on")
# vidmon's own labels, and those that Prometheus adds.
_RESERVED_LABELS = frozenset(
    {"stream", "alert", "severity", "le", "codec", "width", "height", "job", "instance"}
)


def lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _switch(value: Any) -> Any:
    """`false` turns a section off, and `true` keeps its defaults."""
    if lower(value) in _OFF:
        return {"enabled": False}
    return {} if value is None or lower(value) in _ON else value


def _audio_mode(value: Any) -> Any:
    return "off" if lower(value) in _OFF else "auto" if lower(value) in _ON else lower(value)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


def _metric_names(value: Any) -> list[str]:
    if not isinstance(value, str | list):
        raise ValueError("must be a list of metrics, or 'all'")
    return [metric.name for metric in table.select(value)]


def _one_line(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", text):
        raise ValueError("must be one line of text, with no control characters")
    return text


def _named_like(pattern: str, rule: str) -> AfterValidator:
    def check(name: str) -> str:
        if not re.fullmatch(pattern, name):
            raise ValueError(rule)
        return name

    return AfterValidator(check)


def _not_reserved(name: str) -> str:
    if name in _RESERVED_LABELS or name.startswith("__"):
        raise ValueError("that label is set by vidmon or Prometheus; choose another name")
    return name


Line = Annotated[str, Field(min_length=1, max_length=8192), AfterValidator(_one_line)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_one_line)]
Seconds = Annotated[float, BeforeValidator(parse_seconds)]
Size = Annotated[int, BeforeValidator(parse_bytes)]
Number = Annotated[float, Field(allow_inf_nan=False)]
LabelName = Annotated[
    str,
    _named_like("[a-zA-Z_][a-zA-Z0-9_]*", "a label's name takes letters a-z, digits and _ only"),
    AfterValidator(_not_reserved),
]
Patterns = Annotated[list[Name], BeforeValidator(_listed), Field(max_length=MOST_CHANNELS)]
LabelChoice = Annotated[dict[LabelName, Patterns], Field(max_length=30)]
BaseUrl = Annotated[
    Line,
    _named_like(
        r"(?i)https?://([\w.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?(/[\w./~%-]*)?",
        "must be like https://monitor.example/vidmon, with no user, password or query",
    ),
]
HeaderName = Annotated[str, _named_like(r"[a-zA-Z0-9_-]+", "not a valid header name")]
Host = Annotated[
    str,
    _named_like(
        r"(\*|(\*\.)?[\w.-]{1,253}|\[[0-9a-fA-F:.]+\])(:[0-9]{1,5})?",
        "must be a host, like cdn.example.com, cdn.example.com:8443 or '*.example.com'",
    ),
]
OptionName = Annotated[
    str, _named_like(r"[a-zA-Z]\w*", "not a valid option name; leave out any '-'")
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in known:
                close = difflib.get_close_matches(key[:60], known, 1)
                fix = (
                    f"did you mean '{close[0]}'?"
                    if close
                    else f"the keys here are {', '.join(known)}"
                )
                raise PydanticCustomError(
                    "unknown_key",
                    "unknown key; {fix}",
                    {"fix": fix, "key": key, "is_bare": given[key] is None and not close},
                )
        return {key: value for key, value in given.items() if value is not None}


class RuleSection(Section):
    enabled: bool = True
    measure: Annotated[Name, BeforeValidator(lower)] | None = None
    above: Number | None = None
    below: Number | None = None
    clear: Number | None = None
    hold: Annotated[Seconds, Field(le=86400)] | None = Field(default=None, alias="for")
    severity: Annotated[Severity, BeforeValidator(lower)] | None = None


class NotifyAfterSection(Section):
    critical: Annotated[Seconds, Field(le=86400)] | None = None
    warning: Annotated[Seconds, Field(le=86400)] | None = None
    info: Annotated[Seconds, Field(le=86400)] | None = None


def _for_each_severity(value: Any) -> Any:
    if isinstance(value, dict):
        return {lower(severity): seconds for severity, seconds in value.items()}
    return dict.fromkeys(SEVERITIES, parse_seconds(value))


class MonitoringSection(Section):
    rate: Annotated[Rate, BeforeValidator(parse_rate)] | None = None
    window: Annotated[Seconds, Field(ge=1, le=3600)] | None = None
    still_allowed: Annotated[Seconds, Field(le=365 * 86400)] | None = None
    audio: Annotated[AudioMode, BeforeValidator(_audio_mode)] | None = None
    loudness_target: Annotated[Number, Field(ge=-70, le=0)] | None = None
    decode: Annotated[DecodeMode, BeforeValidator(lower)] | None = None
    profile: Annotated[ProfileSetting, BeforeValidator(lower)] | None = None
    metrics: Annotated[list[str], BeforeValidator(_metric_names)] | None = None
    bliinds_model: Line | None = None
    alerts: dict[Name, Annotated[RuleSection, BeforeValidator(_switch)]] = Field(
        default={}, max_length=100
    )
    notify_after: Annotated[NotifyAfterSection, BeforeValidator(_for_each_severity)] = (
        NotifyAfterSection()
    )
    labels: dict[LabelName, Name] = Field(default={}, max_length=30)


class MemberSection(MonitoringSection):
    enabled: bool = True
    upstream: Name | None = None


class DefaultsSection(MonitoringSection):
    timeout: Annotated[Seconds, Field(ge=1, le=3600)] | None = None
    transport: Annotated[Literal["auto", "tcp", "udp"], BeforeValidator(lower)] | None = None
    program: Name | None = None
    radio: bool | None = None
    headers: dict[HeaderName, Line] = {}
    header_hosts: Annotated[list[Host], BeforeValidator(_listed), Field(max_length=100)] = []
    options: dict[OptionName, Line] = {}


class StreamSection(DefaultsSection, MemberSection):
    name: Name | None = None
    url: Line | None = None
    playlist: Line | None = None
    include: Patterns = []
    exclude: Patterns = []
    connections: Annotated[int, Field(ge=1, le=MOST_CHANNELS)] | None = None
    visit: Annotated[Seconds, Field(ge=2, le=3600)] | None = None
    members: dict[Name, Annotated[MemberSection, BeforeValidator(_switch)]] = Field(
        default={}, max_length=MOST_CHANNELS
    )


class EvidenceSection(Section):
    enabled: bool = True
    folder: Line | None = None
    budget: Size = 100_000_000


class WebhookSection(Section):
    url: Annotated[Line, _named_like(r"(?i)https?://\S+", "must begin with http:// or https://")]
    headers: dict[HeaderName, Line] = {}
    retries: int = Field(default=5, ge=0, le=100)


class NotifySection(Section):
    url: Line
    severity: Annotated[Severity, BeforeValidator(lower)] = "warning"
    labels: LabelChoice = {}


class MaintenanceSection(Section):
    streams: Patterns = []
    labels: LabelChoice = {}
    days: Annotated[list[Name], BeforeValidator(_listed), Field(max_length=7)] = []
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    reason: Name | None = None


class HistorySection(Section):
    enabled: bool = True
    path: Line | None = None
    keep: Annotated[Seconds, Field(ge=60, le=3660 * 86400)] = 90 * 86400


class AuthSection(Section):
    username: Annotated[Name, _named_like("[^:]+", "cannot hold a colon")]
    password: Line


class TlsSection(Section):
    cert_file: Line
    key_file: Line


def _bare_url(value: Any) -> Any:
    return {"url": value} if isinstance(value, str) else value


class FileSection(Section):
    listen: Line = "127.0.0.1:9784"
    external_url: BaseUrl | None = None
    timezone: Name | None = None
    maintenance: Annotated[list[MaintenanceSection], BeforeValidator(_listed)] = Field(
        default=[], max_length=500
    )
    log_format: Annotated[Literal["text", "json"], BeforeValidator(lower)] = "text"
    alert_log: Line | None = None
    alert_log_max_size: Annotated[Size, Field(ge=1000)] = 10_000_000
    alert_log_backups: int = Field(default=5, ge=1, le=100)
    evidence: Annotated[EvidenceSection, BeforeValidator(_switch)] = EvidenceSection()
    webhook: Annotated[WebhookSection, BeforeValidator(_bare_url)] | None = None
    notify: Annotated[
        list[Annotated[NotifySection, BeforeValidator(_bare_url)]], BeforeValidator(_listed)
    ] = Field(default=[], max_length=50)
    history: Annotated[HistorySection, BeforeValidator(_switch)] = HistorySection()
    auth: AuthSection | None = None
    tls: TlsSection | None = None
    defaults: DefaultsSection = DefaultsSection()
    streams: list[StreamSection] = Field(default=[], max_length=MOST_CHANNELS)
