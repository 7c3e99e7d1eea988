"""Which reader a file goes to. Its content decides, since names and extensions mislead."""

import importlib
import os
import re
from collections.abc import Iterator
from typing import BinaryIO

from gcdaemon.errors import InputError
from gcdaemon.formats.options import IncompleteError, Source
from gcdaemon.formats.text import check_size
from gcdaemon.gas.measurement import Measurement

_HEAD = 2**14
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TRACE = (
    "a detector trace with no amounts; integrate and calibrate it in the instrument's software, "
    "and export the report"
)
_REFUSED = {
    rb"%PDF": "a PDF; export the report as text, CSV, xlsx or ISO 23219",
    rb"CDF[\x01\x02]|\x03(?:130|179|181)|\x02(?:30|81)": _TRACE,
    rb"(?is).*Sampling Rate:.*Total Data Points:": _TRACE,
}
_READERS = {
    rb"<(?:[?!A-Za-z_]|$)": "iso23219.reader",
    rb"\{|\[\s*\{": "fusion",
    rb"(?is)Data File +(?:[A-Z]:|\\|$)|(?=.*Injection Date *:).*={30}|={30}[=\s]*$": "chemstation",
}
_SAMPLE = re.compile(r"\s*(?:[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?(?:[\s,;]+|$)){1,4}")
_MIN_SAMPLES = 100


def read(file: BinaryIO, source: Source) -> Iterator[Measurement]:
    """The measurements in a seekable file, as they are asked for.

    Raises `InputError`, perhaps after the sound ones, and `IncompleteError` if it is cut short.
    """
    with source.blamed():
        name = _reader(file, source)
    # Imported on demand: a station that only meets tables never loads the XML parser.
    measurements: Iterator[Measurement]
    measurements = importlib.import_module(f"{__package__}.{name}").read(file, source)
    yield from measurements


def _reader(file: BinaryIO, source: Source) -> str:
    check_size(file)
    head = file.read(_HEAD)
    if head.startswith(_WORKBOOKS):
        file.seek(0)
        return "table"
    # What is left of ASCII in any encoding is enough to tell the formats apart.
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n\f")
    for pattern, reason in _REFUSED.items():
        if re.match(pattern, plain):
            raise InputError(reason)
    if not plain and len(head) < _HEAD:
        raise IncompleteError("it is empty; wait until it is written, or copy it again")
    if _ends_unwritten(file):
        raise IncompleteError("it ends in zeros; wait until it is written, or copy it again")
    for pattern, name in _READERS.items():
        if re.match(pattern, plain):
            return name
    if _is_trace(plain.decode("latin-1"), source):
        raise InputError(_TRACE)
    return "table"


def _ends_unwritten(file: BinaryIO) -> bool:
    """Windows gives a file its full size first, and copies into it afterwards."""
    file.seek(max(file.seek(0, os.SEEK_END) - 16, 0))
    tail = file.read()
    file.seek(0)
    return not tail.strip(b"\0")


def _is_trace(head: str, source: Source) -> bool:
    """Many short rows of numbers, under no heading or one that names a detector's output."""
    lines = head.splitlines()[:-1]
    heading = [line for line in lines if not _SAMPLE.fullmatch(line[:80])]
    cells = re.split(r"[\s,;()\[\]\"]+", text := " ".join(heading))
    return (
        len(lines) - len(heading) >= _MIN_SAMPLES
        and not any(map(source.options.component, cells))
        and bool(not text.strip() or re.search(r"(?i)signal|response|intensity|\b(pA|.?V)\b", text))
    )
