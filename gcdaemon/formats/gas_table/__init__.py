"""A table with a gas and its line conditions in each row, as `correct` takes and returns it."""

from gcdaemon.formats.gas_table.results import Corrected, Corrector
from gcdaemon.formats.gas_table.table import GasTable, find_table

__all__ = ["Corrected", "Corrector", "GasTable", "find_table"]
