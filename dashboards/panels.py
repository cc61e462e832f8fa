"""vidmon's kinds of panel, built from Grafana's published types."""

from typing import Any

from grafana_foundation_sdk.builders import (
    common,
    dashboard,
    prometheus,
    statetimeline,
    table,
    timeseries,
)
from grafana_foundation_sdk.builders import stat as stat_panel
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

SOURCE = model.DataSourceRef(type_val="prometheus", uid="${datasource}")

Steps = dict[float | None, str]
"""The colour from each value up; `None` is the base."""


def query(expression: str, legend: str = "") -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(SOURCE).expr(expression).legend_format(legend)


def thresholds(steps: Steps) -> dashboard.ThresholdsConfig:
    listed = [model.Threshold(value=value, color=colour) for value, colour in steps.items()]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(listed)


def coloured(name: str, unit: str, steps: Steps) -> tuple[str, list[model.DynamicConfigValue]]:
    """An override for one column of a table."""
    return name, settings(
        {
            "unit": unit,
            "thresholds": thresholds(steps).build(),
            "custom.cellOptions": {"type": "color-text"},
        }
    )


def settings(values: dict[str, Any]) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(id_val=key, value=value) for key, value in values.items()]


def stat(title: str, description: str, expression: str, unit: str, steps: Steps) -> Any:
    panel = _described(stat_panel.Panel(), title, description, unit, [query(expression).instant()])
    last = common.ReduceDataOptions().calcs(["lastNotNull"])
    panel.reduce_options(last).graph_mode(options.BigValueGraphMode.NONE).no_value("-")
    return panel.thresholds(thresholds(steps)).span(4).height(4)


def graph(title: str, description: str, unit: str, series: dict[str, str], span: int = 12) -> Any:
    """`series` gives the expression for each legend. A series named "threshold" is dashed."""
    queries = [query(expression, legend).range() for legend, expression in series.items()]
    panel = _described(timeseries.Panel(), title, description, unit, queries)
    panel.legend(_legend(True)).tooltip(_tooltip(options.TooltipDisplayMode.MULTI))
    panel.show_points(options.VisibilityMode.NEVER).line_width(2).span(span).height(8)
    if "threshold" in series:
        dashed = {
            "custom.lineStyle": {"fill": "dash", "dash": [8, 8]},
            "custom.lineWidth": 1,
            "color": {"mode": "fixed", "fixedColor": "red"},
        }
        panel.override_by_name("threshold", settings(dashed))
    return panel


def timeline(
    title: str, description: str, expression: str, legend: str, words: dict[int, tuple[str, str]]
) -> Any:
    queries = [query(expression, legend).range()]
    panel = _described(statetimeline.Panel(), title, description, "none", queries)
    panel.merge_values(True).show_value(options.VisibilityMode.AUTO).fill_opacity(80)
    panel.legend(_legend(False)).tooltip(_tooltip(options.TooltipDisplayMode.SINGLE))
    # With the default colouring by thresholds, the states would be ranges and not these words.
    panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.PALETTE_CLASSIC))
    return panel.mappings([mapping(words)]).span(24).height(9)


def mapping(words: dict[int, tuple[str, str]]) -> model.ValueMap:
    results = {
        str(value): model.ValueMappingResult(text=text, color=colour)
        for value, (text, colour) in words.items()
    }
    return model.ValueMap(options=results)


def ranking(title: str, description: str, columns: dict[str, str], descending: bool) -> Any:
    """A row for each stream, sorted by the first column. A name links to its own dashboard."""
    queries = [query(e).instant().format(PromQueryFormat.TABLE) for e in columns.values()]
    panel = _described(table.Panel(), title, description, "none", queries)
    names = {f"Value #{chr(ord('A') + n)}": name for n, name in enumerate(columns)}
    tidy = {"excludeByName": {"Time": True}, "renameByName": names | {"stream": "Stream"}}
    order = {"sort": [{"field": next(iter(columns)), "desc": descending}]}
    for name, values in (("merge", {}), ("organize", tidy), ("sortBy", order)):
        panel.with_transformation(model.DataTransformerConfig(id_val=name, options=values))
    url = (
        "/d/vidmon-stream?${datasource:queryparam}&${__url_time_range}"
        "&var-stream=${__value.raw:percentencode}"
    )
    # As a string, or the name 007 would be shown as 7.
    link = settings({"unit": "string", "links": [{"title": "Open this stream", "url": url}]})
    return panel.override_by_name("Stream", link).show_header(True).no_value("-").height(10)


def _described(panel: Any, title: str, description: str, unit: str, queries: list[Any]) -> Any:
    for number, target in enumerate(queries):
        panel.with_target(target.ref_id(chr(ord("A") + number)))
    return panel.title(title).description(description).unit(unit).datasource(SOURCE)


def _legend(shown: bool) -> common.VizLegendOptions:
    legend = common.VizLegendOptions().show_legend(shown).placement(options.LegendPlacement.BOTTOM)
    return legend.display_mode(options.LegendDisplayMode.LIST)


def _tooltip(mode: options.TooltipDisplayMode) -> common.VizTooltipOptions:
    return common.VizTooltipOptions().mode(mode).sort(options.SortOrder.DESCENDING)
