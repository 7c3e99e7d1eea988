"""The one place where bytes become text, and text becomes numbers and times.

Errors raised here name the value and the remedy. The caller knows the file and the line, and puts
them in front with `Source.error`.
"""

from gcdaemon.formats.text.dates import Dates, Stamp, is_date
from gcdaemon.formats.text.decoding import chunks, decode, detect_encoding, lines
from gcdaemon.formats.text.limits import (
    MAX_COLUMNS,
    MAX_DEPTH,
    MAX_FILE_BYTES,
    MAX_LINE,
    MAX_REPORT_BYTES,
    MAX_ROWS,
    check_size,
    read_whole,
    shown,
)
from gcdaemon.formats.text.numbers import Exact, Numbers, is_number, is_placeholder
from gcdaemon.formats.text.timeline import Moment, Timeline, moment

__all__ = [
    "MAX_COLUMNS",
    "MAX_DEPTH",
    "MAX_FILE_BYTES",
    "MAX_LINE",
    "MAX_REPORT_BYTES",
    "MAX_ROWS",
    "Dates",
    "Exact",
    "Moment",
    "Numbers",
    "Stamp",
    "Timeline",
    "check_size",
    "chunks",
    "decode",
    "detect_encoding",
    "is_date",
    "is_number",
    "is_placeholder",
    "lines",
    "moment",
    "read_whole",
    "shown",
]
