"""How much input is read. Each limit lies far above real files."""

import os
from typing import BinaryIO

from gcdaemon.errors import InputError

MAX_FILE_BYTES = 2 * 2**30
"""Of a file that is read piece by piece."""
MAX_REPORT_BYTES = 32 * 2**20
"""Of a report of one run, which is read whole."""
MAX_LINE = 2**17
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1000
MAX_DEPTH = 64
_MAX_SHOWN = 60


def check_size(file: BinaryIO, limit: int = MAX_FILE_BYTES) -> int:
    """The size of a seekable file, which is left at its start."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    if size > limit:
        raise InputError(f"larger than the limit of {limit >> 20} MiB; split it into smaller files")
    return size


def read_whole(file: BinaryIO) -> bytes:
    check_size(file, MAX_REPORT_BYTES)
    return file.read(MAX_REPORT_BYTES)


def shown(text: str) -> str:
    """A file's text as a message may quote it: short, and without control characters."""
    short = text if len(text) <= _MAX_SHOWN else text[:_MAX_SHOWN] + "..."
    return '"' + "".join(c if c.isprintable() else " " for c in short) + '"'
