"""Tables with a row for each analysis, and a column for each component."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from gcdaemon.formats import text
from gcdaemon.formats.grid import Grid, Row, split_units
from gcdaemon.formats.table.measures import is_amount_units, is_property_units
from gcdaemon.formats.table.records import Classify, Ending, Notes, Record, header_of
from gcdaemon.formats.table.titles import DETAILS, Column, joined, role_of

_DIGITS = frozenset("0123456789")
_IDLE = {"label", "quantity", "ignored", "sample"}


def measured_titles(row: Row, classify: Classify) -> int:
    """How many components and properties the row names, if it can be a header."""
    if any(map(text.is_number, row.cells)):
        return 0
    columns = map(classify, filter(None, row.cells))
    return sum(column.role == "property" or bool(column.component) for column in columns)


def records(rows: Iterable[Row], grid: Grid, start: int, classify: Classify) -> Iterator[Record]:
    """The header is in line `start`; a later one replaces it."""
    notes = Notes(classify)
    above: list[str] = []
    titles: list[str] = []
    table = None
    for row in rows:
        if table and table.begins_with_digit(row):
            yield from table.record(row)
        elif row.line == start or (titles and _is_header(row, titles, classify)):
            titles, table = _with_row_above(row.cells, above, classify), None
        elif titles and not table and _qualifies(row.cells, classify):
            titles = _with_row_below(titles, row.cells, classify)
        else:
            candidate = table or (_Table(titles, row, notes, grid, classify) if titles else None)
            if candidate and candidate.holds_data(row):
                table, above = candidate, []
                yield from table.record(row)
            else:
                notes.add(notes.pairs(row.cells))
                above = row.cells


class _Table:
    """The rows under one header."""

    def __init__(
        self, titles: list[str], first: Row, notes: Notes, grid: Grid, classify: Classify
    ) -> None:
        self._delimiter = grid.delimiter
        self._width = max(at for at, title in enumerate(titles, 1) if title)
        columns = _columns(titles[: self._width], first.cells, classify)
        self._needed = max(at for at, c in enumerate(columns, 1) if c.role not in _IDLE or at == 1)
        self._last_role = columns[-1].role
        self._noted = list(notes.found.values())
        self._header = header_of((*columns, *notes.found), grid.source.options.signal)
        self._times = [at for at in self._header.roles["time"] if at < self._width]
        self._valued = self._header.measured + self._header.roles["unknown"]
        self._decimals: deque[int] = deque(maxlen=5)
        self._probe = min(self._header.measured, default=0)

    def begins_with_digit(self, row: Row) -> bool:
        """The quick test that nearly every row of a long log passes."""
        cells = row.cells
        return len(cells) >= self._needed and cells[self._probe][:1] in _DIGITS

    def holds_data(self, row: Row) -> bool:
        """Or else it is a title or a footer."""
        cells = row.cells + [""] * self._width
        times = [cells[at] for at in self._times]
        if any(map(text.is_date, times)) or (not row.ended and row.cells[0][:1] in _DIGITS):
            return True
        values = [cells[at] for at in self._header.measured]
        if any(map(text.is_date, values)):
            return False
        if not any(times) and any(map(text.is_number, values)):
            return True
        numeric = sum(not _DIGITS.isdisjoint(v) or text.is_placeholder(v) for v in values if v)
        return numeric > 0 and 2 * numeric > (len(values) if any(times) else sum(map(bool, values)))

    def record(self, row: Row) -> Iterator[Record]:
        cells = row.cells[: self._width] + [""] * (self._width - len(row.cells))
        fault = self._misfit(row) or self._truncation(row, cells[-1])
        if self._is_summary(cells) or not (fault or any(cells[at] for at in self._valued)):
            return
        ending: Ending = "closed"
        if not row.ended:
            ending = "open" if self._last_role in {"amount", *_IDLE} and not fault else "cut"
        raw = (self._delimiter or "\t").join(row.cells)
        yield Record(row.line, row.line, self._header, cells + self._noted, raw, ending, fault)

    def _is_summary(self, cells: list[str]) -> bool:
        first = next(filter(None, cells), "")
        if first[:1] in _DIGITS or any(text.is_date(cells[at]) for at in self._times):
            return False
        return first.startswith("# ") or role_of(first) in ("total", "summary")

    def _truncation(self, row: Row, last: str) -> str:
        """Where a column has fixed decimals, fewer at the very end of the file are a cut."""
        decimals = len(last.replace(",", ".").partition(".")[2])
        if row.ended or self._last_role not in ("amount", "property"):
            self._decimals.append(decimals)
            return ""
        fixed = len(self._decimals) >= 3 and len(set(self._decimals)) == 1
        if fixed and decimals < self._decimals[0] and (not last or text.is_number(last)):
            return f"{text.shown(last)} lacks digits, and the line its end; complete the line"
        return ""

    def _misfit(self, row: Row) -> str:
        """A cell too many or too few would give every later amount to the wrong component."""
        count = len(row.cells)
        short = self._delimiter and count < self._needed
        if short or (count > self._width and any(map(text.is_number, row.cells[self._width :]))):
            advice = "correct the row"
            if self._delimiter == "," and not short:
                advice = "with decimal commas, separate the cells by semicolons"
            return f"{count} cells under {self._width} titles; {advice}"
        return ""


def _columns(titles: list[str], first: list[str], classify: Classify) -> list[Column]:
    columns = [classify(title) for title in titles]
    timed = any(column.role == "time" for column in columns)
    for at, (column, cell) in enumerate(zip(columns, first + [""] * len(titles), strict=False)):
        nameless = not column.component and column.role in ("amount", *DETAILS)
        if not timed and column.role in ("unknown", "quantity", "label") and text.is_date(cell):
            columns[at], timed = Column(column.title, "time"), True
        elif column.role == "component" or (at == 0 and not column.title):
            columns[at] = Column(column.title, "label")
        elif not column.title or (nameless and column.role == "amount"):
            columns[at] = Column(column.title, "unknown", column.title or f"column {at + 1}")
    return columns


def _is_header(row: Row, titles: list[str], classify: Classify) -> bool:
    if sum(map(bool, row.cells)) * 2 <= sum(map(bool, titles)):
        return False
    return measured_titles(row, classify) > 0 and not any(map(text.is_date, row.cells))


def _is_qualifier(cell: str, classify: Classify) -> bool:
    column = classify(cell)
    if column.role == "amount":
        return not column.component
    return is_amount_units(cell) or role_of(split_units(cell)[0]) in DETAILS


def _qualifies(cells: list[str], classify: Classify) -> bool:
    """Whether the row holds units, or the second half of titles."""
    if any(text.is_number(cell) or text.is_date(cell) for cell in cells):
        return False
    return any(_is_qualifier(cell, classify) or is_property_units(cell) for cell in cells if cell)


def _with_row_below(titles: list[str], below: list[str], classify: Classify) -> list[str]:
    """A merged cell leaves its neighbours empty, so a component's title reaches to the right."""
    merged, reaching = [], ""
    for title, cell in zip_longest(titles, below, fillvalue=""):
        if title:
            reaching = title if classify(title).component else ""
        idle = title and classify(title).role in (*_IDLE, "stream", "total")
        merged.append(title if idle or not cell else joined(title or reaching, cell))
    return merged


def _with_row_above(titles: list[str], above: list[str], classify: Classify) -> list[str]:
    """Units above the components reach to the right, and a title may stand over an empty cell."""
    merged, reaching = [], ""
    for at, title in enumerate(titles):
        cell = above[at] if at < len(above) else ""
        if cell:
            reaching = cell if _is_qualifier(cell, classify) else ""
        if not title:
            merged.append(cell if role_of(cell) else "")
        elif reaching and classify(title).component and not classify(title).units:
            merged.append(f"{title} {reaching}")
        else:
            merged.append(title)
    return merged
