"""Finds the table among a grid's first rows, and which way it lies."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import islice, zip_longest

from gcdaemon.formats import text
from gcdaemon.formats.grid import Grid, Row
from gcdaemon.formats.table import long, wide
from gcdaemon.formats.table.measures import AREA_PERCENT, is_amount_units, is_area_percent
from gcdaemon.formats.table.records import Classify, Ending, Record, rank
from gcdaemon.formats.table.titles import DETAILS, Column, classify, role_of

HEAD_ROWS = 120
Records = Callable[[], Iterator[Record]]
"""Starts again at each call."""


def find(grid: Grid) -> Records | None:
    """None if the grid holds no table of analyses."""
    named: Classify = lru_cache(maxsize=2048)(partial(classify, options=grid.source.options))
    head = list(islice(grid.rows(), HEAD_ROWS))
    across, header = max(
        ((wide.measured_titles(row, named), -row.line) for row in head), default=(0, 0)
    )
    at, listed = _listed_components(head, named)
    distinct = len({row.cells[at] for row in listed})
    if listed and distinct >= across and (across == 0 or distinct > 1):
        return _by_component(grid, head, at, listed, named)
    if across:
        # A log may gain a column later, and so a better header than its first.
        start = next(r.line for r in head if 2 * wide.measured_titles(r, named) > across)
        return lambda: wide.records(grid.rows(), grid, min(start, -header), named)
    return None


def _listed_components(head: list[Row], named: Classify) -> tuple[int, list[Row]]:
    """The column that names most components beside numbers, and the rows in which it does."""
    found: dict[int, list[Row]] = defaultdict(list)
    for row in head:
        if any(map(text.is_number, row.cells)):
            for at, cell in enumerate(row.cells[:30]):
                if cell[:1] and not text.is_number(cell) and _is_measured(named(cell)):
                    found[at].append(row)
    return max(found.items(), key=lambda item: (len(item[1]), -item[0]), default=(0, []))


def _is_measured(column: Column) -> bool:
    return column.role == "property" or (column.role == "amount" and bool(column.component))


def _by_component(
    grid: Grid, head: list[Row], name: int, listed: list[Row], named: Classify
) -> Records | None:
    above = [row for row in head if row.line < listed[0].line]
    titles, first_line = _titles(above, name, named)
    width = max(len(titles), 0 if titles else len(listed[0].cells))
    columns = [
        _column(title, [row.cells[at] for row in listed if at < len(row.cells)], named)
        for at, title in enumerate(titles + [""] * (width - len(titles)))
    ]
    columns[name] = Column(columns[name].title, "component")
    amounts = sorted(
        (at for at, c in enumerate(columns) if c.role == "amount"), key=lambda at: rank(columns[at])
    )
    unknown = [at for at, c in enumerate(columns) if c.role == "values" and at > name]
    if not amounts and any(is_area_percent(c.units) or c.role == "area" for c in columns):
        raise grid.source.error(AREA_PERCENT)
    if not amounts and len(unknown) == 1 and not text.is_date(columns[unknown[0]].title):
        amounts = unknown
    if len(amounts) > 1 and columns[amounts[0]] == columns[amounts[1]]:
        amounts, unknown = [], amounts
    if amounts:
        layout = long.Layout(tuple(columns), name, tuple(amounts), first_line)
        return long.Reader(grid, layout, named).records
    values = {at: columns[at] for at in unknown}
    return _transposed(grid, name, values, first_line - 1, named) if values else None


def _titles(above: list[Row], name: int, named: Classify) -> tuple[list[str], int]:
    """The header over a list of components, if it has one, and the line after it."""
    texts = [row for row in above if sum(map(bool, row.cells)) > 1]
    for row, below in reversed(list(zip_longest(texts, texts[1:]))):
        if name < len(row.cells) and named(row.cells[name]).role == "component":
            if below and below.line == row.line + 1 and _is_units_row(below, name):
                pairs = zip_longest(row.cells, below.cells, fillvalue="")
                return [f"{a} {b}".strip() for a, b in pairs], below.line + 1
            if len(row.cells) > 2 or not _is_note(row, named):
                return row.cells, row.line + 1
    for row in reversed(texts):
        roles = {named(cell).role for at, cell in enumerate(row.cells) if at != name}
        if roles & {"amount", *DETAILS} and not any(map(text.is_number, row.cells)):
            return row.cells, row.line + 1
    if texts and not _is_note(texts[-1], named) and not any(map(text.is_number, texts[-1].cells)):
        return texts[-1].cells, texts[-1].line + 1
    return [], 0


def _is_units_row(row: Row, name: int) -> bool:
    return not any(row.cells[name : name + 1]) and not any(map(text.is_number, row.cells))


def _is_note(row: Row, named: Classify) -> bool:
    return named(row.cells[0]).role in ("time", "stream", "sample", "label", "kind", "units")


def _column(title: str, cells: list[str], named: Classify) -> Column:
    """By its title, or else by what stands under it; `values` are numbers of no stated kind."""
    column = named(title)
    cells = [cell for cell in cells if cell]
    numeric = any(map(text.is_number, cells))
    if (
        column.role == "time"
        and len(set(cells)) > 1
        and all(len(c) < 8 and text.is_number(c) for c in cells)
    ):
        return column._replace(role="retention_time")
    if (
        column.role in ("unknown", "sample", "stream", "label")
        and numeric
        and _varies(title, cells)
    ):
        return column._replace(role="values")
    if column.role == "unknown" and cells and all(map(is_amount_units, cells)):
        return column._replace(role="units")
    if column.role == "unknown" and cells and all(map(text.is_date, cells)):
        return column._replace(role="time")
    return column


def _varies(title: str, cells: list[str]) -> bool:
    """Under `Sample 2` stand amounts, but under `Sample` or `No.` stand labels."""
    return role_of(title) is None and (
        not all(c.isdigit() for c in cells) or role_of(title.rpartition(" ")[2]) != "label"
    )


def _transposed(
    grid: Grid, name: int, values: dict[int, Column], header: int, named: Classify
) -> Records:
    """A column for each analysis is a row for each, turned on its side."""
    rows = list(islice(grid.rows(), text.MAX_COLUMNS + 1))
    if len(rows) > text.MAX_COLUMNS:
        raise grid.source.error(f"over {text.MAX_COLUMNS} components; is this a gas analysis?")
    notes, table = [], []
    for row in rows:
        cells = row.cells + [""] * max(values)
        if row.line != header and cells[name] and any(cells[at] for at in values):
            table.append(cells)
        elif row.line < header:
            notes.append(Row(0, row.cells))
    dated = all(text.is_date(column.title) for column in values.values())
    titles = ["time" if dated else "sample", "units", *(cells[name] for cells in table)]
    turned = [*notes, Row(1, titles)] + [
        Row(max(rows[-1].line, 2), [column.title, column.units, *(cells[at] for cells in table)])
        for at, column in values.items()
    ]
    ending: Ending = "open" if rows[-1].ended else "cut"
    return lambda: (r._replace(ending=ending) for r in wide.records(turned, grid, 1, named))
