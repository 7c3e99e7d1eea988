"""Gas classes of GB/T 13611-2006 and groups of EN 437, and the test gases that define them."""

from pathlib import Path
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.gas.tables import read_table
from gcdaemon.messages.quality import GasMatch
from gcdaemon.settings import suggestion

DATA = Path(__file__).parent / "data"

# The edges are limit gases, computed by an older method and rounded. By ISO 6976 those gases lie
# up to this far from them, and each must still be in its own class.
WOBBE_ALLOWANCE = 0.0035
POTENTIAL_ALLOWANCE = 0.15
TEST_GAS_PERCENT = 2


class Range(NamedTuple):
    low: float
    high: float

    def margin(self, value: float) -> float:
        return min(value - self.low, self.high - value)


class GasClass(NamedTuple):
    standard: str
    name: str
    wobbe: Range
    potential: Range | None

    @property
    def key(self) -> str:
        return f"{self.standard}/{self.name}"

    def depth(self, wobbe: float, potential: float | None) -> float | None:
        """How far inside a gas is, in allowances; negative outside, None if that is unknown."""
        low, high = self.wobbe
        depth = min(wobbe / low - 1, 1 - wobbe / high) / WOBBE_ALLOWANCE + 1
        if self.potential is None:
            return depth
        if potential is None:
            return depth if depth < 0 else None
        return min(depth, self.potential.margin(potential) / POTENTIAL_ALLOWANCE + 1)

    def holds(self, wobbe: float, potential: float | None) -> bool:
        depth = self.depth(wobbe, potential)
        return depth is not None and depth >= 0


def _gas_class(row: dict[str, str]) -> GasClass:
    wobbe = Range(float(row["wobbe_low"]), float(row["wobbe_high"]))
    potential = Range(float(row["cp_low"]), float(row["cp_high"])) if row["cp_low"] else None
    return GasClass(row["standard"], row["name"], wobbe, potential)


CLASSES = {row["name"]: _gas_class(row) for row in read_table(DATA / "classes.csv")}
TEST_GASES = {
    name: float(row["wobbe"])
    for row in read_table(DATA / "test_gases.csv")
    for name in (row["gbt13611"], row["en437"])
    if name
}
"""Name -> Wobbe index."""


def check_name(name: str, known: dict[str, GasClass] | dict[str, float], what: str) -> None:
    if name not in known:
        remedy = f'did you mean "{name.upper()}"?' if name.upper() in known else None
        raise InputError(f'unknown {what} "{name}"; {remedy or suggestion(name, known)}')


def match_test_gas(name: str, wobbe: float) -> GasMatch:
    deviation = 100 * (wobbe / TEST_GASES[name] - 1)
    return GasMatch(
        name=name,
        wobbe_deviation_percent=deviation,
        matches=abs(deviation) <= TEST_GAS_PERCENT,
    )
