"""Each kind of report as rows of cells under named columns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from gcdaemon.clock import utc
from gcdaemon.formats.spreadsheet import Cell
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.units import SHORT_NAMES
from gcdaemon.messages import AnalysisMessage, Event, Revision
from gcdaemon.metering.figures import NAMES
from gcdaemon.outputs.reports import lines
from gcdaemon.outputs.reports.journal import Selection
from gcdaemon.outputs.reports.lines import Line

Cells = dict[str, Cell]

PERIODS = {"hours": lines.hours, "days": lines.days, "months": lines.months}
KINDS = ("analyses", "records", *PERIODS, "revisions", "events")

_METERED = ("volume_m3", "disturbed_volume_m3", "reverse_volume_m3")
_LINE = (
    *("start", "end", *NAMES, "pressure_kPa", "temperature_C", "z", "flags"),
    *("combustion_temperature_C", "metering_temperature_C"),
    *(f"revised_{name}" for name in NAMES if name not in _METERED),
    "revision_reason",
)
_BRIEF_LINE = (
    *("volume_m3", "base_volume_m3", "energy_MJ", "disturbed_base_volume_m3"),
    *("reverse_base_volume_m3", "revised_base_volume_m3", "revised_energy_MJ"),
    *("pressure_kPa", "temperature_C", "z", "flags"),
)


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    brief: Sequence[str]
    """Those that a terminal has room for."""
    rows: Iterable[Cells]
    """Read once, and lazily. An absent cell is empty."""


def table(kind: str, selection: Selection) -> Table:
    if kind in PERIODS:
        return _periods(kind, selection)
    others: dict[str, Callable[[Selection], Table]] = {
        "analyses": _analyses,
        "records": _records,
        "revisions": _revisions,
        "events": _events,
    }
    return others[kind](selection)


def period_name(kind: str, start: float, selection: Selection) -> str:
    if kind == "hours":
        return selection.local(utc(start)).isoformat(" ", "minutes")
    return f"{selection.calendar.date(start):{'%Y-%m' if kind == 'months' else '%Y-%m-%d'}}"


def _periods(kind: str, selection: Selection) -> Table:
    name = {"hours": "hour", "days": "gas_day", "months": "month"}[kind]
    rows = (
        {"meter": meter, name: period_name(kind, line.bounds[0], selection)}
        | _line_cells(line, selection)
        for meter in selection.meters()
        for line in PERIODS[kind](selection, meter)
    )
    return Table(("meter", name, *_LINE), ("meter", name, *_BRIEF_LINE), rows)


def _records(selection: Selection) -> Table:
    own = ("z_base", "z_method", "analysis_id", "id")
    rows = (
        _fields(reading, ("meter", *own), selection) | _line_cells(line, selection)
        for meter in selection.meters()
        for reading, line in lines.records(selection, meter)
    )
    return Table(("meter", *_LINE, *own), ("meter", "start", *_BRIEF_LINE), rows)


def _line_cells(line: Line, selection: Selection) -> Cells:
    revised = {f"revised_{name}": value for name, value in (line.revised or {}).items()}
    return {
        "start": selection.local(utc(line.bounds[0])),
        "end": selection.local(utc(line.bounds[1])),
        **line.figures,
        **line.means,
        "flags": " ".join(sorted(line.flags)),
        "combustion_temperature_C": line.reference.combustion_temperature,
        "metering_temperature_C": line.reference.metering_temperature,
        **revised,
        "revision_reason": "; ".join(line.reasons) or None,
    }


def _analyses(selection: Selection) -> Table:
    own = ("time", "analyser", "stream", "kind", "status", "unnormalised_total")
    seen = {name for a in selection.read("analysis", AnalysisMessage) for name in a.composition}
    components = [name for name in COMPONENTS if name in seen]

    def rows() -> Iterator[Cells]:
        for analysis in selection.read("analysis", AnalysisMessage):
            found = {name: quantity.value for name, quantity in analysis.properties.items()}
            yield {
                **_fields(analysis, (*own, "flags", "id"), selection),
                **{column: found.get(keyword) for column, keyword in SHORT_NAMES.items()},
                **analysis.composition,
                "combustion_temperature_C": analysis.reference.combustion_temperature,
                "metering_temperature_C": analysis.reference.metering_temperature,
            }

    conditions = ("combustion_temperature_C", "metering_temperature_C")
    brief = (*own, "methane", "hydrogen", "gross_cv_MJ_m3", "wobbe_MJ_m3", "id", "flags")
    return Table((*own, *components, *SHORT_NAMES, *conditions, "flags", "id"), brief, rows())


def _revisions(selection: Selection) -> Table:
    own = ("meter", "start", "time", "records")
    rest = ("analysis_ids", "z_methods", "flags", "software", "replaces", "id")
    amounts = {
        f"{side}_{name}": (side, name)
        for name in ("base_volume_m3", "energy_MJ")
        for side in ("original", "revised")
    }
    rows = (
        _fields(revision, (*own, "reason", *rest), selection)
        | {key: getattr(getattr(revision, side), name) for key, (side, name) in amounts.items()}
        for revision in selection.read("revision", Revision)
    )
    return Table((*own, *amounts, "reason", *rest), (*own, *amounts, "reason"), rows)


def _events(selection: Selection) -> Table:
    own = ("time", "source", "action", "code", "text")
    rows = (_fields(event, (*own, "id"), selection) for event in selection.read("event", Event))
    return Table((*own, "id"), own, rows)


def _fields(message: object, names: Iterable[str], selection: Selection) -> Cells:
    cells: Cells = {}
    for name in names:
        value = getattr(message, name)
        if isinstance(value, datetime):
            value = selection.local(value)
        cells[name] = " ".join(value) if isinstance(value, tuple) else value
    return cells
