"""Amounts in any unit to mol%, and normalisation with its effect on the uncertainties."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.components import COMPONENTS, IMPURITIES
from gcdaemon.gas.measurement import AmountUnits
from gcdaemon.gas.reference import Reference

Covariance = dict[tuple[str, str], float]
"""Of amounts in mol%, with each pair in both orders; what is absent is zero."""

PERCENT: dict[AmountUnits, float] = {
    "mol%": 1,
    "ppm mol": 1e-4,
    "mol_fr": 100,
    "mass%": 1,
    "ppm mass": 1e-4,
    "mass_fr": 100,
    "mg/m3": 1e-4,
}
MOLAR_UNITS = ("mol%", "ppm mol", "mol_fr")


class Amount(NamedTuple):
    name: str
    value: float
    units: AmountUnits


def to_mole_percent(amounts: Sequence[Amount], reference: Reference | None) -> list[float]:
    """The factor that takes each amount to mol%. Amounts by mass keep their total."""
    factors = [PERCENT[amount.units] for amount in amounts]
    if all(amount.units in MOLAR_UNITS for amount in amounts):
        return factors
    if reference is None and any(amount.units == "mg/m3" for amount in amounts):
        raise InputError(
            "mg/m3 needs reference conditions, and none are stated; set the analyser's `reference` "
            "(--reference on the command line), or report in mol%"
        )
    # The factors depend on the gas's molar mass, and that on them; few rounds settle both.
    for _ in range(50):
        gas = _mixture(amounts, factors, reference or Reference())
        previous, factors = factors, [_factor(amount, gas, reference) for amount in amounts]
        if all(map(_settled, previous, factors)):
            break
    return factors


def _settled(before: float, after: float) -> bool:
    return math.isclose(before, after, rel_tol=1e-13)


def _mixture(
    amounts: Sequence[Amount], factors: Sequence[float], reference: Reference
) -> iso6976.Terms:
    percent: dict[str, float] = {}
    for (name, value, _), factor in zip(amounts, factors, strict=True):
        if name in COMPONENTS:
            percent[name] = percent.get(name, 0) + value * factor
    if not sum(percent.values()) > 0:
        raise InputError("amounts by mass need the rest of the gas; report in mol% or ppm mol")
    # True molar masses, also of the components that ISO 6976 counts as others.
    percent = normalised(percent)
    mass = sum(x * COMPONENTS[name].molar_mass for name, x in percent.items()) / 100
    return iso6976.mix(percent, reference)._replace(molar_mass=mass)


def _factor(amount: Amount, gas: iso6976.Terms, reference: Reference | None) -> float:
    name, _, units = amount
    if units in MOLAR_UNITS:
        return PERCENT[units]
    mass = COMPONENTS[name].molar_mass if name in COMPONENTS else IMPURITIES[name]
    if mass is None:
        raise InputError(f"{name} has no molar mass; report it in ppm mol")
    if units == "mg/m3" and reference:
        return PERCENT[units] * iso6976.molar_volume(gas, reference) / mass
    return PERCENT[units] * gas.molar_mass / mass


def normalised(amounts: Mapping[str, float]) -> dict[str, float]:
    total = math.fsum(amounts.values())
    # Amounts that add up to 100 stay as they were written.
    scale = 1.0 if math.isclose(total, 100, rel_tol=1e-14) else 100 / total
    return {name: amount * scale for name, amount in amounts.items()}


def normalised_covariance(amounts: Mapping[str, float], covariance: Covariance) -> Covariance:
    """J C J' for x = 100 y / sum(y)."""
    total = sum(amounts.values())
    shares = {name: amount / total for name, amount in amounts.items()}
    moved = _take_from(shares, covariance)
    return {pair: value * (100 / total) ** 2 for pair, value in moved.items()}


def balanced_covariance(
    amounts: Mapping[str, float], covariance: Covariance, balance: str
) -> Covariance:
    """The covariance once `balance` is found by difference."""
    return _take_from({name: float(name == balance) for name in amounts}, covariance)


def _take_from(shares: Mapping[str, float], covariance: Covariance) -> Covariance:
    """The covariance of y_i - share_i sum(y)."""
    if not covariance:
        return {}
    with_sum = {a: sum(covariance.get((a, b), 0) for b in shares) for a in shares}
    of_sum = sum(with_sum.values())
    return {
        (a, b): covariance.get((a, b), 0) - p * with_sum[b] - q * with_sum[a] + p * q * of_sum
        for a, p in shares.items()
        for b, q in shares.items()
    }


def split_covariance(
    covariance: Covariance,
) -> tuple[dict[str, float], dict[tuple[str, str], float]]:
    """Standard uncertainties, and the correlation of each pair once."""
    u = {a: math.sqrt(max(value, 0)) for (a, b), value in covariance.items() if a == b}
    correlations = {
        (a, b): max(-1.0, min(1.0, value / u[a] / u[b]))
        for (a, b), value in covariance.items()
        if a < b and value and u.get(a) and u.get(b)
    }
    return u, correlations
