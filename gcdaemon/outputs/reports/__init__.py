"""What is stored, as tables and as a printable statement."""

from gcdaemon.outputs.reports.journal import Selection, decode, time_range
from gcdaemon.outputs.reports.tables import KINDS, table

__all__ = ["KINDS", "Selection", "decode", "table", "time_range"]
