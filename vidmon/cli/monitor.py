"""`vidmon monitor`, and the commands around it: `check` and `demo`."""

import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from click import IntRange, argument, command, option

from vidmon.cli import output as outputs
from vidmon.cli.lists import exclude_option, include_option
from vidmon.cli.output import PATH
from vidmon.config.sharding import Shard
from vidmon.errors import ConfigError
from vidmon.text.redaction import printable

if TYPE_CHECKING:
    from vidmon.config.model import Config

_CONNECTIONS = "Of a list, open only N channels at once, and visit all in turn."
_listen_option = option("--listen", metavar="HOST:PORT", help="For HTTP. Default: 127.0.0.1:9784.")
_alert_log_option = option(
    "--alert-log", type=PATH, metavar="FILE", help="Append alerts here. Default: standard output."
)


@command()
@argument("urls", nargs=-1, metavar="[URL]...")
@option("--config", "-c", type=PATH, metavar="FILE", help="Read again when it changes.")
@include_option
@exclude_option
@option("--connections", type=IntRange(1, 2000), metavar="N", help=_CONNECTIONS)
@_listen_option
@_alert_log_option
@option("--shard", metavar="I/N", help="Watch only share I of N, counted from 0.")
def monitor(
    urls: tuple[str, ...],
    config: Path | None,
    include: tuple[str, ...],
    exclude: tuple[str, ...],
    connections: int | None,
    listen: str | None,
    alert_log: Path | None,
    shard: str | None,
) -> None:
    """Watch live streams: metrics, alerts and a status page.

    Each URL is a stream or a list to watch, beside the configuration's.
    """
    _handle_early_signals()
    from vidmon.config.loading import load
    from vidmon.config.model import Config, Rotation
    from vidmon.daemon.service import serve
    from vidmon.lineup.channels import ChannelFilter

    channel_filter = ChannelFilter(include, exclude)
    share = Shard.parse(shard) if shard else Shard()
    rotation = Rotation(connections) if connections else None
    if rotation and not urls:
        raise ConfigError("--connections is for a list given here; in a file, use 'connections'")

    def read() -> Config:
        result = (load(config) if config else Config()).with_urls(
            list(urls), channel_filter, share.count > 1, rotation
        )
        if not (result.streams or result.lists):
            raise ConfigError(
                f"{config}: it lists no streams; add one under 'streams'"
                if config
                else "there is nothing to watch: give a URL, or --config FILE"
            )
        return _with_options(result, listen, alert_log)

    serve(read, share, config)


@command()
@argument("file", type=PATH, required=False)
@option("--config", "-c", type=PATH, hidden=True)
@option("--notify", is_flag=True, help="Also send a trial message to each of its destinations.")
def check(file: Path | None, config: Path | None, notify: bool) -> None:
    """Validate a configuration and print what it means."""
    from vidmon.config.explanation import explain
    from vidmon.config.lists import ListExpander
    from vidmon.config.loading import load

    if (file := file or config) is None:
        raise ConfigError("vidmon: give the configuration to check; see --help")
    expander = ListExpander()
    loaded = expander.read(load(file))
    loaded.history_settings.check()
    lines = [f"{file} is valid.", *explain(loaded)]
    lines += [f"Not used: {warning}" for warning in expander.warnings]
    outputs.write((f"{printable(line)}\n" for line in lines), None)
    if notify:
        _send_trials(loaded)


def _send_trials(config: "Config") -> None:
    from secrets import token_hex

    from vidmon.notify.paging import Page
    from vidmon.notify.services import Message

    if not config.notify:
        raise ConfigError("there is nobody to notify; add an address under 'notify'")
    page, failures = Page(f"trial-{token_hex(6)}"), []
    trial = Message("vidmon: trial message", "Incidents will be reported here.", "info", page=page)
    for number, destination in enumerate(config.notify, 1):
        name = f"notify {number} ({destination.check()})"
        try:
            destination.send(trial)
            if destination.is_pager:
                destination.send(replace(trial, page=page._replace(closes=True)))
            outputs.write([f"Sent a trial message to {name}.\n"], None)
        except OSError as error:
            failures.append(f"{name} failed: {error}")
    if failures:
        raise ConfigError("; ".join(failures))


@command()
@_listen_option
@_alert_log_option
def demo(listen: str | None, alert_log: Path | None) -> None:
    """Run the daemon on generated streams, healthy and faulty."""
    _handle_early_signals()
    from vidmon.daemon.service import serve
    from vidmon.demo.channels import demo_config, demo_mute

    with demo_config() as config:
        serve(lambda: _with_options(config, listen, alert_log), Shard(), mutes=[demo_mute()])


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
