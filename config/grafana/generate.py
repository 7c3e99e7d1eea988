"""Writes dashboards/*.json from panels.toml."""

import re
import tomllib
from pathlib import Path

from grafana_foundation_sdk.builders import (
    dashboard,
    prometheus,
    stat,
    statetimeline,
    table,
    timeseries,
)
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as model

HERE = Path(__file__).parent
SOURCE = model.DataSourceRef(type_val="prometheus", uid="${source}")
KINDS = {"series": timeseries, "stat": stat, "states": statetimeline, "table": table}
COLOURS = ("red", "green", "blue", "yellow", "orange")


def expression(query: str) -> str:
    query = re.sub(r"\{S\b", '{station="$station"', query.replace("@", "gcdaemon_"))
    return " ".join(query.split())


def panel(number: int, spec: dict):
    kind = spec.get("kind", "series")
    query = prometheus.Dataquery().expr(expression(spec["query"])).ref_id("A")
    query.legend_format(spec.get("legend", "__auto"))
    built = KINDS[kind].Panel().id(number).title(spec["title"]).datasource(SOURCE)
    built.unit(spec.get("unit", "none")).span(12).height(8)
    if kind == "stat":
        steps = [model.Threshold(color="green" if "bad" in spec else "text")]
        steps += [model.Threshold(value=spec["bad"], color="red")] if "bad" in spec else []
        levels = dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps)
        built.span(6).height(4).thresholds(levels)
        query.instant()
    elif kind == "table":
        hidden = {"excludeByName": {"Time": True}}
        built.with_transformation(model.DataTransformerConfig(id_val="organize", options=hidden))
        query.instant().format("table")
    elif kind == "states":
        names = {
            str(value): model.ValueMappingResult(text=name, color=COLOURS[value], index=value)
            for value, name in enumerate(spec["states"])
        }
        # With the default colouring by thresholds, Grafana merges all states into one.
        fixed = dashboard.FieldColor().mode(model.FieldColorModeId.FIXED)
        built.mappings([model.ValueMap(options=names)]).color_scheme(fixed)
    return built.with_target(query)


def board(name: str, spec: dict) -> str:
    links = dashboard.DashboardLink("gcdaemon").type(model.DashboardLinkType.DASHBOARDS)
    built = (
        dashboard.Dashboard(spec["title"])
        .uid(f"gcdaemon-{name}")
        .tags(["gcdaemon"])
        .time("now-24h", "now")
        .refresh("1m")
        .link(links.tags(["gcdaemon"]).include_vars(True).keep_time(True))
        .with_variable(dashboard.DatasourceVariable("source").label("Source").type("prometheus"))
    )
    if any("{S" in one["query"] for one in spec["panel"]):
        built.with_variable(
            dashboard.QueryVariable("station")
            .label("Station")
            .datasource(SOURCE)
            .query("label_values(gcdaemon_build_info, station)")
            .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        )
    for number, one in enumerate(spec["panel"], 1):
        built.with_panel(panel(number, one))
    return JSONEncoder(sort_keys=True, indent=1).encode(built.build()) + "\n"


def dashboards() -> dict[Path, str]:
    specs = tomllib.loads((HERE / "panels.toml").read_text(encoding="utf-8"))
    return {HERE / "dashboards" / f"{name}.json": board(name, spec) for name, spec in specs.items()}


if __name__ == "__main__":
    for path, text in dashboards().items():
        path.write_text(text, encoding="utf-8")
