"""Writes the dashboards' JSON. Run `python -m dashboards.generate` after a change."""

import json
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as model

from dashboards import panels
from dashboards.panels import Steps, coloured, graph, ranking, stat, timeline
from vidmon.metrics.learned.blockiness import CLEAN, PLAIN
from vidmon.metrics.table import MEASURES

_BLOCKINESS: Steps = {None: "green", CLEAN: "yellow", PLAIN: "red"}
_FLUCTUATION: Steps = {None: "green", 8: "yellow", 12: "red"}
_QUALITY: Steps = {None: "red", 55: "yellow", 75: "green"}
_EXPERIENCE: Steps = {None: "red", 40: "yellow", 60: "green"}
_SHARE: Steps = {None: "red", 0.99: "yellow", 0.999: "green"}
_NONE_IS_GOOD: Steps = {None: "green", 1: "red"}
_STATES = {
    0: ("ok", "green"), 1: ("warning", "orange"), 2: ("critical", "red"), 3: ("down", "dark-red"),
}  # fmt: skip
_MUTED = {1: ("muted", "blue")}
_UPTIME = "The share of the time range with no critical alert, apart from maintenance."
_STALLS = "Seconds in each minute for which a player would have waited for video."
_PAPERS = (
    ("wavelet_blockiness",),
    ("tchebichef_quality",),
    ("wang_quality", "wang_mos"),
    ("dct_step_blockiness", "dct_step_linear_blockiness"),
)


# Grafana's own escaping of a variable loses names with quotes. PromQL's raw strings need none.
def fleet() -> dict[str, Any]:
    def each(metric: str, also: str = "") -> str:
        return f"vidmon_{metric}{{stream=~`${{stream:regex}}`{also}}}"

    def now(metric: str) -> str:
        return f"max by (stream) ({each(metric)})"

    def over_range(expression: str) -> str:
        return f"avg_over_time(({expression})[$__range:$__interval])"

    up, firing = now("stream_up"), now("alert_firing")
    critical = each("alert_firing", ', severity="critical"')
    # Time in maintenance, like time that was not watched, has no sample and counts for nothing.
    counted = f"unless on (stream) {now('in_maintenance')} == 1"
    uptime = f"1 - {over_range(f'(max by (stream) ({critical}) or 0 * {up}) {counted}')}"
    free = f"1 - {over_range(f'{firing} {counted}')}"
    stalled = f"sum by (stream) (rate({each('stalled_seconds_total')}[$__rate_interval]))"
    state = f"3 * (1 - {up}) > 0 or 2 * max by (stream) ({critical}) > 0 or {firing} or 0 * {up}"

    now_table = (
        ranking(
            "Now, worst first",
            "Each stream's state, then its scores. Click a name for that stream's dashboard.",
            {
                # What experience lacks, in thousandths, breaks ties within a state.
                "State": f"({state}) + ((100 - {now('experience')}) / 1000 or 0 * {up})",
                "Experience": now("experience"),
                "Blockiness": now("blockiness"),
                "Fluctuation": now("blockiness_fluctuation"),
                "Coding quality": now("coding_quality"),
            },
            descending=True,
        )
        .decimals(1)
        .span(14)
    )
    ranges = [
        model.RangeMap(options=model.DashboardRangeMapOptions(
            from_val=value, to=value + 0.5, result=model.ValueMappingResult(text=text, color=colour)
        ))
        for value, (text, colour) in _STATES.items()
    ]  # fmt: skip
    background = {"mappings": ranges, "custom.cellOptions": {"type": "color-background"}}
    now_table.override_by_name("State", panels.settings(background))
    for name, steps in (
        ("Experience", _EXPERIENCE),
        ("Blockiness", _BLOCKINESS),
        ("Fluctuation", _FLUCTUATION),
        ("Coding quality", _QUALITY),
    ):
        now_table.override_by_name(*coloured(name, "none", steps))

    availability = (
        ranking(
            "Availability",
            "The share of the time range with no critical alert, with no alert at all, and with "
            "video arriving. The first two leave out maintenance.",
            {"Uptime": uptime, "Free of alerts": free, "Up": over_range(up)},
            descending=False,
        )
        .decimals(2)
        .span(10)
    )
    for name in ("Uptime", "Free of alerts", "Up"):
        availability.override_by_name(*coloured(name, "percentunit", _SHARE))

    built = _dashboard("fleet", "vidmon: fleet", many=True, content=[
        stat("Streams", "Streams being watched.", f"count({up})", "none", {None: "text"}),
        stat("Down", "Streams with no video now.", f"sum(1 - {up})", "none", _NONE_IS_GOOD),
        stat("Alerting", "Streams with an alert firing.", f"sum({firing})", "none", _NONE_IS_GOOD),
        stat("Worst blockiness", "Under 25 is clean; over 50 is plainly visible.",
             f"max({each('blockiness')})", "none", _BLOCKINESS).decimals(0),
        stat("Free of alerts", "The mean share of the time range with no alert firing.",
             f"avg({free})", "percentunit", _SHARE).decimals(2),
        stat("Overloaded", "Streams for which vidmon lacks CPU. It says nothing of their picture.",
             f"sum({now('stream_overloaded')})", "none", {None: "green", 1: "orange"}),
        stat("Uptime", _UPTIME, f"avg({uptime})", "percentunit", _SHARE).decimals(2).span(6),
        stat("Worst experience", "What viewers of the worst stream get, 0-100.",
             f"min({each('experience')})", "none", _EXPERIENCE).decimals(0).span(6),
        stat("Stalling", "Streams for which a player has lately had to wait.",
             f"sum({stalled} > bool 0)", "none", {None: "green", 1: "orange"}).span(6),
        stat("Muted", "Streams whose messages a mute or maintenance holds back.",
             f"sum({now('muted')})", "none", {None: "text", 1: "blue"}).span(6),
        now_table,
        availability,
        timeline("State", "The worst state of each stream.", state, "{{stream}}", _STATES),
        timeline("Alerts", "When each alert fired. It is empty if none did.",
                 f"max by (stream, alert) ({_at_any_time(each('alert_firing'))}) > 0",
                 "{{stream}}: {{alert}}", {1: ("firing", "red")}),
        timeline("Mutes", "When a mute or maintenance held. It is empty if none did.",
                 f"max by (stream) ({_at_any_time(each('muted'))}) > 0", "{{stream}}", _MUTED),
        graph("Stalls", _STALLS, "suffix: s/min", {"{{stream}}": f"topk(10, 60 * {stalled})"},
              24).min(0),
        graph("Incidents", "Those that opened in the hour before, by cause.", "none",
              {"{{cause}}": f"sum by (cause) (increase({each('incidents_total')}[1h])) > 0"}, 24),
        graph("Experience of the ten worst", "What viewers get, 0-100, at each moment.", "none",
              {"{{stream}}": f"bottomk(10, {now('experience')})"}, 24).min(0).max(100),
        graph("Blockiness of the ten worst", "At each moment. Over 50 is plainly visible.", "none",
              {"{{stream}}": f"topk(10, {now('blockiness')})"}, 24).min(0).max(100),
    ])  # fmt: skip
    return built | {"annotations": {"list": [_incident_marks(each("incident_open"))]}}


def stream() -> dict[str, Any]:
    def of(metric: str, also: str = "") -> str:
        return f"vidmon_{metric}{{stream=`${{stream:raw}}`{also}}}"

    def now(metric: str) -> str:
        return f"max({of(metric)})"

    def limit(alert: str) -> str:
        return "max(" + of("alert_threshold", f', alert="{alert}"') + ")"

    def rate(counter: str, by: str = "", ending: str = "total") -> str:
        return f"sum by ({by}) (rate({of(f'{counter}_{ending}')}[$__rate_interval]))"

    def by_track(gauge: str) -> str:
        return f"max by (track) ({of(f'audio_{gauge}')})"

    def downloads(ending: str, by: str = "") -> str:
        return rate("segment_download_seconds", by, ending)

    caution = " It follows compression within a scene; do not compare scenes by it."
    critical = of("alert_firing", ', severity="critical"')
    faulty = f"(max({critical}) or 0 * {now('stream_up')}) unless {now('in_maintenance')} == 1"
    up = stat(
        "Video", "Whether video arrives and decodes.", now("stream_up"), "none", {None: "text"}
    )
    built = _dashboard("stream", "vidmon: stream", many=False, content=[
        up.mappings([panels.mapping({0: ("down", "red"), 1: ("up", "green")})]),
        stat("Alerts firing", "Now.", f"sum({of('alert_firing')})", "none", _NONE_IS_GOOD),
        stat("Blockiness", "Under 25 is clean; over 50 is plainly visible.",
             now("blockiness"), "none", _BLOCKINESS).decimals(0),
        stat("Fluctuation", "How far blockiness swings within shots.",
             now("blockiness_fluctuation"), "none", _FLUCTUATION).decimals(1),
        stat("Experience", "What a viewer gets, 0-100.",
             now("experience"), "none", _EXPERIENCE).decimals(0),
        stat("Frame rate", "As measured.", now("frame_rate"), "suffix: frames/s", {None: "text"}),
        stat("Uptime", _UPTIME, f"1 - avg_over_time(({faulty})[$__range:$__interval])",
             "percentunit", _SHARE).decimals(2).height(8),
        graph("Experience", "0-100, from coding, size, damage, missing video and faults.", "none",
              {"experience": now("experience")}, 20).min(0).max(100),
        graph("Blockiness", "0-100: the mean and the worst sample of vidmon's window.", "none",
              {"mean": now("blockiness"), "worst": now("blockiness_max"),
               "threshold": limit("blocky")}, 24).min(0).max(100),
        graph("Fluctuation", "The standard deviation of blockiness within shots. Pulsing is the "
              "part that repeats with the key frames.", "none",
              {"fluctuation": now("blockiness_fluctuation"), "pulsing": now("blockiness_pulsing"),
               "threshold": limit("fluctuating")}).min(0),
        graph("Coding quality", "An estimate of VMAF, 0-100; not a viewer's score.", "none",
              {"mean": now("coding_quality"), "worst": now("coding_quality_min"),
               "threshold": limit("low_quality")}).min(0).max(100),
        graph("Bit rate", "Of the video track, over vidmon's window.", "bps",
              {"video": f"8 * {now('bitrate_bytes_per_second')}"}).min(0),
        graph("Errors", "Dropped samples mean that vidmon lacks CPU; the others are the stream's.",
              "suffix:/min",
              {"corrupt frames": f"60 * {rate('corrupt_frames')}",
               "seconds missing": f"60 * {rate('missing_seconds')}",
               "reconnections": f"60 * {rate('reconnects')}",
               "timestamp jumps": f"60 * {rate('timestamp_jumps')}",
               "dropped samples": f"60 * {rate('samples_dropped')}"}).min(0),
        graph("Transport errors", "Indicators of ETSI TR 101 290. Empty unless it is MPEG-TS.",
              "suffix:/min", {"{{check}}": f"60 * {rate('transport_errors', 'check')}"}).min(0),
        graph("Segments", "Of HLS or DASH, by how they came.", "suffix:/min",
              {"{{result}}": f"60 * {rate('segments', 'result')}"}, 6).min(0),
        graph("Segment download", "The mean time, and that which 95% stay under.", "s",
              {"mean": f"{downloads('sum')} / {downloads('count')}",
               "95%": f"histogram_quantile(0.95, {downloads('bucket', 'le')})"}, 6).min(0),
        graph("Loudness", "Short-term, by ITU-R BS.1770. It is empty for a stream without audio.",
              "suffix: LUFS", {"{{track}}": by_track("loudness_lufs"),
               "{{track}}, ten minutes": by_track("long_term_loudness_lufs")}).min(-70).max(0),
        graph("True peak", "Of each audio track, over ten seconds.", "suffix: dBTP",
              {"{{track}}": by_track("true_peak_dbtp")}).min(-70),
        graph("Loudness range", "Of each audio track, over up to ten minutes.", "suffix: LU",
              {"{{track}}": by_track("loudness_range_lu")}).min(0),
        graph("Stalls", _STALLS, "suffix: s/min",
              {"stalled": f"60 * {rate('stalled_seconds')}"}).min(0),
        timeline("Captions", "Whether each had text in the five minutes before.",
                 f"max by (kind, language) ({of('captions_present')})", "{{language}} {{kind}}",
                 {0: ("no text", "orange"), 1: ("present", "green")}).height(4),
        timeline("Mutes", "Whether a mute or maintenance held back any of its messages.",
                 f"max({_at_any_time(of('muted'))})", "messages",
                 {0: ("sent", "green"), **_MUTED}).height(4),
        timeline("Alerts", "The state of each rule.",
                 f"max by (alert) ({_at_any_time(of('alert_firing'))})",
                 "{{alert}}", {0: ("ok", "green"), 1: ("firing", "red")}),
        *(
            graph(names[0], f"{MEASURES[names[0]].help}, {MEASURES[names[0]].unit}.{caution}",
                  "none", {name: now(name) for name in names}, 6)
            for names in _PAPERS
        ),
    ])  # fmt: skip
    alerts = f"max by (alert, severity) ({of('alert_firing')}) > 0"
    marks = [_incident_marks(of("incident_open")), _marks("Alerts", alerts, "{{alert}}", False)]
    breaks = _marks("Breaks", f"max by (stream) ({of('in_break')}) > 0", "A break", True)
    marks.append(breaks | {"iconColor": "blue"})
    return built | {"annotations": {"list": marks}}


def _incident_marks(series: str) -> dict[str, Any]:
    expression = f"max by (stream, cause, severity) ({series})"
    return _marks("Incidents", expression, "{{stream}}: {{cause}}", True)


def _marks(name: str, expression: str, title: str, is_shown: bool) -> dict[str, Any]:
    annotation = (
        dashboard.AnnotationQuery().name(name).datasource(panels.SOURCE).enable(is_shown)
        .icon_color("red").expr(expression)
    )  # fmt: skip
    # These keys belong to the Prometheus plug-in, which the published types leave open.
    return _plain(annotation.build()) | {"titleFormat": title, "tagKeys": "severity", "step": "15s"}


def _dashboard(name: str, title: str, many: bool, content: list[Any]) -> dict[str, Any]:
    source = dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus")
    streams = (
        dashboard.QueryVariable("stream").label("Stream").datasource(panels.SOURCE)
        .query("label_values(vidmon_stream_up, stream)").multi(many).include_all(many)
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.ALPHABETICAL_CASE_INSENSITIVE_ASC)
    )  # fmt: skip
    if many:
        streams.all_value(".+").current(model.VariableOption(text="All", value="$__all"))
    others = dashboard.DashboardLink("vidmon").type(model.DashboardLinkType.DASHBOARDS)
    board = (
        dashboard.Dashboard(title).uid(f"vidmon-{name}").tags(["vidmon"])
        .time("now-1h", "now").refresh("10s").tooltip(model.DashboardCursorSync.CROSSHAIR)
        .with_variable(source).with_variable(streams).link(others.tags(["vidmon"]).keep_time(True))
    )  # fmt: skip
    for number, panel in enumerate(content, 1):
        board.with_panel(panel.id(number))
    built = _plain(board.build())
    for variable in built["templating"]["list"]:
        del variable["id"]  # the types give each the same one, and Grafana would keep only the last
    return built


def _at_any_time(series: str) -> str:
    """In each step of a graph, so that a short alert still shows over a long range."""
    return f"max_over_time({series}[$__interval]) or {series}"


def _plain(built: object) -> dict[str, Any]:
    return dict(json.loads(JSONEncoder().encode(built)))


DASHBOARDS = {"vidmon-fleet.json": fleet, "vidmon-stream.json": stream}

if __name__ == "__main__":
    for file, build in DASHBOARDS.items():
        Path(__file__).with_name(file).write_text(json.dumps(build(), indent=1) + "\n")
