"""The sheets of an xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, BinaryIO

from gcdaemon.errors import InputError
from gcdaemon.formats.grid.base import Grid, Row
from gcdaemon.formats.options import IncompleteError, Source
from gcdaemon.formats.text import Exact, shown
from gcdaemon.settings import suggestion

MAX_SHEET_BYTES = 512 * 2**20
MAX_OTHER_BYTES = 32 * 2**20
"""Unpacked, of strings, styles and the like, which are held in memory."""

_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^<>]{0,80}><f[^<]{0,999}</f>(<v ?/>|<v></v>)?</c>')


def sheets(file: BinaryIO, source: Source) -> Iterator[Grid]:
    with source.blamed(), _damage():
        book = _open(file)
        chosen = _chosen(book.worksheets, source.options.sheet)
    for sheet in chosen:
        name = f"{source.name}, sheet {shown(sheet.title)}" if len(chosen) > 1 else source.name
        named = Source(name, source.modified, source.zone, source.options)
        yield Grid(named, "", partial(_rows, sheet, named))


def _open(file: BinaryIO) -> Any:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError('xlsx needs openpyxl; install "gcdaemon[xlsx]", or save as CSV') from None
    if not zipfile.is_zipfile(file):
        raise IncompleteError("the workbook is cut short; copy it again")
    with zipfile.ZipFile(file) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        tables = [part for part in parts if re.search(r"worksheets/[^/]*$", part.filename)]
        if not tables:
            raise InputError("an archive, but no xlsx workbook; unpack it, or save as xlsx or CSV")
        size = sum(part.file_size for part in tables)
        if size > MAX_SHEET_BYTES or sum(p.file_size for p in parts) - size > MAX_OTHER_BYTES:
            raise InputError(
                f"unpacked, it exceeds {MAX_SHEET_BYTES >> 20} MiB of sheets or "
                f"{MAX_OTHER_BYTES >> 20} MiB of strings and styles; split it, or save as CSV"
            )
        # A formula that was never computed would pass for an empty cell; its text is refused.
        computed = not any(_has_uncomputed(archive, part) for part in tables)
    warnings.filterwarnings("ignore", module="openpyxl")
    return load_workbook(file, read_only=True, data_only=computed, keep_links=False)


def _has_uncomputed(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    tail = b""
    with archive.open(part) as file:
        while chunk := file.read(2**16):
            if b"</f>" in (window := tail + chunk) and _UNCOMPUTED.search(window):
                return True
            tail = chunk[-1200:]
    return False


def _chosen(worksheets: list[Any], name: str | None) -> list[Any]:
    if name is None:
        return [sheet for sheet in worksheets if sheet.sheet_state == "visible"]
    if named := [sheet for sheet in worksheets if sheet.title.casefold() == name.casefold()]:
        return named
    remedy = suggestion(name, [sheet.title for sheet in worksheets])
    raise InputError(f'there is no sheet "{name}"; {remedy}')


def _rows(sheet: Any, source: Source) -> Iterator[Row]:
    with source.blamed(), _damage():
        sheet.reset_dimensions()  # Some programs state them wrongly.
        for line, cells in enumerate(sheet.iter_rows(), 1):
            yield Row(line, [_text(cell) for cell in cells])


def _text(cell: Any) -> str:
    """What the cell shows, in full precision."""
    match cell.value:
        case None:
            return ""
        case bool(value):
            return str(value)
        case int(value) | float(value):
            if "%" in cell.number_format and not re.search(r'\\%|"[^"]*%', cell.number_format):
                return f"{value * 100:.15g}%"
            return Exact(value)
        case datetime() as value:
            if value.time() == time() and "h" not in cell.number_format.lower():
                return value.date().isoformat()
            # A day's fraction is seldom a whole second.
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case value:
            return str(value).strip()


@contextmanager
def _damage() -> Iterator[None]:
    """A damaged workbook makes openpyxl raise almost anything."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, 22):
            raise
        raise InputError("the workbook is damaged; open it and save it again") from None
