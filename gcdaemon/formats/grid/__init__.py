"""CSV, TSV and xlsx as rows of text cells, read lazily and as often as needed."""

import re
from collections.abc import Iterator
from typing import BinaryIO

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.grid.base import Grid, Row
from gcdaemon.formats.grid.delimited import delimited
from gcdaemon.formats.grid.workbook import sheets
from gcdaemon.formats.options import Source

__all__ = ["Grid", "Row", "grids", "split_units"]

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed file",
}


def grids(file: BinaryIO, source: Source) -> Iterator[Grid]:
    """The one grid of a seekable text file, or each visible sheet of a workbook."""
    with source.blamed():
        text.check_size(file)
        head = file.read(4)
        for mark, kind in _FOREIGN.items():
            if head.startswith(mark):
                raise InputError(f"{kind} cannot be read; save the table as xlsx or CSV")
    if head == b"PK\x03\x04":
        yield from sheets(file, source)
    else:
        yield delimited(file, source)


def split_units(title: str) -> tuple[str, str]:
    """`pressure (barg)`, `pressure [barg]` and `pressure, barg` give `pressure` and `barg`."""
    match = re.fullmatch(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|, (.+))", " ".join(title[:200].split()))
    if not match:
        return title.strip(), ""
    return match[1].rstrip(", "), (match[2] or match[3] or match[4] or "").strip()
