"""Text tables, with whichever delimiter they use."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import BinaryIO

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.grid.base import Grid, Row
from gcdaemon.formats.options import IncompleteError, Source
from gcdaemon.gas import components

_ALIGNED = " "
# Where two fit equally well, the comma is more likely a decimal one.
_DELIMITERS = ("\t", ";", "|", ",", _ALIGNED)
_SAMPLE_LINES = 150
_DECLARATION = re.compile(r'"?sep=([\t;|,])"?\s*', re.IGNORECASE)


def delimited(file: BinaryIO, source: Source) -> Grid:
    with source.blamed():
        encoding = text.detect_encoding(file, source.options.encoding)
        sample = [line[:4000] for line in islice(text.lines(file, encoding), _SAMPLE_LINES)]
    declared = _DECLARATION.fullmatch(sample[0]) if sample else None
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fit(sample, d))

    def read() -> Iterator[Row]:
        with source.blamed():
            rows = _rows(text.lines(file, encoding), delimiter)
            yield from islice(rows, 1 if declared else 0, None)

    return Grid(source, delimiter, read)


def _fit(sample: list[str], delimiter: str) -> tuple[int, int]:
    """How many cells then make sense, and how many lines are split at all."""
    sensible = split = 0
    with suppress(InputError):
        for _, cells, _ in _rows(sample, delimiter):
            if len(cells) > 1:
                split += 1
                sensible += sum(text.is_number(c) or bool(components.find(c)) for c in cells[:50])
    return sensible, split


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    last = ""
    exhausted = False

    def feed() -> Iterator[str]:
        nonlocal last, exhausted
        for last in lines:
            if last.endswith("\0"):
                raise IncompleteError("it ends in zeros, as a broken copy does; copy it again")
            yield re.sub(r"\s{2,}", "\t", last.strip()) if delimiter == _ALIGNED else last
        exhausted = True

    reader = csv.reader(
        feed(), delimiter="\t" if delimiter == _ALIGNED else delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            if exhausted:
                raise IncompleteError(f"the quote in line {line} is never closed; close it")
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise InputError(f"the quote in line {line} takes in the next row; close it")
            if '="' in last:
                cells = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in cells]
            if "\0" in last:
                # Zeros pad text in fixed-width exports; in a number they are lost digits.
                cells = [c if text.is_number(c.strip("\0")) else c.rstrip("\0") for c in cells]
            yield Row(line, [cell.strip() for cell in cells], last.endswith("\n"))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"the quote in line {line} is never closed; close it") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is no remark, but lies between two stray quotes."""
    return any(
        sum(map(text.is_number, cell.partition("\n")[2].split(delimiter))) > 1 for cell in cells
    )
