"""Rows to CSV or xlsx, such that a spreadsheet program takes no text for a formula."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any, BinaryIO, TextIO

from gcdaemon.errors import ConfigError
from gcdaemon.formats.text import is_number

Cell = str | int | float | date | None
Rows = Iterable[Sequence[Cell]]

MAX_SHEET_ROWS = 2**20
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_csv(file: TextIO, rows: Rows, delimiter: str = ",") -> None:
    """Floats keep all their digits, and None is an empty cell."""
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_csv_cell(cell) for cell in row] for row in rows)


def write_xlsx(file: BinaryIO, sheets: Mapping[str, Rows]) -> None:
    """A sheet for each title. Times with an offset become text, as a sheet knows no zones."""
    try:
        from openpyxl import Workbook
        from openpyxl.cell import WriteOnlyCell
    except ImportError:
        raise ConfigError('xlsx needs openpyxl; install "gcdaemon[xlsx]", or write CSV') from None
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", "_", title)[:31])
        for number, row in enumerate(rows, 1):
            if number > MAX_SHEET_ROWS:
                raise ConfigError(f"a sheet holds {MAX_SHEET_ROWS} rows at most; write CSV")
            cells = [WriteOnlyCell(sheet, _xlsx_value(value)) for value in row]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
            sheet.append(cells)
    book.save(file)


def _csv_cell(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell.isoformat() if isinstance(cell, date) else cell
    if cell[:1].isalnum() and "\r" not in cell:
        return cell
    # The writer would not quote a lone carriage return, which then begins a row.
    cell = re.sub(r"\r\n?", "\n", cell)
    if cell.lstrip()[:1] in ("=", "+", "-", "@") and cell != "-" and not is_number(cell):
        return f"'{cell}"
    return cell


def _xlsx_value(value: Cell) -> Any:
    if isinstance(value, str):
        return _NOT_XML.sub("\ufffd", value)
    if isinstance(value, datetime) and value.tzinfo:
        return value.isoformat()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value
