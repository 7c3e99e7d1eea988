"""The printable statement: each meter's totals, plots, periods and revisions, and the events."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from itertools import islice

from gcdaemon import __version__
from gcdaemon.clock import utc
from gcdaemon.messages import Event, make_id
from gcdaemon.metering.gas_day import HOUR
from gcdaemon.outputs.documents import render
from gcdaemon.outputs.plot import Series, plot
from gcdaemon.outputs.reports import lines
from gcdaemon.outputs.reports.journal import Selection
from gcdaemon.outputs.reports.lines import Line
from gcdaemon.outputs.reports.tables import PERIODS, period_name

MOST_EVENTS = 200
DAYS_BY_THE_HOUR = 2


@dataclass(frozen=True)
class Section:
    meter: str
    kind: str
    rows: list[tuple[str, Line]]
    totals: list[Line]
    plots: list[str]


def statement(
    selection: Selection, kind: str | None, *, station: str, head: str, now: datetime
) -> str:
    """Without a `kind`, a short time is shown by hours and a long one by gas days."""
    sections = [_section(selection, meter, kind) for meter in selection.meters()]
    events = selection.read("event", Event)
    shown = list(islice(events, MOST_EVENTS))
    digest = make_id(head, selection.start, selection.end, selection.sources, kind)
    return render(
        "statement.html",
        title="Metering statement",
        id=f"{station}-{digest[:8]}",
        station=station,
        calendar=selection.calendar,
        sections=sections,
        events=shown,
        more_events=sum(1 for _ in events),
        head=head,
        software=__version__,
        now=now,
        utc=utc,
        local=lambda moment: selection.local(moment).isoformat(" ", "minutes"),
        number=_number,
    )


def _section(selection: Selection, meter: str, kind: str | None) -> Section:
    days = list(lines.days(selection, meter))
    hours = list(lines.hours(selection, meter)) if len(days) <= DAYS_BY_THE_HOUR else []
    # Hours may have expired where their days are kept.
    by_hour = _volume(hours) >= _volume(days) * (1 - 1e-9) and bool(hours)
    kind = kind or ("hours" if by_hour else "days")
    own = list(PERIODS[kind](selection, meter))
    rows = [(period_name(kind, line.bounds[0], selection), line) for line in own]
    if kind == "hours":
        plots = _plots(own, "hour", selection)
    else:
        plots = _plots([_over_its_date(day, selection) for day in days], "gas day", selection)
    return Section(meter, kind, rows, lines.totals(own), plots)


def _over_its_date(day: Line, selection: Selection) -> Line:
    """Most of a gas day may lie nearer to the next date's mark on a plot than to its own."""
    calendar = selection.calendar
    mark = datetime.combine(calendar.date(day.bounds[0]), time(), calendar.zone).timestamp()
    return replace(day, bounds=(mark - 12 * HOUR, mark + 12 * HOUR))


def _volume(periods: Sequence[Line]) -> float:
    return sum(line.figures["volume_m3"] or 0 for line in periods)


def _plots(periods: Sequence[Line], each: str, selection: Selection) -> list[str]:
    def bars(name: str, figure: str) -> Series:
        values = [(*line.bounds, (line.in_force[figure] or 0) / 1000) for line in periods]
        return Series(name, bars=[bar for bar in values if bar[2] or figure == "energy_MJ"])

    def curve(title: str, value: Callable[[Line], float | None]) -> str:
        points = [(sum(line.bounds) / 2, value(line)) for line in periods]
        return plot(title, Series(title, points), zone=zone, width=335, height=125)

    def per_m3(line: Line, figure: str, scale: float = 1) -> float | None:
        amount, base = line.in_force[figure], line.in_force["base_volume_m3"]
        return scale * amount / base if base and amount is not None else None

    zone = selection.calendar.zone
    energy = (bars("undisturbed", "energy_MJ"), bars("disturbed", "disturbed_energy_MJ"))
    revised = ", as revised" if any(line.revised for line in periods) else ""
    return [
        plot(f"Energy in each {each}{revised}, GJ", *energy, zone=zone),
        curve("Gross calorific value, MJ/m³", lambda line: per_m3(line, "energy_MJ")),
        curve("Hydrogen, % of volume", lambda line: per_m3(line, "hydrogen_volume_m3", 100)),
        curve("Pressure, kPa absolute", lambda line: line.means["pressure_kPa"]),
        curve("Temperature, °C", lambda line: line.means["temperature_C"]),
    ]


def _number(value: float | None, decimals: int) -> str:
    if value is None:
        return "–"
    return f"{value:z,.{decimals}f}".replace(",", "\N{NARROW NO-BREAK SPACE}")
