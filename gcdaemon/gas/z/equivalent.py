"""A composition that has the calorific value, density, CO2 and hydrogen that were measured.

The rest of the gas is taken as methane, nitrogen and heavier hydrocarbons in a fixed spread. The
total, the heat and the mass are linear in those three, so they settle them.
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

SPREAD = {row["name"]: float(row["percent"]) for row in z_table("spread.csv")}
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
    methane, nitrogen, heavier = _unknowns(reference)
    # Heat and mass that one mol% adds where it replaces methane.
    n_heat, n_mass = nitrogen.gross - methane.gross, nitrogen.molar_mass - methane.molar_mass
    h_heat, h_mass = heavier.gross - methane.gross, heavier.molar_mass - methane.molar_mass
    determinant = n_heat * h_mass - h_heat * n_mass
    air = air_density(reference)
    gas = methane
    # The molar volume and the ratio of the heats depend on the answer, but only slightly.
    for _ in range(50):
        gross, density = heat_and_density(properties, reference, gas.gross / gas.net)
        if not (gross and density):
            return None
        volume = iso6976.molar_volume(gas, reference)
        heat = 100 * (gross * volume - given.gross) - rest * methane.gross
        mass = 100 * (density * air * volume - given.molar_mass) - rest * methane.molar_mass
        n = (heat * h_mass - h_heat * mass) / determinant
        h = (n_heat * mass - heat * n_mass) / determinant
        m = rest - n - h
        if not (min(m, n, h) > -25 and m + h + hydrogen > 0):
            break
        terms = zip(given, methane, nitrogen, heavier, strict=True)
        before, gas = gas, Terms(*[g + (m * a + n * b + h * c) / 100 for g, a, b, c in terms])
        if abs(gas.gross - before.gross) + abs(gas.molar_mass - before.molar_mass) < 1e-7:
            break
    _check(m, n, h)
    return known | {"methane": m, "nitrogen": n} | {name: h * x / 100 for name, x in SPREAD.items()}


@cache
def _unknowns(reference: Reference) -> tuple[Terms, Terms, Terms]:
    terms = iso6976.component_terms(reference)
    return terms["methane"], terms["nitrogen"], iso6976.mix(SPREAD, reference)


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
