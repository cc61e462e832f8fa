"""`vidmon analyze`."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from click import Choice, IntRange, argument, command, option

from vidmon.cli import output as outputs
from vidmon.cli import terminal
from vidmon.cli.lists import exclude_option, include_option
from vidmon.cli.output import PATH, Format, output_option
from vidmon.cli.progress import progress_bar
from vidmon.cli.raw_video import raw_options
from vidmon.config.sharding import Shard
from vidmon.errors import ConfigError
from vidmon.text.units import parse_seconds

if TYPE_CHECKING:
    from vidmon.analysis.inputs import PassedOver
    from vidmon.analysis.result import Analysis

_M3U = "m3u"
_FORMAT = "Default: text, or what the ending of --output says. m3u lists the channels that work."
_FAIL = "Exit with status 1 if an alert fires. Alerts take seconds, so a still picture cannot."
_JOBS = "Inputs at once. Default: 1, or as many channels as the processor allows."


@command()
@argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@option("--format", "-f", "form", type=Choice([*map(str, Format), _M3U], False), help=_FORMAT)
@output_option
@option("--html", type=PATH, metavar="FILE", help="Also write a page with charts and pictures.")
@option("--rate", metavar="N|all|keyframes", help="Samples a second. Default: 4.")
@option("--metrics", metavar="A,B|all", help="Metrics to run and to print in full.")
@option("--start", default="0", metavar="TIME", help="Begin here: 90, 1m30s or 1:30.")
@option("--duration", metavar="TIME", help="Stop after this. For channels: 10s.")
@option("--program", metavar="ID|all", help="A programme of a multiplex, or an HLS variant.")
@include_option
@exclude_option
@option("--size", metavar="WxH", help="For raw video, which does not say its size.")
@option("--pixel-format", metavar="NAME", help="For raw video. Default: yuv420p.")
@option("--frame-rate", metavar="N", help="For raw video: 25, 29.97 or 30000/1001. Default: 25.")
@option("--jobs", "-j", type=IntRange(1, 256), metavar="N", help=_JOBS)
@option("--shard", metavar="I/N", help="Take only share I of N, counted from 0.")
@option("--config", "-c", type=PATH, metavar="FILE", help="Take this configuration's defaults.")
@option("--stream", metavar="NAME", help="With --config, take this stream's own rules.")
@option("--fail-on-alert", is_flag=True, help=_FAIL)
def analyze(
    inputs: tuple[str, ...],
    form: str | None,
    output: Path | None,
    html: Path | None,
    rate: str | None,
    metrics: str | None,
    start: str,
    duration: str | None,
    program: str | None,
    include: tuple[str, ...],
    exclude: tuple[str, ...],
    size: str | None,
    pixel_format: str | None,
    frame_rate: str | None,
    jobs: int | None,
    shard: str | None,
    config: Path | None,
    stream: str | None,
    fail_on_alert: bool,
) -> None:
    """Measure files, pictures or URLs once, and report.

    Each INPUT is a file, a picture, a folder, a URL, a list of channels, or -.
    """
    from vidmon.analysis.batch import Batch
    from vidmon.analysis.inputs import expand
    from vidmon.analysis.run import make_job
    from vidmon.lineup.channels import ChannelFilter

    share = Shard.parse(shard) if shard else Shard()
    length = None if duration is None else parse_seconds(duration)
    job = make_job(config, rate, metrics, program, parse_seconds(start), length, stream)
    raw = raw_options(size, pixel_format, frame_rate)
    job = replace(job, spec=replace(job.spec, options=job.spec.options | raw))
    is_list = form == _M3U if form else bool(output and output.suffix.lower() in (".m3u", ".m3u8"))
    if is_list and job.spec.takes_all:
        raise ConfigError("an M3U lists whole channels, so it cannot go with 'all' programmes")
    channel_filter = ChannelFilter(include, exclude)
    found, passed_over = expand(inputs, job.spec, channel_filter, asks_servers=share.count > 1)
    outputs.check_outputs([output, html], [*inputs, *(each.spec.address for each in found), config])
    mine = [each for each in found if share.owns(each.spec.address)]

    chosen = None if is_list else outputs.chosen_format(Format(form) if form else None, output)
    stopped = terminal.stop_on_interrupt()
    tally = _Tally(keeps_all=html is not None, has_table=chosen in (Format.TEXT, None))
    batch = Batch(job, jobs, html is not None, channel_filter, stopped, passed_over)
    with progress_bar([each.name or each.spec.address for each in mine]) as progress:
        results = tally.of(batch.results(mine, progress))
        if chosen:
            report = _report(chosen, results, passed_over, job.settings.metrics, bool(metrics))
            outputs.write(report, output)
        else:
            from vidmon.cli.working_channels import write_working

            tally.failed = not write_working(results, passed_over, output, stopped)
    if html is not None:
        from vidmon.report.html_report import as_html

        outputs.write([as_html(tally.kept, passed_over)], html)
    if stopped():
        sys.exit(terminal.INTERRUPTED)
    if tally.failed:
        sys.exit(terminal.BAD_INPUT)
    if fail_on_alert and tally.alerted:
        sys.exit(terminal.ALERT_FIRED)


class _Tally:
    """Works out the exit status as results pass, so that a batch need not be kept."""

    def __init__(self, keeps_all: bool, has_table: bool) -> None:
        self._keeps_all, self._has_table = keeps_all, has_table
        self.kept: list[Analysis] = []
        self.failed = self.alerted = False

    def of(self, analyses: Iterable["Analysis"]) -> Iterator["Analysis"]:
        for analysis in analyses:
            if analysis.error and not (analysis.is_listed and self._has_table):
                channel = f"{analysis.name}: " if analysis.name else ""
                terminal.complain(f"{channel}{analysis.input}: {analysis.error}")
            self.failed |= analysis.error is not None
            self.alerted |= bool(analysis.alerts)
            if self._keeps_all:
                self.kept.append(analysis)
            yield analysis


def _report(
    form: Format,
    analyses: Iterable["Analysis"],
    passed_over: list["PassedOver"],
    metrics: Iterable[str],
    in_full: bool,
) -> Iterator[str]:
    from vidmon.metrics import table
    from vidmon.report import csv_report, json_report, text

    if form is Format.JSON:
        yield from json_report.as_json(analyses, passed_over)
        return
    if form is Format.TEXT:
        yield from text.as_text(analyses, passed_over, in_full)
        return
    measures = table.measures_of(table.select(metrics))
    yield from csv_report.as_csv(analyses, [measure.name for measure in measures])
    for line in text.passed_over_lines(passed_over) if passed_over else ():
        terminal.complain(line)  # CSV has no place for them
