"""Finds the header of a table of gases, and reads its rows."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, zip_longest
from typing import BinaryIO, NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.formats.gas_table.columns import STATES, Column, column
from gcdaemon.formats.gas_table.gases import gas_of
from gcdaemon.formats.grid import Grid, grids
from gcdaemon.formats.options import Source, setting
from gcdaemon.formats.table import measures
from gcdaemon.formats.text import Exact, is_number, shown
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules

_HEADER_WITHIN = 30
_LEARN_FROM = 1000
_PLAIN = re.compile(r"[-.0-9]{1,300}")


class Case(NamedTuple):
    gas: Gas
    pressure: float
    """KPa absolute."""
    temperature: float
    """K."""
    volume: float
    flags: tuple[str, ...]


class _Header(NamedTuple):
    grid: Grid
    line: int
    titles: list[str]


class GasTable:
    def __init__(
        self, header: _Header, reference: Reference, rules: Rules, atmosphere_kPa: float
    ) -> None:
        self._grid, self._line, self.titles = header
        self.source = self._grid.source
        self._rules = rules
        with self.source.blamed(self._line):
            self.columns = _columns(self.titles, self.source, atmosphere_kPa)
            columns = self.columns.values()
            self._stated = _reference(columns) or self.source.options.reference
        self._reference = self._stated or reference
        self._names = [c.name for c in columns]
        self._properties = [c for c in columns if c.kind == "property"]
        self._scaled = [c for c in columns if (c.factor, c.offset) != (1, 0)]
        self._by_mass = {c.name for c in columns if c.by_mass}
        self._numbers = self._grid.numbers()
        for _, cells in islice(self.rows(), _LEARN_FROM):
            for index, cell in enumerate(cells):
                if index in self.columns:
                    self._numbers.learn(cell, small=_is_small(self.columns[index]))
            if self._numbers.settled:
                break
        self._point = self._numbers.decimal == "point"

    def has(self, name: str) -> bool:
        return name in self._names

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line and cells of each row below the header."""
        return ((line, cells) for line, cells, _ in self._grid.rows() if line > self._line)

    def case(self, cells: list[str], state: Mapping[str, float]) -> Case:
        """`state` fills gaps. Rewrites numbers with a point; raises `InputError` for a bad row."""
        if len(cells) != len(self.titles):
            self._line_up(cells)
        values = self._plain(cells) or {
            c.name: self._number(cells, i) for i, c in self.columns.items()
        }
        pressure, temperature, volume = [_take(name, values, state) for name in STATES]
        properties = {c.name: v for c in self._properties if (v := values.pop(c.name)) is not None}
        gas, flags = gas_of(values, self._by_mass, properties, self._reference, self._rules)
        # Beside a composition, the gas has no properties: they are not used, and may be unclear.
        for c in self._properties:
            if c.name in gas.properties:
                measures.check_property(c.name, properties[c.name], c.units, self._stated)
        return Case(gas, pressure, temperature, volume, flags)

    def _line_up(self, cells: list[str]) -> None:
        # A sheet's rows end at their last value, but in text a short row has lost a delimiter.
        short = self._grid.delimiter and len(cells) <= max(self.columns)
        if short or any(cells[len(self.titles) :]):
            raise InputError("the row's cells do not line up with the header; check its delimiters")
        cells += [""] * (len(self.titles) - len(cells))

    def _plain(self, cells: list[str]) -> dict[str, float | None] | None:
        """The short way, for a row whose numbers are all written like 1.25."""
        texts = [cells[index] for index in self.columns]
        if not (self._point and _PLAIN.fullmatch("".join(texts))):
            return None
        try:
            values = dict(zip(self._names, map(float, texts), strict=True))
        except ValueError:
            return None
        for found in self._scaled:
            values[found.name] = values[found.name] * found.factor + found.offset
        return {**values}

    def _number(self, cells: list[str], index: int) -> float | None:
        found, cell = self.columns[index], cells[index]
        percent = found.kind == "amount" and cell.endswith("%")
        try:
            value, _ = self._numbers.amount(cell[:-1] if percent else cell, small=_is_small(found))
            if value is not None and not math.isfinite(value):
                raise InputError(f"{shown(cell)} is not a number; correct it")
            if value == 0 and found.kind != "amount":
                self._numbers.parse(cell)  # Only an amount can be "n.d." or "<1".
        except InputError as error:
            raise InputError(f"{shown(self.titles[index])}: {error}") from None
        if value is None:
            return None
        if value and not percent and not _is_written(value, cell):
            cells[index] = Exact(f"{value:.15g}")
        return value if percent else value * found.factor + found.offset


def find_table(
    file: BinaryIO, source: Source, reference: Reference, rules: Rules, atmosphere_kPa: float
) -> GasTable:
    """`reference` is of the table's properties, unless its titles or options state another."""
    headers = [header for grid in grids(file, source) if (header := _header(grid))]
    if not headers:
        raise source.error(
            f"none of the first {_HEADER_WITHIN} rows names a component or a property; put a gas "
            "in each row, under titles like methane, CO2 or gross_cv_MJ_m3"
        )
    if len(headers) > 1:
        raise source.error(f"several sheets hold gases; {setting('sheet', 'NAME')}")
    return GasTable(headers[0], reference, rules, atmosphere_kPa)


def _header(grid: Grid) -> _Header | None:
    """The row that names the most of a gas, with the row of units below it, if there is one."""
    rows = list(islice(grid.rows(), _HEADER_WITHIN))
    scores = [sum(_names_gas(cell, grid.source) for cell in row.cells) for row in rows]
    if not any(scores):
        return None
    if max(scores) == 1 and sum(scores) > 2:
        raise grid.source.error("the components run down a column; put each gas in a row instead")
    best = scores.index(max(scores))
    line, titles, _ = rows[best]
    below = rows[best + 1] if best + 1 < len(rows) else None
    if below and not any(map(is_number, below.cells)):
        pairs = zip_longest(titles, [cell.strip("()[]") for cell in below.cells], fillvalue="")
        joined = [f"{title} ({unit})" if unit else title for title, unit in pairs]
        if _are_units(joined, titles, grid.source):
            line, titles = below.line, joined
    while not titles[-1] and not any(any(row.cells[len(titles) - 1 :]) for row in rows[best:]):
        titles.pop()
    return _Header(grid, line, titles)


def _names_gas(title: str, source: Source) -> bool:
    try:
        found = None if is_number(title) else column(title, source.options, 0)
    except InputError:
        return True
    return found is not None and found.kind != "state"


def _are_units(joined: list[str], titles: list[str], source: Source) -> bool:
    try:
        return any(joined[i] != titles[i] for i in _columns(joined[: len(titles)], source, 0))
    except InputError:
        return False


def _columns(titles: list[str], source: Source, atmosphere_kPa: float) -> dict[int, Column]:
    columns: dict[int, Column] = {}
    for index, title in enumerate(titles):
        if found := column(title, source.options, atmosphere_kPa):
            first = next((i for i, known in columns.items() if known.name == found.name), None)
            if first is None:
                columns[index] = found
            # The same property in other units passes through.
            elif found.units == columns[first].units:
                raise InputError(
                    f"{shown(titles[first])} and {shown(title)} both give {found.name}; "
                    "rename or remove one"
                )
    return columns


def _reference(columns: Iterable[Column]) -> Reference | None:
    stated = {found.reference for found in columns if found.reference}
    if len(stated) > 1:
        raise InputError("the titles state different reference conditions; keep one set of them")
    return stated.pop() if stated else None


def _take(name: str, values: dict[str, float | None], state: Mapping[str, float]) -> float:
    if (value := values.pop(name, None)) is not None or (value := state.get(name)) is not None:
        return value
    raise InputError(f"the {name} is empty; fill it in, or add --{name}")


def _is_small(found: Column) -> bool:
    """Whether its values stay below 1000, so that 1,234 cannot be a thousand and more."""
    return found.name == "temperature" or (found.kind != "state" and found.factor >= 1)


def _is_written(value: float, cell: str) -> bool:
    """Whether any program would read `cell` as `value`."""
    try:
        return float(cell) == value
    except ValueError:
        return False
