"""Finds the table among a grid's first rows, and which way it lies."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache, partial, reduce
from itertools import islice, zip_longest

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.grid import Grid, Row
from gcdaemon.formats.table import long, wide
from gcdaemon.formats.table.measures import AREA_PERCENT, is_amount_units
from gcdaemon.formats.table.records import Classify, Ending, Record, rank
from gcdaemon.formats.table.titles import DETAILS, Column, classify, joined, role_of

HEAD_ROWS = 120
Records = Callable[[], Iterator[Record]]
"""Starts again at each call."""


def find(grid: Grid) -> Records | None:
    """None if the grid holds no table of analyses."""
    named: Classify = lru_cache(maxsize=2048)(partial(classify, options=grid.source.options))
    head = list(_head(grid))
    scores = {row.line: wide.measured_titles(row, named) for row in head}
    across = max(scores.values(), default=0)
    at, listed = _listed_components(head, named)
    distinct = len({row.cells[at] for row in listed})
    if listed and distinct >= across and (across == 0 or distinct > 1):
        return _by_component(grid, head, at, listed, named)
    if across:
        # A log may gain a column later, and so a better header than its first.
        start = next(line for line, score in scores.items() if 2 * score > across)
        return lambda: wide.records(grid.rows(), grid, start, named)
    return None


def _head(grid: Grid) -> Iterator[Row]:
    """Fewer rows if they are full of text, each cell of which takes time to understand."""
    words: set[str] = set()
    for row in islice(grid.rows(), HEAD_ROWS):
        if len(words) > 2 * text.MAX_COLUMNS:
            return
        words.update(cell for cell in row.cells if not text.is_number(cell))
        yield row


def _listed_components(head: list[Row], named: Classify) -> tuple[int, list[Row]]:
    """The column that names most components beside numbers, and the rows in which it does."""
    found: dict[int, list[Row]] = defaultdict(list)
    for row in head:
        if any(map(text.is_number, row.cells)):
            for at, cell in enumerate(row.cells[:30]):
                if cell[:1] and not text.is_number(cell) and _is_measured(named(cell)):
                    found[at].append(row)
    at = max(found, key=lambda at: (len({row.cells[at] for row in found[at]}), -at), default=0)
    return at, found[at]


def _is_measured(column: Column) -> bool:
    return column.role == "property" or (column.role == "amount" and bool(column.component))


def _by_component(
    grid: Grid, head: list[Row], name: int, listed: list[Row], named: Classify
) -> Records | None:
    titles, first_line = _titles([row for row in head if row.line < listed[0].line], name, named)
    titles = titles or [""] * len(listed[0].cells)
    under = [
        [row.cells[at] if at < len(row.cells) else "" for row in listed]
        for at in range(len(titles))
    ]
    columns = [_column(title, cells, named) for title, cells in zip(titles, under, strict=True)]
    if name >= len(columns):
        return None
    columns[name] = Column(titles[name], "component")
    areas = [under[at] for at, c in enumerate(columns) if c.role == "area"]
    amounts = [
        at
        for at, c in sorted(enumerate(columns), key=lambda item: rank(item[1]))
        if c.role == "amount" and not (areas and _are_shares(c, under[at], areas[0]))
    ]
    unnamed = [at for at, c in enumerate(columns) if c.role == "values" and at > name]
    if not amounts and areas:
        cause = f"there are areas, but no column titled as amounts, like mol%; {AREA_PERCENT}"
        raise grid.source.error(cause)
    if not amounts and len(unnamed) == 1 and not _is_day(titles[unnamed[0]]):
        amounts = unnamed
    if len(amounts) > 1 and columns[amounts[0]] == columns[amounts[1]]:
        amounts, unnamed = [], amounts
    if amounts:
        layout = long.Layout(tuple(columns), name, tuple(amounts), first_line)
        return long.Reader(grid, layout, named).records
    return _transposed(grid, columns, unnamed, first_line - 1, named) if unnamed else None


def _are_shares(column: Column, cells: list[str], areas: list[str]) -> bool:
    """Whether a bare percentage is merely each peak's share of the area."""
    if not re.fullmatch(r"(?i)\W*(?:norm\w*)?\W*(?:percent)?", column.title):
        return False
    parse = partial(text.Numbers().parse, small=True)
    try:
        ratios = [parse(cell) / parse(area) for cell, area in zip(cells, areas, strict=True)]
    except (InputError, ZeroDivisionError):
        return False
    return len(ratios) > 1 and max(ratios) < 1.01 * min(ratios)


def _is_day(title: str) -> bool:
    """Also a spreadsheet's count of days, if its fraction shows that it is no sample number."""
    return text.is_date(title) or bool(re.fullmatch(r"4\d{4}[.,]\d+", title))


def _titles(above: list[Row], name: int, named: Classify) -> tuple[list[str], int]:
    """The header over a list of components, if it has one, and the line after it."""
    texts = [row for row in above if sum(map(bool, row.cells)) > 1]
    for row, below in reversed(list(zip_longest(texts, texts[1:]))):
        if name < len(row.cells) and named(row.cells[name]).role == "component":
            if below and below.line == row.line + 1 and _is_units_row(below, name):
                pairs = zip_longest(row.cells, below.cells, fillvalue="")
                return [joined(title, units) for title, units in pairs], below.line + 1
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
    numbers = [cell for cell in cells if text.is_number(cell)]
    if column.role == "time" and len(set(numbers)) > 1 and max(map(len, cells)) < 8:
        return column._replace(role="retention_time")
    if not cells or role_of(title):
        return column
    if column.role == "unknown" and all(map(is_amount_units, cells)):
        return column._replace(role="units")
    if column.role == "unknown" and all(map(text.is_date, cells)):
        return column._replace(role="time")
    # Under "Sample 2" stand amounts, but under "Peak no." stand labels.
    numbered = column.role != "unknown" and not re.search(r"\d|\b[A-Z]$", title)
    if numbers and column.role in ("unknown", "label", "quantity") and not numbered:
        return column._replace(role="values")
    return column._replace(role="values") if numbers and text.is_date(title) else column


def _transposed(
    grid: Grid, columns: list[Column], values: list[int], header: int, named: Classify
) -> Records:
    """A column for each analysis is a row for each, turned on its side."""
    rows = list(islice(grid.rows(), text.MAX_COLUMNS + 1))
    if len(rows) > text.MAX_COLUMNS:
        raise grid.source.error(f"over {text.MAX_COLUMNS} components; is this a gas analysis?")
    naming = [
        at for role in ("component", "units") for at, c in enumerate(columns) if c.role == role
    ]
    dated = all(_is_day(columns[at].title) for at in values)
    notes, titles = [], ["time" if dated else "sample", "units"]
    analyses = [[columns[at].title, columns[at].units] for at in values]
    for row in rows:
        cells = row.cells + [""] * len(columns)
        if row.line != header and cells[naming[0]] and any(cells[at] for at in values):
            titles.append(reduce(joined, (cells[at] for at in naming)))
            for analysis, at in zip(analyses, values, strict=True):
                analysis.append(cells[at])
        elif row.line < header:
            notes.append(Row(0, row.cells))
    turned = [*notes, Row(1, titles), *(Row(max(rows[-1].line, 2), cells) for cells in analyses)]
    ending: Ending = "open" if rows[-1].ended else "cut"
    return lambda: (r._replace(ending=ending) for r in wide.records(turned, grid, 1, named))
