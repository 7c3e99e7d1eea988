"""The gas that is really in the pipe."""

import math
from collections.abc import Mapping

from msgspec import field

from gcsim.model.base import DAY, Address, Noise, Percent, Period, Seconds, Table
from gcsim.model.properties import Composition, check_composition, normalised

NATURAL_GAS = {
    "methane": 91.0,
    "ethane": 4.5,
    "propane": 1.1,
    "2-methylpropane": 0.16,
    "n-butane": 0.2,
    "2,2-dimethylpropane": 0.005,
    "2-methylbutane": 0.05,
    "n-pentane": 0.04,
    "C6+": 0.045,
    "nitrogen": 1.8,
    "carbon_dioxide": 1.1,
}


class Ramp(Table, frozen=True, kw_only=True):
    """Mol% of hydrogen blended in, moving from `start` to `end` in `seconds`."""

    start: Percent = 0
    end: Percent = 20
    at: Seconds = 0
    seconds: Period = 3600
    repeat: bool = False
    """Go back down and up again, for ever."""

    def level(self, now: float) -> float:
        progress = max(now - self.at, 0) / self.seconds
        progress = 1 - abs(progress % 2 - 1) if self.repeat else min(progress, 1)
        return self.start + (self.end - self.start) * progress


class GasTable(Table, frozen=True, kw_only=True):
    stream: Address = 1
    composition: Composition = field(default_factory=NATURAL_GAS.copy)
    compositions: tuple[Composition, ...] = ()
    """Instead of `composition`: each for `hold_seconds`, and the last for good."""
    hold_seconds: Period = 240
    hydrogen: Ramp | None = None
    wander: Noise = 0
    """How far each minor component swings over the days, in percent of itself."""

    def __post_init__(self) -> None:
        for composition in (self.composition, *self.compositions):
            check_composition(composition)


class Gas:
    def __init__(self, table: GasTable) -> None:
        self._table = table

    def replace(self, composition: Mapping[str, float]) -> None:
        """From now on, exactly this gas."""
        self._table = GasTable(stream=self._table.stream, composition=dict(composition))

    def at(self, now: float) -> Composition:
        table = self._table
        given = table.compositions or (table.composition,)
        gas = given[min(int(now / table.hold_seconds + 1e-9), len(given) - 1)]
        gas = normalised(_wandered(gas, table.wander, now) if table.wander else gas)
        if table.hydrogen:
            level = table.hydrogen.level(now)
            gas = {name: amount * (1 - level / 100) for name, amount in gas.items()}
            gas["hydrogen"] = gas.get("hydrogen", 0) + level
        return gas


def _wandered(gas: Composition, percent: float, now: float) -> Composition:
    """Each component swings with a period of its own, so that the gas does not repeat."""
    return {
        name: amount * (1 + percent / 100 * math.sin(math.tau * now / (DAY * (1.3 + 0.37 * n))))
        if amount < 50
        else amount
        for n, (name, amount) in enumerate(gas.items())
    }
