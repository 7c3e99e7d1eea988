"""The status page."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

import jinja2
from markupsafe import Markup

from gcdaemon import __version__
from gcdaemon.messages import AnalysisMessage, Reading
from gcdaemon.outputs.names import segment
from gcdaemon.outputs.plot import Point, Series, plot
from gcdaemon.outputs.view import History, View

_SIZE = {"width": 400, "height": 150}
_PLOTTED = {"volume_gross_calorific_value": "gross CV", "wobbe_index": "Wobbe"}


def render(view: View, history: History) -> str:
    def local(time: datetime | float, form: str = "%Y-%m-%d %H:%M:%S") -> str:
        seconds = time.timestamp() if isinstance(time, datetime) else time
        return datetime.fromtimestamp(seconds, view.zone).strftime(form)

    def ago(time: datetime | float) -> str:
        return _duration(view.time - (time.timestamp() if isinstance(time, datetime) else time))

    return _template().render(
        view=view,
        history=history,
        faults=[("station", text) for text in view.conditions.values()]
        + [(device.id, text) for device in view.devices for text in device.conditions.values()],
        plots=[Markup(svg) for svg in _plots(history, view.zone)],
        version=__version__,
        local=local,
        ago=ago,
    )


def xml_address(analysis: AnalysisMessage) -> str:
    return quote(f"latest/{analysis.analyser}/{segment(str(analysis.stream))}.xml")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": _number, "duration": _duration, "xml_address": xml_address}
    return environment.from_string(Path(__file__).with_name("status.html").read_text("utf-8"))


def _number(value: float | None, decimals: int = 0) -> str:
    if value is None:
        return "–"
    return f"{value:z,.{decimals}f}".replace(",", "\N{NARROW NO-BREAK SPACE}")


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"


def _plots(history: History, zone: ZoneInfo) -> Iterator[str]:
    for (analyser, stream), messages in history.analyses.items():
        usable = [m for m in messages if m.status != "bad" and m.kind == "process"]
        if len(usable) < 2:
            continue
        name = f"{analyser}/{stream}"
        hydrogen = [(m.time.timestamp(), m.composition.get("hydrogen")) for m in usable]
        if any(value for _, value in hydrogen):
            yield plot(f"{name}: hydrogen, mol%", Series("hydrogen", hydrogen), zone=zone, **_SIZE)
        lines = [Series(label, _property(usable, keyword)) for keyword, label in _PLOTTED.items()]
        if any(line.points for line in lines):
            yield plot(f"{name}: MJ/m³", *lines, zone=zone, **_SIZE)
    for meter, readings in history.readings.items():
        if len(readings) > 1:
            pressures = [
                (r.end.timestamp(), r.pressure_kPa and r.pressure_kPa / 100) for r in readings
            ]
            yield plot(f"{meter}: base flow, m³/h", _flow(readings), zone=zone, **_SIZE)
            yield plot(f"{meter}: pressure, bara", Series("p", pressures), zone=zone, **_SIZE)


def _property(messages: list[AnalysisMessage], keyword: str) -> list[Point]:
    known = [m for m in messages if keyword in m.properties]
    return [(m.time.timestamp(), m.properties[keyword].value) for m in known]


def _flow(readings: list[Reading]) -> Series:
    """From the totals, so that the records between two samples count too."""
    bars = []
    for a, b in pairwise(readings):
        start, end = a.end.timestamp(), b.end.timestamp()
        if end > start:
            volume = b.totals.base_volume_m3 - a.totals.base_volume_m3
            bars.append((start, end, volume / (end - start) * 3600))
    return Series("flow", bars=bars)
