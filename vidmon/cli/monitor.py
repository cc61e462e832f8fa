"""`vidmon monitor`, and the commands around it: `check` and `demo`."""

import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from vidmon.cli import output as outputs
from vidmon.cli.lists import ExcludeOption, IncludeOption
from vidmon.config.sharding import Shard
from vidmon.errors import ConfigError
from vidmon.text.redaction import printable

if TYPE_CHECKING:
    from vidmon.config.model import Config

ListenOption = Annotated[
    str | None, Option(metavar="HOST:PORT", help="For HTTP. Default: 127.0.0.1:9784.")
]
AlertLogOption = Annotated[
    Path | None, Option(metavar="FILE", help="Append alerts here. Default: standard output.")
]


def monitor(
    urls: Annotated[
        list[str] | None,
        Argument(metavar="URL", help="Streams or lists to watch, beside the configuration's."),
    ] = None,
    config: Annotated[
        Path | None, Option("--config", "-c", metavar="FILE", help="Read again on SIGHUP.")
    ] = None,
    include: IncludeOption = None,
    exclude: ExcludeOption = None,
    listen: ListenOption = None,
    alert_log: AlertLogOption = None,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Watch only share I of N, counted from 0.")
    ] = None,
) -> None:
    """Watch live streams: metrics, alerts and a status page."""
    _handle_early_signals()
    from vidmon.config.loading import load
    from vidmon.config.model import Config
    from vidmon.daemon.service import serve
    from vidmon.source.lineup.channels import Choice

    choice = Choice(tuple(include or ()), tuple(exclude or ()))
    share = Shard.parse(shard) if shard else Shard()

    def read() -> Config:
        result = (load(config) if config else Config()).with_urls(
            urls or [], choice, share.count > 1
        )
        if not (result.streams or result.lists):
            raise ConfigError(
                f"{config}: it lists no streams; add one under 'streams'"
                if config
                else "there is nothing to watch: give a URL, or --config FILE"
            )
        return _with_options(result, listen, alert_log)

    serve(read, share, config)


def check(
    file: Annotated[Path | None, Argument(metavar="FILE", help="A configuration.")] = None,
    config: Annotated[Path | None, Option("--config", "-c", hidden=True)] = None,
    notify: Annotated[
        bool, Option("--notify", help="Also send a trial message to each of its destinations.")
    ] = False,
) -> None:
    """Validate a configuration and print what it means."""
    from vidmon.config.explanation import explain
    from vidmon.config.loading import load
    from vidmon.config.roster import Roster

    if (file := file or config) is None:
        raise ConfigError("vidmon: give the configuration to check; see --help")
    roster = Roster()
    loaded = roster.read(load(file))
    loaded.history_settings.check()
    lines = [f"{file} is valid.", *explain(loaded)]
    lines += [f"Not used: {remark}" for remark in roster.remarks]
    outputs.write((f"{printable(line)}\n" for line in lines), None)
    if notify:
        _send_trials(loaded)


def _send_trials(config: "Config") -> None:
    from vidmon.alerts.services import Message

    if not config.notify:
        raise ConfigError("there is nobody to notify; add an address under 'notify'")
    trial, failures = Message("vidmon: trial message", "Incidents will be told here.", "info"), []
    for number, destination in enumerate(config.notify, 1):
        name = f"notify {number} ({destination.check()})"
        try:
            destination.send(trial)
            outputs.write([f"Sent a trial message to {name}.\n"], None)
        except OSError as error:
            failures.append(f"{name} failed: {error}")
    if failures:
        raise ConfigError("; ".join(failures))


def demo(listen: ListenOption = None, alert_log: AlertLogOption = None) -> None:
    """Run the daemon on generated streams, healthy and faulty."""
    _handle_early_signals()
    from vidmon.daemon.service import serve
    from vidmon.demo.channels import demo_config

    with demo_config() as config:
        serve(lambda: _with_options(config, listen, alert_log), Shard())


def _handle_early_signals() -> None:
    """Until the daemon has loaded and taken them over."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))


def _with_options(config: "Config", listen: str | None, alert_log: Path | None) -> "Config":
    from vidmon.config.model import Address

    if listen is not None:
        config = replace(config, listen=Address.parse(listen))
    if alert_log is not None:
        path = None if str(alert_log) == "-" else alert_log.absolute()
        config = replace(config, alert_log=replace(config.alert_log, path=path))
    return config
