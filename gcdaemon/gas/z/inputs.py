"""What can be told of a gas, at any reference conditions, from its composition or properties."""

import math
from collections.abc import Mapping
from functools import lru_cache

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.composition import normalised
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.z import equivalent, fluids
from gcdaemon.gas.z.base import Content
from gcdaemon.gas.z.equivalent import DENSITY, GROSS, NET, NET_WOBBE, RELATIVE_DENSITY, WOBBE

PROPERTIES = (GROSS, NET, WOBBE, NET_WOBBE, RELATIVE_DENSITY, DENSITY)
NORMAL = Reference(combustion_temperature=25, metering_temperature=0)
STANDARD = Reference(combustion_temperature=25, metering_temperature=20)

# Good instruments agree better than this; mixed-up properties or conditions do not.
_AGREEMENT = 0.005
_CARBON = {name: float(component.atoms.get("C", 0)) for name, component in COMPONENTS.items()}
_CO2_MASS = COMPONENTS["carbon_dioxide"].molar_mass
# Stands in where too little is known to infer a gas, for the change of Z between reference
# conditions only. Any other natural gas would give the same within 0.03 %.
_TYPICAL = {"methane": 93.0, "ethane": 3.5, "propane": 1.0, "nitrogen": 1.5, "carbon_dioxide": 1.0}


class Inputs:
    """Raises `InputError` for a gas that cannot exist. What is not known is None, never zero."""

    __slots__ = ("_gas", "_inferred", "carbon_dioxide", "fractions", "hydrogen", "measured")

    def __init__(self, gas: Gas) -> None:
        self._gas = gas
        self.measured = gas.composition
        self._inferred: dict[str, float] | None = None
        self.fractions: dict[str, float] = {}
        """Of the 21 fluids, measured or inferred; empty where neither is possible."""
        self.carbon_dioxide, self.hydrogen = gas.carbon_dioxide, gas.hydrogen
        if self.measured:
            fluids.check(self.measured)
            self.fractions = fluids.fractions(self.measured)
            self.carbon_dioxide = self.measured.get("carbon_dioxide", 0.0)
            self.hydrogen = self.measured.get("hydrogen", 0.0)
        elif inferred := _infer(gas):
            self._inferred = inferred
            possible = {name: max(amount, 0) for name, amount in inferred.items()}
            self.fractions = fluids.fractions(normalised(possible))

    def heat_and_density(self, reference: Reference) -> tuple[float | None, float | None]:
        """The gross calorific value in MJ/m3 and the density in kg/m3."""
        if composition := self.measured or self._inferred:
            return _per_volume(composition, reference)
        stated = self._gas.reference
        gross, relative = equivalent.heat_and_density(self._gas.properties, stated)
        heat_ratio, density_ratio = _typical_ratios(stated, reference)
        density = relative and relative * equivalent.air_density(stated) * density_ratio
        return gross and gross * heat_ratio, density

    def content(self, reference: Reference) -> Content:
        composition = self.measured or self._inferred
        terms = iso6976.mix(composition or _TYPICAL, reference)
        moles = 1 / iso6976.molar_volume(terms, reference)
        energy: float | None = terms.gross * moles
        mass: float | None = terms.molar_mass * moles
        co2 = None
        if composition:
            co2 = sum([x * _CARBON[n] for n, x in composition.items()]) / 100 * _CO2_MASS * moles
        else:
            energy, mass = self.heat_and_density(reference)
        share = None if self.hydrogen is None else self.hydrogen / 100
        hydrogen_heat = iso6976.component_terms(reference)["hydrogen"].gross * moles
        return Content(
            energy_MJ=energy,
            mass_kg=mass,
            hydrogen_m3=share,
            hydrogen_MJ=share and share * hydrogen_heat,
            co2_kg=co2,
        )


def _per_volume(composition: Mapping[str, float], reference: Reference) -> tuple[float, float]:
    terms = iso6976.mix(composition, reference)
    volume = iso6976.molar_volume(terms, reference)
    return terms.gross / volume, terms.molar_mass / volume


@lru_cache(maxsize=16)
def _typical_ratios(source: Reference, target: Reference) -> tuple[float, float]:
    before, after = _per_volume(_TYPICAL, source), _per_volume(_TYPICAL, target)
    return after[0] / before[0], after[1] / before[1]


def _infer(gas: Gas) -> dict[str, float] | None:
    """The equivalent gas, if enough is known; either way, what is known must be possible."""
    stated = {name: gas.properties[name] for name in PROPERTIES if name in gas.properties}
    _check_bounds(gas, stated)
    if gas.carbon_dioxide is not None and gas.hydrogen is not None:
        inferred = equivalent.infer(stated, gas.carbon_dioxide, gas.hydrogen, gas.reference)
        if inferred:
            if len(stated) > 2:
                _check_agreement(stated, iso6976.values(inferred, gas.reference))
            return inferred
    gross, relative = equivalent.heat_and_density(stated, gas.reference)
    if relative:
        _check_density(relative, gas)
        implied = {DENSITY: relative * equivalent.air_density(gas.reference)}
        _check_agreement(stated, implied | ({WOBBE: gross / math.sqrt(relative)} if gross else {}))
    return None


def _check_bounds(gas: Gas, stated: Mapping[str, float]) -> None:
    for name, value in stated.items():
        # From below hydrogen's to beyond butane's.
        low, high = (0.05, 3) if name in (RELATIVE_DENSITY, DENSITY) else (1, 140)
        if not low <= value <= high:
            raise InputError(f"no fuel gas has a {name} of {value:g}; check its units")
    if not stated.get(NET, 0) < stated.get(GROSS, math.inf):
        raise InputError("the net calorific value is not below the gross one; are they swapped?")
    for name, amount in (("carbon_dioxide", gas.carbon_dioxide), ("hydrogen", gas.hydrogen)):
        if amount is not None and not 0 <= amount <= 100:
            raise InputError(f"{name} is {amount:g} mol%; an amount lies between 0 and 100")
    if (total := (gas.carbon_dioxide or 0) + (gas.hydrogen or 0)) > 100:
        raise InputError(f"carbon_dioxide and hydrogen add up to {total:g} mol%; check them")


def _check_density(relative: float, gas: Gas) -> None:
    if gas.hydrogen is None:
        return
    lightest = {"hydrogen": gas.hydrogen, "carbon_dioxide": gas.carbon_dioxide or 0}
    lightest["methane"] = 100 - sum(lightest.values())
    least = iso6976.mix(lightest, gas.reference).molar_mass / iso6976.M_AIR
    if relative < least * 0.98:
        raise InputError(
            f"a relative density of {relative:.4f} is too low for a gas with {gas.hydrogen:g} mol% "
            f"of hydrogen, which has at least {least:.4f}; check both"
        )


def _check_agreement(stated: Mapping[str, float], implied: Mapping[str, float]) -> None:
    for name, value in stated.items():
        if name in implied and abs(value / implied[name] - 1) > _AGREEMENT:
            raise InputError(
                f"{name} is {value:g}, but the other inputs make it {implied[name]:.5g}; "
                "correct the wrong one or leave it out"
            )
