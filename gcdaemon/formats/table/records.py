"""One analysis as titled cells: the form into which every layout is brought."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

from gcdaemon.formats.options import setting
from gcdaemon.formats.table.measures import is_molar
from gcdaemon.formats.table.titles import DETAILS, KEYS, Column, units_in
from gcdaemon.gas import components

Classify = Callable[[str], Column]
Ending = Literal["closed", "open", "cut"]
"""`open`: a writer may yet add to the amounts. `cut`: or to something else."""

_NOTED = {*KEYS, "kind", "status", "valid", "label", "units"}
_MAX_NOTES = 50
_PAIR = re.compile(r"([^\d:=]+?) ?[:=] ?(.+)")


class Slot(NamedTuple):
    """A peak's place among the cells."""

    at: int
    column: Column
    details: tuple[tuple[int, Column], ...]


class Header:
    """Columns, sorted by what they are for."""

    def __init__(self, columns: tuple[Column, ...], signal: str | None) -> None:
        self.columns = columns
        self.roles: dict[str, list[int]] = defaultdict(list)
        for at, column in enumerate(columns):
            self.roles[column.role].append(at)
        self.warnings: list[str] = []
        self.slots = [self._slot(at) for at in self._amounts(signal)]
        self.measured = [s.at for s in self.slots if s.column.component] + self.roles["property"]

    def first(self, role: str, cells: list[str]) -> str:
        for at in self.roles[role]:
            if cells[at]:
                return cells[at]
        return ""

    def _amounts(self, signal: str | None) -> list[int]:
        """Of several columns for one component, those that say it best."""
        rivals = defaultdict(list)
        for at in self.roles["amount"]:
            column = self.columns[at]
            # Names that the site maps to one component add up, so they are no rivals.
            rivals[components.find(column.name) or column.name.casefold()].append(at)
        chosen = list(self.roles["unknown"])
        for group in rivals.values():
            best = min(rank(self.columns[at], signal) for at in group)
            group = [at for at in group if rank(self.columns[at], signal) == best]
            chosen += group
            if len(signals := sorted({self.columns[at].signal for at in group})) > 1:
                self.warnings.append(
                    f"{self.columns[group[0]].name} is on several signals; "
                    + setting("signal", *signals)
                )
        return sorted(chosen)

    def _slot(self, at: int) -> Slot:
        column = self.columns[at]
        details = [
            (i, detail)
            for role in DETAILS
            for i in self.roles[role]
            if (detail := self.columns[i]).component == column.component
            and detail.peak == column.peak
            and (column.component or column.peak)
        ]
        return Slot(at, column, tuple(details))


class Record(NamedTuple):
    line: int
    last_line: int
    header: Header
    cells: list[str]
    raw: str
    ending: Ending = "closed"
    fault: str = ""
    """Why the cells cannot be matched to the columns."""


class Notes:
    """What the rows around a table say, like `Date: 2026-01-31` or `Amounts in mol%`."""

    def __init__(self, classify: Classify) -> None:
        self._classify = classify
        self.found: dict[Column, str] = {}

    def pairs(self, cells: list[str]) -> dict[Column, str]:
        pairs = {}
        filled = [cell for cell in cells if cell][:20]
        for cell, following in zip(filled, [*filled[1:], ""], strict=False):
            match = _PAIR.fullmatch(cell[:200])
            key, value = match.groups() if match else (cell, following)
            if value and (column := self._classify(key)).role in _NOTED:
                pairs[column] = value
            # In "blend with 20 vol% hydrogen", the units are not the table's.
            elif len(units := units_in(re.sub(r"\d[\d.,]* ?\S*", "", cell[:200]))) > 1:
                pairs[Column("", "units")] = units
        return pairs

    def add(self, pairs: dict[Column, str]) -> None:
        for column, value in pairs.items():
            if column in self.found or len(self.found) < _MAX_NOTES:
                self.found[column] = value


@lru_cache(maxsize=32)
def header_of(columns: tuple[Column, ...], signal: str | None) -> Header:
    return Header(columns, signal)


def rank(column: Column, signal: str | None = None) -> tuple[bool, ...]:
    """Lowest is best: the site's signal, then molar amounts as they were measured."""
    elsewhere = not signal or signal.casefold() not in column.signal.casefold()
    foreign = bool(column.units) and not is_molar(column.units)
    return elsewhere, foreign, column.normalised is True, column.normalised is None
