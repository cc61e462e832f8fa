"""`vidmon report`."""

import time
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from click import command, option

from vidmon.cli import output as outputs
from vidmon.cli.output import PATH, Format, format_option, output_option
from vidmon.errors import ConfigError
from vidmon.text.timestamps import parse_span

if TYPE_CHECKING:
    from vidmon.config.model import Config


@command()
@option("--config", "-c", type=PATH, metavar="FILE", help="The daemon's configuration.")
@option("--alert-log", type=PATH, metavar="FILE", help="As given to the daemon, if it was.")
@option("--since", metavar="TIME", help="12h, 22:00, yesterday or a date. Default: all.")
@option("--until", metavar="TIME", help="Likewise. Default: now.")
@option("--stream", metavar="NAME", help="Only this stream.")
@format_option
@output_option
@option("--html", type=PATH, metavar="FILE", help="Also write a page with the worst frames.")
def report(
    config: Path | None,
    alert_log: Path | None,
    since: str | None,
    until: str | None,
    stream: str | None,
    form: Format | None,
    output: Path | None,
    html: Path | None,
) -> None:
    """Give uptime and incidents, from the history."""
    import sqlite3

    from vidmon.history.database import open_to_read
    from vidmon.history.queries import History
    from vidmon.report.availability import Availability, reported_streams

    loaded, now = _configuration(config, alert_log), time.time()
    settings, span = (
        loaded.history_settings,
        parse_span(since, until, float("inf"), now, loaded.zone),
    )
    if settings.path is None:
        raise ConfigError(
            "the history is kept only in the daemon's memory; set 'history' or 'alert_log' in the "
            "configuration, or give the --alert-log that the daemon was given"
        )
    if not settings.path.is_file():
        raise ConfigError(
            f"{settings.path}: no such file; `vidmon monitor` has kept no history here"
        )
    outputs.check_outputs([output, html], [config, settings.path, loaded.alert_log.path])
    try:
        with closing(open_to_read(settings.path)) as connection:
            history = History(connection, settings, now).with_plans(loaded.planned())
            span = span if until else (span[0], history.latest())
            stream_histories = reported_streams(history, span, stream, loaded.reported_names)
            if stream is not None and not stream_histories:
                raise ConfigError(f"the history has no stream '{stream}'")
            if since is None:
                span = (
                    min((a.watches[0][0] for a in stream_histories if a.watches), default=span[1]),
                    span[1],
                )
            stream_histories = [replace(each, span=span) for each in stream_histories]
            folder, zone = loaded.evidence_place, loaded.zone
            read = partial(_read_evidence, folder)
            found = Availability(history, span, stream, stream_histories, read, zone, folder)
            writers = {
                Format.TEXT: found.as_text,
                Format.JSON: found.as_json,
                Format.CSV: found.as_csv,
            }
            outputs.write(writers[outputs.chosen_format(form, output)](), output)
            if html is not None:
                outputs.write(found.as_html(), html)
    except sqlite3.Error as error:
        raise ConfigError(f"{settings.path}: the history cannot be read: {error}") from None


def _configuration(file: Path | None, alert_log: Path | None) -> "Config":
    from vidmon.config.loading import load
    from vidmon.config.model import Config

    if file is None and alert_log is None:
        raise ConfigError("vidmon: give the daemon's --config, or its --alert-log; see --help")
    config = load(file) if file else Config()
    return replace(
        config, alert_log=replace(config.alert_log, path=alert_log or config.alert_log.path)
    )


def _read_evidence(folder: Path | None, name: str) -> bytes | None:
    with suppress(OSError):
        return (folder / Path(name).name).read_bytes() if folder else None
    return None
