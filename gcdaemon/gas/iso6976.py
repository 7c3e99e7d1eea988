"""ISO 6976:2016: calorific values, density and Wobbe indices, with their uncertainties.

Compositions are canonical name -> mol%, summing to 100.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Quantity
from gcdaemon.gas.components import ATOMIC_WEIGHTS, COMPONENTS
from gcdaemon.gas.reference import ATMOSPHERE_KPA, Reference
from gcdaemon.gas.tables import gas_table
from gcdaemon.gas.units import PROPERTY_UNITS

R, U_R = 8.3144621, 0.0000075
M_AIR, U_M_AIR = 28.96546, 0.00017
Z_AIR, U_Z_AIR = {0: 0.999419, 15: 0.999595, 15.55: 0.999601, 20: 0.999645}, 0.000015
U_VAPORISATION = 0.004

_TABLE = {row.pop("name"): row for row in gas_table("iso6976.csv")}


class Terms(NamedTuple):
    """The four quantities that mix linearly, of a component or a gas."""

    gross: float
    """KJ/mol, like `net`."""
    net: float
    molar_mass: float
    summation: float


class _Powers(NamedTuple):
    """A property is gross^a net^b M^mass (p/RT)^moles Z^z (Z_air/M_air)^air, a and b 0 or 1."""

    gross: int = 0
    net: int = 0
    mass: float = 0
    moles: int = 0
    z: float = 0
    air: float = 0
    ideal: bool = False


_REAL = {
    "volume_gross_calorific_value": _Powers(gross=1, moles=1, z=-1),
    "volume_net_calorific_value": _Powers(net=1, moles=1, z=-1),
    "relative_density": _Powers(mass=1, z=-1, air=1),
    "gas_density": _Powers(mass=1, moles=1, z=-1),
    "wobbe_index": _Powers(gross=1, mass=-0.5, moles=1, z=-0.5, air=-0.5),
    "net_wobbe_index": _Powers(net=1, mass=-0.5, moles=1, z=-0.5, air=-0.5),
}
_PROPERTIES = {
    "molar_mass": _Powers(mass=1),
    "gas_compression_factor": _Powers(z=1),
    "molar_gross_calorific_value": _Powers(gross=1),
    "molar_net_calorific_value": _Powers(net=1),
    "mass_gross_calorific_value": _Powers(gross=1, mass=-1),
    "mass_net_calorific_value": _Powers(net=1, mass=-1),
    **_REAL,
    **{f"ideal_{name}": powers._replace(z=0, ideal=True) for name, powers in _REAL.items()},
}
KEYWORDS = tuple(_PROPERTIES)


def listed(name: str) -> str:
    """The component of the standard's 60 that `name` is, or counts as."""
    return COMPONENTS[name].iso6976_stand_in or name


@cache
def component_terms(reference: Reference) -> dict[str, Terms]:
    heat = f"Hg_{reference.combustion_temperature:g}"
    vaporisation = float(_TABLE["water"][heat])
    terms = {}
    for name in COMPONENTS:
        row, component = _TABLE[listed(name)], COMPONENTS[listed(name)]
        gross = float(row[heat])
        net = gross - vaporisation * component.atoms.get("H", 0) / 2
        summation = float(row[f"s_{reference.metering_temperature:g}"])
        terms[name] = Terms(gross, net, component.molar_mass, summation)
    return terms


def mix(composition: Mapping[str, float], reference: Reference) -> Terms:
    terms = component_terms(reference)
    gross = net = mass = summation = 0.0
    for name, percent in composition.items():
        h_gross, h_net, m, s = terms[name]
        gross += percent * h_gross
        net += percent * h_net
        mass += percent * m
        summation += percent * s
    return Terms(gross / 100, net / 100, mass / 100, summation / 100)


def compression_factor(gas: Terms, reference: Reference) -> float:
    z = 1 - reference.metering_pressure / ATMOSPHERE_KPA * gas.summation**2
    if not z > 0.9:
        raise InputError(
            f"the compression factor at reference conditions is {z:.3f}, and ISO 6976 needs more "
            "than 0.9; check the amounts of the heavy components"
        )
    return z


def molar_volume(gas: Terms, reference: Reference) -> float:
    """M3/kmol of the real gas."""
    return compression_factor(gas, reference) / _ideal_moles(reference)


def air_compression_factor(reference: Reference) -> float:
    deviation = 1 - Z_AIR[reference.metering_temperature]
    return 1 - reference.metering_pressure / ATMOSPHERE_KPA * deviation


def values(composition: Mapping[str, float], reference: Reference) -> dict[str, float]:
    """All 18 properties by ISO 23219 keyword, without uncertainties."""
    gas = mix(composition, reference)
    return {
        name: factor * _heat(gas, _PROPERTIES[name])
        for name, factor in _factors(gas, reference).items()
    }


def properties(
    composition: Mapping[str, float],
    reference: Reference,
    uncertainties: Mapping[str, float] | None = None,
    correlations: Mapping[tuple[str, str], float] | None = None,
) -> dict[str, Quantity]:
    """All 18 properties with standard uncertainties (Annex B).

    `uncertainties` are in mol%; without them the result covers the table data only.
    `correlations` names each pair once.
    """
    gas = mix(composition, reference)
    covariance = _composition_covariance(uncertainties or {}, correlations or {}, reference)
    _add_table_covariance(covariance, composition)
    z, z_air = compression_factor(gas, reference), air_compression_factor(reference)
    # The sign of the summation factor matters: it is negative in nearly pure hydrogen.
    z_slope = -2 * reference.metering_pressure / ATMOSPHERE_KPA * gas.summation / z
    result = {}
    for name, factor in _factors(gas, reference).items():
        powers = _PROPERTIES[name]
        value = factor * _heat(gas, powers)
        # Absolute sensitivities to the four terms, since an inert gas has no heat to divide by.
        slopes = (
            factor * powers.gross,
            factor * powers.net,
            value * powers.mass / gas.molar_mass,
            value * powers.z * z_slope,
        )
        used = [(i, slope) for i, slope in enumerate(slopes) if slope]
        variance = sum([a * b * covariance[i][j] for i, a in used for j, b in used])
        air = (U_M_AIR / M_AIR) ** 2 + (0 if powers.ideal else (U_Z_AIR / z_air) ** 2)
        variance += value**2 * ((powers.moles * U_R / R) ** 2 + powers.air**2 * air)
        result[name] = Quantity(value, PROPERTY_UNITS[name], math.sqrt(max(variance, 0)))
    return result


def _ideal_moles(reference: Reference) -> float:
    return reference.metering_pressure / (R * reference.metering_kelvin)


def _heat(gas: Terms, powers: _Powers) -> float:
    return gas.gross if powers.gross else gas.net if powers.net else 1.0


def _factors(gas: Terms, reference: Reference) -> dict[str, float]:
    """Each property without its molar calorific value."""
    z, moles = compression_factor(gas, reference), _ideal_moles(reference)
    z_air, mass = air_compression_factor(reference), gas.molar_mass
    return {
        name: mass**p.mass * moles**p.moles * z**p.z * ((1 if p.ideal else z_air) / M_AIR) ** p.air
        for name, p in _PROPERTIES.items()
    }


def _composition_covariance(
    uncertainties: Mapping[str, float],
    correlations: Mapping[tuple[str, str], float],
    reference: Reference,
) -> list[list[float]]:
    """The covariance of the four `Terms` that comes from the amounts."""
    terms = component_terms(reference)
    spread = {name: [t * u / 100 for t in terms[name]] for name, u in uncertainties.items()}
    pairs = [(own, own, 0.5) for own in spread.values()]
    pairs += [
        (spread[a], spread[b], r) for (a, b), r in correlations.items() if spread.keys() >= {a, b}
    ]
    half = [[sum([r * a[i] * b[j] for a, b, r in pairs]) for j in range(4)] for i in range(4)]
    return [[half[i][j] + half[j][i] for j in range(4)] for i in range(4)]


def _add_table_covariance(covariance: list[list[float]], composition: Mapping[str, float]) -> None:
    fractions: dict[str, float] = {}
    for name, percent in composition.items():
        fractions[listed(name)] = fractions.get(listed(name), 0) + percent / 100
    heat = summation = 0.0
    atoms = dict.fromkeys(ATOMIC_WEIGHTS, 0.0)
    for name, x in fractions.items():
        heat += (x * float(_TABLE[name]["u_Hg"])) ** 2
        summation += (x * float(_TABLE[name]["u_s"])) ** 2
        for element, count in COMPONENTS[name].atoms.items():
            atoms[element] += x * count
    covariance[0][0] += heat
    covariance[1][1] += heat + (atoms["H"] / 2 * U_VAPORISATION) ** 2
    covariance[2][2] += sum((n * ATOMIC_WEIGHTS[element][1]) ** 2 for element, n in atoms.items())
    covariance[3][3] += summation
