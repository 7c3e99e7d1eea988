"""What an analysis says of single amounts and of sums, given what its method can see."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.components import C6_PLUS, COMPONENTS, IMPURITIES
from gcdaemon.gas.judge import PPM
from gcdaemon.messages.quality import Outside
from gcdaemon.quality.combustion import HYDROCARBONS
from gcdaemon.settings import NonNegative, Positive, Settings

FAMILIES: dict[str, dict[str, int]] = {
    "total_hydrocarbons": {n: COMPONENTS[n].atoms["C"] for n in HYDROCARBONS if n != "methane"},
    "total_sulfur": {name: c.atoms["S"] for name, c in COMPONENTS.items() if "S" in c.atoms},
    "halogenated_compounds": {"hydrogen_chloride": 1},
}
"""Totals that are measured as such, each with its known members and the atoms that count."""
HEXANES_PLUS = [name for name in HYDROCARBONS if COMPONENTS[name].atoms["C"] >= 6]


class Validated(Settings, frozen=True, kw_only=True):
    """What a method was shown to do for one impurity, in umol/mol."""

    detection_limit: NonNegative = 0
    quantification_limit: Positive
    upper_limit: Positive | None = None
    uncertainty_percent: NonNegative | None = None
    """A relative standard uncertainty, for results that come without one."""
    fit: bool = True
    """False where a validation found these limits, but not that the method is fit."""

    def __post_init__(self) -> None:
        if not self.detection_limit <= self.quantification_limit <= (self.upper_limit or math.inf):
            raise InputError(
                "detection_limit, quantification_limit and upper_limit must rise in this order"
            )


class Result(NamedTuple):
    """In umol/mol."""

    value: float
    """Zero when it is below a limit."""
    uncertainty: float | None = None
    less_than: float | None = None
    outside: Outside | None = None


class Total(NamedTuple):
    value: float
    uncertainty: float | None = None
    unseen: float = 0
    """How much more there may be in results that are below a limit."""
    complete: bool = True
    """False when some part was not measured, so that `value` is only a floor."""


def per_unit(name: str) -> float:
    """Umol/mol in the unit that an analysis uses for `name`."""
    return 1 if name in IMPURITIES else PPM


def results(analysis: Analysis, validated: Mapping[str, Validated]) -> dict[str, Result]:
    found = {}
    for name, amount in (analysis.composition | analysis.impurities).items():
        scale = per_unit(name)
        u, limit = analysis.uncertainties.get(name), analysis.less_than.get(name)
        result = Result(amount * scale, u and u * scale, limit and limit * scale)
        found[name] = _within(result, validated[name]) if name in validated else result
    return found


def _within(result: Result, method: Validated) -> Result:
    # Rounded, since a result that equals a limit has been through mol% and back.
    most = round(result.value + (result.less_than or 0), 9)
    if most < method.detection_limit:
        return Result(0, None, method.detection_limit, "below_detection")
    if most < method.quantification_limit:
        return Result(0, None, method.quantification_limit, "below_quantification")
    if result.uncertainty is None and method.uncertainty_percent is not None:
        result = result._replace(uncertainty=result.value * method.uncertainty_percent / 100)
    if round(result.value, 9) > (method.upper_limit or math.inf):
        return result._replace(outside="above_working_range")
    return result


def members(name: str, found: Mapping[str, Result]) -> tuple[dict[str, float], bool]:
    """The results that make up `name`, each with its count, and whether they are all of it."""
    if name == C6_PLUS:
        heavy = {member: 1.0 for member in HEXANES_PLUS if member in found}
        return heavy, bool(heavy)
    known = {m: float(count) for m, count in FAMILIES.get(name, {}).items() if m in found}
    if name not in found:
        return known, False
    # Members that add up to more than their total prove the total too low.
    whole = found[name].value + (found[name].less_than or 0)
    exceeded = sum(found[member].value * count for member, count in known.items()) > whole
    return known if exceeded else {name: 1.0}, True


def others(names: Sequence[str], found: Mapping[str, Result]) -> list[str]:
    """The results that are neither among `names` nor part of one."""
    covered = {*names, *(member for name in names for member in FAMILIES.get(name, ()))}
    if C6_PLUS in names:
        covered.update(HEXANES_PLUS)
    return [name for name in found if name not in covered]


def add_up(
    weights: Mapping[str, float],
    found: Mapping[str, Result],
    correlations: Mapping[tuple[str, str], float],
) -> Total:
    spread = {n: w * u for n, w in weights.items() if (u := found[n].uncertainty) is not None}
    variance = sum(u * u for u in spread.values()) + 2 * sum(
        r * spread[a] * spread[b] for (a, b), r in correlations.items() if spread.keys() >= {a, b}
    )
    return Total(
        value=sum(weight * found[name].value for name, weight in weights.items()),
        uncertainty=math.sqrt(max(variance, 0)) if spread else None,
        unseen=sum(weight * (found[name].less_than or 0) for name, weight in weights.items()),
    )
