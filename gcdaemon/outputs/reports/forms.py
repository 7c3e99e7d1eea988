"""A table for a terminal, a spreadsheet or a program."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain, islice

import msgspec

from gcdaemon.formats.spreadsheet import Cell
from gcdaemon.outputs.reports.tables import Table

ROWS_FOR_WIDTHS = 5000
_DECIMALS = {"z": 5, "_MJ": 1, "pressure_kPa": 1, "temperature_C": 2, "percent": 4}
_UNITS = {"_MJ_m3": "MJ/m3", "_m3": "m3", "_MJ": "MJ", "_kPa": "kPa", "_C": "degC", "_percent": "%"}


def grid(table: Table) -> Iterator[list[Cell]]:
    yield list(table.columns)
    for row in table.rows:
        yield [row.get(column) for column in table.columns]


def json_lines(table: Table) -> Iterator[str]:
    for row in table.rows:
        yield msgspec.json.encode({column: row.get(column) for column in table.columns}).decode()


def text_lines(table: Table) -> Iterator[str]:
    """Aligned and rounded, without the columns that have nothing to say."""
    rows = iter(table.rows)
    first = list(islice(rows, ROWS_FOR_WIDTHS))
    if not first:
        return
    whole = len(first) < ROWS_FOR_WIDTHS
    columns = [c for c in table.brief if not whole or _tells(c, [row.get(c) for row in first])]
    headings = [_heading(column) for column in columns]
    widths = [
        max(*map(len, heading), *(len(_shown(column, row.get(column))) for row in first))
        for column, heading in zip(columns, headings, strict=True)
    ]
    is_text = [any(isinstance(row.get(c), str | datetime) for row in first) for c in columns]
    body = ([_shown(column, row.get(column)) for column in columns] for row in chain(first, rows))
    top = [list(line) for line in zip(*headings, strict=True) if any(line)]
    for cells in chain(top, [["-" * width for width in widths]], body):
        aligned = zip(cells, widths, is_text, strict=True)
        yield "  ".join(c.ljust(w) if left else c.rjust(w) for c, w, left in aligned).rstrip()


def _tells(column: str, cells: list[Cell]) -> bool:
    if column.startswith(("disturbed", "reverse")):
        return any(cells)
    return any(cell not in (None, "") for cell in cells)


def _heading(column: str) -> tuple[str, str, str]:
    """Two lines of words, and the unit."""
    suffix = next((suffix for suffix in _UNITS if column.endswith(suffix)), "")
    *first, last = column.removesuffix(suffix).split("_")
    return " ".join(first), last, _UNITS.get(suffix, "")


def _shown(column: str, cell: Cell) -> str:
    if isinstance(cell, float):
        decimals = next((n for name, n in _DECIMALS.items() if column.endswith(name)), 3)
        return f"{cell:z.{decimals}f}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds")
    return "".join(c if c.isprintable() else " " for c in ("" if cell is None else str(cell)))
