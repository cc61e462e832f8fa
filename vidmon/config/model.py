"""A checked configuration, in the terms of the parts that use it."""

import re
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from vidmon.alerts.log import LogSettings
from vidmon.alerts.webhook import WebhookSettings
from vidmon.errors import ConfigError, InputError
from vidmon.pipeline.settings import Settings
from vidmon.source.protocols.segmented.channels import Channel, listed_channels
from vidmon.source.spec import InputSpec
from vidmon.text.redaction import MASK


@dataclass(frozen=True)
class Address:
    host: str = "127.0.0.1"
    port: int = 9784

    @classmethod
    def parse(cls, text: str) -> "Address":
        """`HOST:PORT`. A port alone, or `:PORT`, stays on loopback."""
        match = re.fullmatch(r"(?:(?:\[([0-9a-fA-F:.]+)\]|([\w.-]*)):)?([0-9]{1,5})", text.strip())
        if not match or int(match[3]) > 65535:
            raise ConfigError(f"'{text[:60]}' is not HOST:PORT, such as 127.0.0.1:9784")
        return cls(match[1] or match[2] or cls.host, int(match[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Tls:
    cert_file: Path
    key_file: Path

    def context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self.cert_file, self.key_file, password="")  # never a prompt
        except ssl.SSLError:
            raise ConfigError(
                "the files are not a PEM certificate and its unencrypted key"
            ) from None
        except OSError as error:
            raise ConfigError(f"the certificate or key cannot be read: {error.strerror}") from None
        return context


@dataclass(frozen=True)
class Stream:
    name: str = ""
    spec: InputSpec = field(default_factory=lambda: InputSpec(""))
    settings: Settings = field(default_factory=Settings)
    labels: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Config:
    listen: Address = field(default_factory=Address)
    json_logs: bool = False
    alert_log: LogSettings = field(default_factory=LogSettings)
    evidence_folder: Path | None = None
    evidence_budget: int = 100_000_000
    webhook: WebhookSettings | None = None
    credentials: str | None = field(default=None, repr=False)
    """`user:password`."""
    tls: Tls | None = None
    defaults: Stream = field(default_factory=Stream)
    streams: tuple[Stream, ...] = ()

    @property
    def evidence_place(self) -> Path | None:
        """Beside the alert log unless set. With neither, evidence is kept in memory."""
        log = self.alert_log.path
        if self.evidence_folder or log is None or (log.exists() and not log.is_file()):
            return self.evidence_folder
        return log.parent / "evidence"

    def with_urls(self, urls: Sequence[str]) -> "Config":
        """Add streams that have no name of their own, or the channels of a list."""
        streams, taken = list(self.streams), {stream.name for stream in self.streams}
        for url in urls:
            spec = replace(self.defaults.spec, address=url)
            try:
                channels = listed_channels(spec) or [Channel(_name_for(spec), url)]
                for channel in channels:
                    replace(spec, address=channel.address).check_for_monitoring()
            except InputError as error:
                raise ConfigError(f"{spec.shown}: {error}") from None
            for channel in channels:
                name, copies = channel.name, 1
                while name in taken:
                    copies += 1
                    name = f"{channel.name}-{copies}"
                taken.add(name)
                own = replace(spec, address=channel.address)
                streams.append(replace(self.defaults, name=name, spec=own))
        return replace(self, streams=tuple(streams))


def _name_for(spec: InputSpec) -> str:
    if not spec.remote:
        return "".join(filter(str.isprintable, Path(spec.location).name)) or "stream"
    public = spec.shown.partition("://")[2].replace(MASK, "")
    return "-".join(re.findall(r"[\w.]+", public))[:200] or "stream"
