"""A composition that has the calorific value, density, CO2 and hydrogen that were measured.

The rest of the gas is taken as methane, nitrogen and heavier hydrocarbons in a typical spread.
The total, the heat and the mass are linear in those three, so they settle them.
"""

from collections.abc import Mapping
from functools import cache
from math import sqrt

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.iso6976 import Terms
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.z.fluids import z_table

GROSS, NET = "volume_gross_calorific_value", "volume_net_calorific_value"
WOBBE, NET_WOBBE = "wobbe_index", "net_wobbe_index"
RELATIVE_DENSITY, DENSITY = "relative_density", "gas_density"

_FIRST, _BEYOND = (
    {row["name"]: float(row[column]) for row in z_table("spread.csv")}
    for column in ("first", "beyond")
)
# Dew-point limits cap the butanes and pentanes, so past this share a gas gains mostly ethane.
_RICH = 0.06
# Mol% by which the instruments' errors may push an amount below zero, as SGERG-88 allows.
_SLACK = 1.0
# Beyond this share of the hydrocarbons, in mol%, the heavier ones make it no natural gas.
_MOST_HEAVIER = 50.0


def air_density(reference: Reference) -> float:
    ideal = reference.metering_pressure / (iso6976.R * reference.metering_kelvin)
    return iso6976.M_AIR * ideal / iso6976.air_compression_factor(reference)


def heat_and_density(
    properties: Mapping[str, float], reference: Reference, gross_per_net: float | None = None
) -> tuple[float | None, float | None]:
    """The gross calorific value and the relative density, as far as `properties` give them."""
    gross, wobbe = properties.get(GROSS), properties.get(WOBBE)
    density = properties.get(RELATIVE_DENSITY)
    if density is None and DENSITY in properties:
        density = properties[DENSITY] / air_density(reference)
    if gross is None and wobbe and density:
        gross = wobbe * sqrt(density)
    if gross_per_net:
        gross = gross or properties.get(NET, 0) * gross_per_net or None
        wobbe = wobbe or properties.get(NET_WOBBE, 0) * gross_per_net or None
    if gross and wobbe:
        return gross, density or (gross / wobbe) ** 2
    return gross or (wobbe and density and wobbe * sqrt(density)), density


def infer(
    properties: Mapping[str, float], carbon_dioxide: float, hydrogen: float, reference: Reference
) -> dict[str, float] | None:
    """Mol%, or None if the properties are too few. An amount may be a little below zero."""
    known = {"carbon_dioxide": carbon_dioxide, "hydrogen": hydrogen}
    rest = 100 - carbon_dioxide - hydrogen
    given = iso6976.mix(known, reference)
    methane, nitrogen, first, beyond = _unknowns(reference)
    air = air_density(reference)
    gas, lean = methane, 1.0
    # The molar volume, the ratio of the heats and the spread depend on the answer, but slightly.
    for _ in range(50):
        gross, density = heat_and_density(properties, reference, gas.gross / gas.net)
        if not (gross and density):
            return None
        volume = iso6976.molar_volume(gas, reference)
        heavier = Terms(*[b + lean * (a - b) for a, b in zip(first, beyond, strict=True)])
        heat = 100 * (gross * volume - given.gross) - rest * methane.gross
        mass = 100 * (density * air * volume - given.molar_mass) - rest * methane.molar_mass
        n, h = _replacing(methane, nitrogen, heavier, heat, mass)
        m = rest - n - h
        if not (min(m, n, h) > -25 and m + h + hydrogen > 0):
            break
        terms = zip(given, methane, nitrogen, heavier, strict=True)
        before, gas = gas, Terms(*[g + (m * a + n * b + h * c) / 100 for g, a, b, c in terms])
        was, lean = lean, _RICH * (m + h) / h if h > _RICH * (m + h) > 0 else 1.0
        if abs(gas.gross - before.gross) < 1e-6 and abs(lean - was) < 1e-7:
            break
    _check(m, n, h)
    spread = {name: h / 100 * (b + lean * (_FIRST[name] - b)) for name, b in _BEYOND.items()}
    return known | {"methane": m, "nitrogen": n} | spread


@cache
def _unknowns(reference: Reference) -> list[Terms]:
    parts = ({"methane": 100.0}, {"nitrogen": 100.0}, _FIRST, _BEYOND)
    return [iso6976.mix(part, reference) for part in parts]


def _replacing(base: Terms, a: Terms, b: Terms, heat: float, mass: float) -> tuple[float, float]:
    """The amounts of `a` and `b` that add this heat and mass by taking the place of `base`."""
    a_heat, a_mass = a.gross - base.gross, a.molar_mass - base.molar_mass
    b_heat, b_mass = b.gross - base.gross, b.molar_mass - base.molar_mass
    determinant = a_heat * b_mass - b_heat * a_mass
    return (heat * b_mass - b_heat * mass) / determinant, (
        a_heat * mass - heat * a_mass
    ) / determinant


def _check(methane: float, nitrogen: float, heavier: float) -> None:
    most = _MOST_HEAVIER / 100 * (methane + heavier) + _SLACK
    for name, amount, possible in (
        ("nitrogen", nitrogen, nitrogen >= -_SLACK),
        ("ethane and heavier", heavier, -_SLACK <= heavier <= most),
        ("methane", methane, methane >= -_SLACK),
    ):
        if not possible:
            raise InputError(
                "no natural gas has this calorific value, density, CO2 and hydrogen: it would "
                f"hold {amount:.3g} mol% of {name}; check them, their units and their reference "
                "conditions"
            )
