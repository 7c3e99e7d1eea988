"""What text files and sheets have in common."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gcdaemon.formats import text
from gcdaemon.formats.options import Source


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the spaces around them. A sheet's dates are ISO 8601, its numbers `text.Exact`."""
    ended: bool = True
    """False for a last line without a line end, which may be only half written."""


@dataclass
class Grid:
    source: Source
    """Its name includes the sheet's, if the workbook has several."""
    delimiter: str
    """Empty for a sheet, whose rows stop at their last value."""
    read: Callable[[], Iterator[Row]]
    unended_line: int = 0
    """The last line, once `rows` has come to it and found no line end."""

    def rows(self) -> Iterator[Row]:
        """From the start, without the empty ones."""
        for row in self.read():
            if row.line > text.MAX_ROWS:
                raise self.source.error(f"more than {text.MAX_ROWS} rows; split the file")
            if len(row.cells) > text.MAX_COLUMNS and any(row.cells[text.MAX_COLUMNS :]):
                cause = f"more than {text.MAX_COLUMNS} columns; remove those that are not needed"
                raise self.source.error(cause, row.line)
            if not row.ended:
                self.unended_line = row.line
            if any(row.cells):
                yield row

    def numbers(self) -> text.Numbers:
        """A reader of numbers that has yet to `learn` from the cells that matter."""
        return text.Numbers(self.source.options.decimal, delimiter=self.delimiter)
