"""Tables with a row for each component. Rows of one time, stream and sample are one analysis."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from gcdaemon.formats import text
from gcdaemon.formats.grid import Grid, Row
from gcdaemon.formats.table.measures import split_amount
from gcdaemon.formats.table.records import Classify, Ending, Notes, Record, header_of
from gcdaemon.formats.table.titles import DETAILS, KEYS, STATES, Column, role_of

MAX_PEAKS = 1000
MAX_SCATTERED_ROWS = 100_000
_SHARED = (*KEYS, *STATES)
_HUNDRED = re.compile(r"(?:9[89]|10[01])(?:[.,]\d*)?")
_Key = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    columns: tuple[Column, ...]
    name: int
    amounts: tuple[int, ...]
    """The best first; a row's amount is the first that is filled in."""
    first_line: int


@dataclass
class _Group:
    key: _Key
    rows: list[Row] = field(default_factory=list)
    names: list[tuple[str, str]] = field(default_factory=list)
    """Each row's name and signal."""
    fenced: bool = False
    """A total or a title has come since its last component."""


class Reader:
    def __init__(self, grid: Grid, layout: Layout, classify: Classify) -> None:
        self._grid, self._layout, self._classify = grid, layout, classify
        columns = layout.columns
        self._keys = [at for at, column in enumerate(columns) if column.role in KEYS]
        self._shared = [at for at, column in enumerate(columns) if column.role in _SHARED]
        self._details = [at for at, column in enumerate(columns) if column.role in DETAILS]
        self._retention = [at for at in self._details if columns[at].role == "retention_time"]
        self._single = {c.role: at for at, c in reversed(list(enumerate(columns)))}
        self._titles = [column.title for column in columns]
        self._described = lru_cache(maxsize=4096)(self._describe)
        self._scattered = self._is_scattered()

    def records(self) -> Iterator[Record]:
        notes = Notes(self._classify)
        group, previous = _Group(()), _Group(())
        for key, row in self._sorted() if self._scattered else self._keyed():
            if key is None:
                pairs = notes.pairs(row.cells) if row.cells != self._titles else {}
                if group.rows and any(notes.found.get(c, v) != v for c, v in pairs.items()):
                    yield from self._finish(group, notes, "closed")
                    previous, group = group, _Group(())
                notes.add(pairs)
                group.fenced = group.fenced or row.ended
                continue
            name = (self._name(row), self._cell(row, self._single.get("signal")))
            column = self._classify(name[0])
            repeats = group.fenced and column.component and name in group.names
            if group.rows and (key != group.key or repeats):
                yield from self._finish(group, notes, "closed")
                previous, group = group, _Group(key)
            if len(group.rows) == MAX_PEAKS:
                cause = f"one analysis has over {MAX_PEAKS} rows; add a column of times"
                raise self._grid.source.error(cause, row.line)
            group.key = key
            group.rows.append(row)
            group.names.append(name)
            group.fenced = column.role == "total" or (group.fenced and not column.component)
        if group.rows:
            yield from self._finish(group, notes, self._ending(group, previous))

    def _keyed(self) -> Iterator[tuple[_Key | None, Row]]:
        """Each row with its analysis's key, or with None if it is no row of the table."""
        key: _Key = ("",) * len(self._keys)
        for row in self._grid.rows():
            if row.line < self._layout.first_line or not self._holds_data(row):
                yield None, row
                continue
            # Times and streams are often written only where they change.
            own = [self._cell(row, at) for at in self._keys]
            if not (own and role_of(own[0]) == "total"):
                key = tuple(cell or before for cell, before in zip(own, key, strict=True))
            yield key, row

    def _holds_data(self, row: Row) -> bool:
        column = self._classify(self._cell(row, self._layout.name))
        if column.component or column.role == "total":
            return True
        if column.role in (*_SHARED, "component", "units"):
            return False
        values = [self._cell(row, at) for at in (*self._layout.amounts, *self._details)]
        if not column.title and role_of(next(filter(None, row.cells))) in ("total", "summary"):
            return False
        return any(text.is_number(split_amount(value)[0]) for value in values) or (
            not row.ended and row.cells[0][:1].isdigit()
        )

    def _name(self, row: Row) -> str:
        """A total often has no name but its size."""
        name = self._cell(row, self._layout.name)
        if not name and _HUNDRED.fullmatch(self._cell(row, self._layout.amounts[0])):
            return "" if any(self._cell(row, at) for at in self._retention) else "total"
        return name

    def _is_scattered(self) -> bool:
        """Whether an analysis's rows lie apart, as in a table that is sorted by component."""
        if not self._keys:
            return False
        runs: dict[_Key, int] = {}
        names = set()
        rows = ((key, row) for key, row in self._keyed() if key is not None)
        for number, (key, row) in enumerate(islice(rows, MAX_SCATTERED_ROWS)):
            name = self._cell(row, self._layout.name)
            seen = runs.get((*key, name))
            if runs.get(key, number - 1) != number - 1 and seen is None:
                return True
            runs[key] = runs[*key, name] = number
            names.add(name)
            if number > 500 and len(names) > 1:
                break
        return False

    def _sorted(self) -> Iterator[tuple[_Key | None, Row]]:
        groups: dict[_Key | None, list[Row]] = {None: []}
        for number, (key, row) in enumerate(self._keyed()):
            if number == MAX_SCATTERED_ROWS:
                raise self._grid.source.error(
                    f"over {MAX_SCATTERED_ROWS} rows, with those of an analysis apart; sort by time"
                )
            groups.setdefault(key, []).append(row)
        return ((key, row) for key, rows in groups.items() for row in rows)

    def _ending(self, group: _Group, previous: _Group) -> Ending:
        last = group.rows[-1]
        if not last.ended:
            return "open" if len(last.cells) - 1 == self._layout.amounts[0] else "cut"
        return "closed" if group.fenced or group.names == previous.names else "open"

    def _finish(self, group: _Group, notes: Notes, ending: Ending) -> Iterator[Record]:
        """The same names over and over, with nothing between them, are several analyses."""
        names = group.names
        period = names.index(names[0], 1) if names.count(names[0]) > 1 else len(names)
        if period == 1 or names != names[:period] * (len(names) // period):
            period = len(names)
        for start in range(0, len(names), period):
            rows = group.rows[start : start + period]
            last = start + period == len(names)
            yield self._record(group.key, rows, notes, ending if last else "closed")

    def _record(self, key: _Key, rows: list[Row], notes: Notes, ending: Ending) -> Record:
        layout = self._layout
        shared = {at: self._cell(rows[0], at) for at in self._shared}
        shared |= zip(self._keys, key, strict=True)
        columns = [layout.columns[at] for at in shared]
        cells = list(shared.values())
        fault = ""
        for number, row in enumerate(rows, 1):
            filled = (at for at in layout.amounts if self._cell(row, at))
            at = next(filled, layout.amounts[0])
            said = (self._cell(row, self._single.get(r)) for r in ("units", "signal", "coverage"))
            columns += self._described(number, self._name(row), at, *said)
            cells += [self._cell(row, i) for i in (at, *self._details)]
            fault = fault or self._misfit(row)
        header = header_of((*columns, *notes.found), self._grid.source.options.signal)
        raw = "\n".join((self._grid.delimiter or "\t").join(row.cells) for row in rows)
        cells += notes.found.values()
        return Record(rows[0].line, rows[-1].line, header, cells, raw, ending, fault)

    def _describe(
        self, number: int, name: str, at: int, units: str, signal: str, coverage: str
    ) -> list[Column]:
        """The columns that one row's amount and details would have in a row per analysis."""
        column = self._classify(name)
        if column.role == "property" and units:
            column = self._classify(f"{name} ({units})")
        elif column.role == "amount" and not column.component:
            column = column._replace(role="unknown", name=name)
        elif column.role == "label" and not all(map(role_of, name.split())):
            # "Peak no 7" is a label above a column, but an unknown peak within this list.
            column = column._replace(role="unknown", name=name)
        if column.role in ("amount", "unknown"):
            units = units or column.units or self._layout.columns[at].units
            column = column._replace(units=units, signal=signal or column.signal, peak=number)
        details = [self._layout.columns[i] for i in self._details]
        details = [d._replace(component=column.component, peak=number) for d in details]
        if text.is_number(coverage) and (k := text.Numbers().parse(coverage, small=True)) > 0:
            details = [d._replace(factor=1 / k) if d.role == "uncertainty" else d for d in details]
        return [column, *details]

    def _misfit(self, row: Row) -> str:
        width = len(self._layout.columns)
        short = not row.ended and len(row.cells) <= max(self._layout.name, *self._layout.amounts)
        if short or (len(row.cells) > width and any(map(text.is_number, row.cells[width:]))):
            return f"line {row.line} has {len(row.cells)} cells under {width} titles; correct it"
        return ""

    @staticmethod
    def _cell(row: Row, at: int | None) -> str:
        return row.cells[at] if at is not None and at < len(row.cells) else ""
