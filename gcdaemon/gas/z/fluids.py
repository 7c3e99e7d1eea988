"""The 21 components that the equations of state know, and how the other 48 count among them."""

import math
from collections.abc import Mapping
from pathlib import Path

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.tables import read_table

# Mol%: the rounding that a composition's total may show.
ROUNDING = 0.01
# Mol% of assigned components that can move Z by some 0.02 % at 10 MPa. An isomer's stand-in is
# so much closer that it counts a tenth.
ASSIGNED_LIMIT = 0.05
ISOMER_WEIGHT = 0.1


def z_table(name: str) -> list[dict[str, str]]:
    return read_table(Path(__file__).parent / "data" / name)


FLUIDS = {row["name"]: row for row in z_table("fluids.csv")}
_ASSIGNED = {row["name"]: row["counts_as"] for row in z_table("assigned.csv")}
COUNTS_AS = {name: _ASSIGNED.get(iso6976.listed(name), iso6976.listed(name)) for name in COMPONENTS}
_NAMES = frozenset(COMPONENTS)
_GROUPS = {name: row["group"] for name, row in FLUIDS.items()}
_WEIGHTS = {
    name: ISOMER_WEIGHT if COMPONENTS[name].formula == COMPONENTS[fluid].formula else 1.0
    for name, fluid in COUNTS_AS.items()
    if name != fluid
}


def check(composition: Mapping[str, float]) -> None:
    """Refuses what pyaga8 would turn into a plausible wrong Z."""
    total = sum(composition.values())
    if (
        abs(total - 100) <= ROUNDING
        and min(composition.values()) >= 0
        and _NAMES.issuperset(composition)
    ):
        return
    for name, amount in composition.items():
        if name not in _NAMES:
            raise InputError(f'"{name}" is not the canonical name of a component')
        if not 0 <= amount < math.inf:
            raise InputError(f"{name} is {amount:g} mol%; an amount must be zero or more")
    raise InputError(f"the composition adds up to {total:g} mol%; normalise it to 100")


def fractions(composition: Mapping[str, float]) -> dict[str, float]:
    """A checked composition as mole fractions of the 21, summing to one."""
    total = sum(composition.values())
    result: dict[str, float] = {}
    for name, amount in composition.items():
        if amount:
            if (fluid := COUNTS_AS[name]) in result:
                result[fluid] += amount / total
            else:
                result[fluid] = amount / total
    return result


def groups(fractions: Mapping[str, float]) -> dict[str, float]:
    """Mol% by the groups that validity ranges name, like butanes."""
    result = {"methane": 0.0}
    for name, x in fractions.items():
        if (group := _GROUPS[name]) in result:
            result[group] += 100.0 * x
        else:
            result[group] = 100.0 * x
    return result


def assignment_matters(composition: Mapping[str, float]) -> bool:
    weighted = [x * _WEIGHTS[name] for name, x in composition.items() if name in _WEIGHTS]
    return sum(weighted) > ASSIGNED_LIMIT
