"""Agilent ChemStation: the `Report.TXT` of a run, with a fixed-width table for each signal."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO, NamedTuple

from msgspec.structs import replace

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError, ReadOptions, Source, setting
from gcdaemon.formats.report import Signal, assumed, from_signals
from gcdaemon.formats.text import (
    Dates,
    Moment,
    Numbers,
    Timeline,
    decode,
    read_whole,
    shown,
)
from gcdaemon.gas.measurement import AmountUnits, Measurement, Peak
from gcdaemon.gas.units import amount_units

_END = re.compile(r"\*\*\* ?End of Report ?\*\*\*", re.IGNORECASE)
_RULE = re.compile(r" *-+(?:\|-*){1,40} *")
_SIGNAL = re.compile(r" *Signal +([0-9]{1,3}) ?: *(.*)", re.IGNORECASE)
_TABLE_END = re.compile(r" *(?:Totals?\b|={10}|Signal +[0-9]+ ?:|[0-9]+ Warnings)", re.IGNORECASE)
# A row begins with a retention time, or a peak number and one; page headers and footers do not.
_ROW = re.compile(r" *(?:[0-9]+ +)?[0-9]*[.,][0-9]+(?: |$)")
_INJECTED = re.compile(r"Injection +Date *:(.*?)(?:Seq\. Line|Inj\b|Location|Vial|$)", re.I | re.M)
_NUMERIC_DATE = re.compile(r"(?<![0-9])[0-9]{1,2}([/.-])[0-9]{1,2}\1[0-9]{2,4}(?=,? +[0-9]{1,2}:)")
_NUMBERS = Numbers()
_MAX_REPORT = 2**20
_MAX_SIGNALS = 16
_AMOUNT_TITLES = ("amount", "norm")


class _Column(NamedTuple):
    start: int
    end: int
    units: str


class _Table(NamedTuple):
    signals: list[Signal]
    """Those that were announced above it."""
    columns: dict[str, _Column]
    """By title, in lower case."""
    rows: list[str]

    def cell(self, row: str, title: str) -> str:
        if title not in self.columns:
            return ""
        start, end, _ = self.columns[title]
        # A bar's place is always blank. If not, the row has slipped and digits would be cut off.
        if row[start - 1 : start].strip() or row[end : end + 1].strip():
            raise InputError(
                f"the row {shown(' '.join(row.split()))} does not fit its table's columns; "
                "use the report as ChemStation wrote it"
            )
        return row[start:end].strip()

    def signal(self, row: str) -> Signal:
        """A report that is sorted by retention time has one table, with the signal in a column."""
        if re.fullmatch("[0-9]{1,3}", number := self.cell(row, "sig")):
            named = (s for s in reversed(self.signals) if s.number == int(number))
            return next(named, Signal(int(number), ""))
        return self.signals[-1]


def read(file: BinaryIO, source: Source) -> Iterator[Measurement]:
    """Usually one; reports that were joined into one file give one each."""
    with source.blamed():
        text = decode(read_whole(file), source.options.encoding)
        *reports, rest = _END.split(text.replace("\f", "").replace("\xa0", " "))
        if not reports or re.search("(?i)Data File|Injection Date", rest):
            raise IncompleteError(
                "the ChemStation report has no end-of-report line; "
                "wait until it is written, or copy it again"
            )
        dates, timeline = Dates(source.options.date_order), Timeline(source)
        # The injection may be on 10/11, but the method was changed on 10/19.
        for match in _NUMERIC_DATE.finditer(text):
            dates.learn(match[0])
        runs = [
            (_peaks(report, source.options), _time(report, dates, timeline), report)
            for report in reports
        ]
    for number, (peaks, stated, report) in enumerate(runs):
        when = stated or assumed(source, number)
        yield Measurement(
            time=when.time,
            instrument_time=when.instrument_time,
            cycle=when.cycle,
            flags=when.flags,
            peaks=peaks,
            reference=source.options.reference,
            origin=source.name,
            raw=report.encode(errors="replace"),
        )


def _tables(report: str) -> Iterator[_Table]:
    """The peak tables. One that a page break cuts in two comes as two."""
    lines = report.split("\n")
    lines = [line.expandtabs() for line in lines if line.strip()]
    signals, table = [Signal(1, "")], None
    for number, line in enumerate(lines):
        rule = _RULE.fullmatch(line)
        if table and (rule or _TABLE_END.match(line)):
            yield table
            table = None
        if match := _SIGNAL.match(line):
            signals = [*signals[-_MAX_SIGNALS:], Signal(int(match[1]), match[2].strip(" ,"))]
        elif rule and number >= 2:
            columns = _columns(*lines[number - 2 : number + 1])
            table = _Table(signals, columns, []) if columns.keys() & {"rettime", "type"} else None
        elif table and (_ROW.match(line) or _has_amount(table, line) or _is_wrapped(table, line)):
            table.rows.append(line)
    if table:
        yield table


def _columns(titles: str, units: str, rule: str) -> dict[str, _Column]:
    bars = [-1, *(i for i, mark in enumerate(rule) if mark == "|"), _MAX_REPORT]
    columns: dict[str, _Column] = {}
    for before, end in pairwise(bars):
        title, unit = (line[before + 1 : end + 1].strip() for line in (titles, units))
        columns.setdefault(title.lower().strip(" %"), _Column(before + 1, end, unit.strip("[]")))
    # Passing over a calibrated table would silently cost the components of its signal.
    if "amt/area" in titles.lower() and not ("name" in columns and columns.keys() & _AMOUNT_TITLES):
        raise InputError("a table has no Amount or no Name column; use the standard layout")
    return columns


def _has_amount(table: _Table, line: str) -> bool:
    """True also of a row whose retention time is missing or garbled."""
    spans = (table.columns[title] for title in _AMOUNT_TITLES if title in table.columns)
    return any(re.fullmatch(r" *-?[0-9]+[.,][0-9e-]+ ?", line[a : b + 1]) for a, b, _ in spans)


def _is_wrapped(table: _Table, line: str) -> bool:
    """The rest of a long name, on a line of its own."""
    name = table.columns.get("name")
    return bool(table.rows and name and not line[: name.start].strip())


def _peaks(report: str, options: ReadOptions) -> tuple[Peak, ...]:
    if len(report) > _MAX_REPORT:
        raise InputError(
            f"one report is longer than {_MAX_REPORT >> 20} MiB; is this the right file?"
        )
    for section in re.split(r"(?m)^ *={10,} *$", report):
        # A run may have several reports; the first with amounts is read, and sums of it are not.
        if found := [pair for table in _tables(section) for pair in _table_peaks(table, options)]:
            return from_signals(found, options)
    if re.search(r"(?i)(Area|Height) +Percent", report):
        raise InputError(
            "an Area Percent Report: area percentages are not mole fractions, since each "
            "component has its own response; calibrate, and print an External Standard Report"
        )
    raise InputError(
        "the ChemStation report has no peaks with amounts; "
        "calibrate, and print an External Standard Report"
    )


def _table_peaks(table: _Table, options: ReadOptions) -> list[tuple[Signal, Peak]]:
    title = next((title for title in _AMOUNT_TITLES if title in table.columns), None)
    if title is None or "name" not in table.columns:
        return []
    units = _units(table.columns[title].units, options)
    found: list[tuple[Signal, Peak]] = []
    for row in table.rows:
        if found and _is_wrapped(table, row):
            signal, peak = found.pop()
            found.append((signal, replace(peak, name=peak.name + row.strip())))
        else:
            found.append((table.signal(row), _peak(table, row, title, units)))
    return found


def _peak(table: _Table, row: str, title: str, units: AmountUnits) -> Peak:
    def optional(title: str) -> float | None:
        try:
            return _NUMBERS.parse(table.cell(row, title), small=True)
        except InputError:
            return None

    text = table.cell(row, title)
    # A dash is a calibrated compound that was looked for and not found.
    amount, less_than = (0.0, None) if text == "-" else _NUMBERS.amount(text, small=True)
    minutes = optional("rettime")
    return Peak(
        name=table.cell(row, "name"),
        amount=amount,
        units=units,
        less_than=less_than,
        retention_time=None if minutes is None else round(minutes * 60, 6),
        area=optional("area"),
        height=optional("height"),
        response_factor=optional("amt/area"),
    )


def _units(spelling: str, options: ReadOptions) -> AmountUnits:
    if spelling in ("", "%") and options.amount_units:
        return options.amount_units
    if not spelling:
        raise InputError(f"the amounts have no unit; {setting('units', 'mol%', 'ppm')}")
    if units := amount_units(spelling):
        return units
    raise InputError(
        f"the amounts are in {shown(spelling)}, which is no unit of a gas's composition; "
        "calibrate in mol%, ppm or mass%"
    )


def _time(report: str, dates: Dates, timeline: Timeline) -> Moment | None:
    match = _INJECTED.search(report)
    if not match or not match[1].strip():
        return None
    return timeline.place(dates.parse(match[1].strip()).time)
