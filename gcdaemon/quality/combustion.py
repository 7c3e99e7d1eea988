"""How a gas burns: Wobbe index, combustion potential and the CO2 in its flue gas."""

import math
from collections.abc import Mapping

from gcdaemon.gas import iso6976
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.reference import ATMOSPHERE_KPA, Reference

CLASS_REFERENCE = Reference(combustion_temperature=15, metering_temperature=15)
NITROGEN_PER_OXYGEN = 3.76

HYDROCARBONS = [name for name, c in COMPONENTS.items() if c.atoms.keys() == {"C", "H"}]
_FLAME_SPEED = dict.fromkeys(HYDROCARBONS, 0.6) | {
    "hydrogen": 1.0,
    "carbon_monoxide": 0.6,
    "methane": 0.3,
}
_HYDROGEN = iso6976.component_terms(CLASS_REFERENCE)["hydrogen"]
_MOLES = ATMOSPHERE_KPA / (iso6976.R * CLASS_REFERENCE.metering_kelvin)
_AIR = iso6976.air_compression_factor(CLASS_REFERENCE) / iso6976.M_AIR


class Fuel:
    """A composition, reduced to what its class depends on, so that trying a blend is cheap."""

    def __init__(self, composition: Mapping[str, float]) -> None:
        self._terms = iso6976.mix(composition, CLASS_REFERENCE)
        self._speed = sum([x * _FLAME_SPEED.get(name, 0) for name, x in composition.items()])
        self._oxygen = composition.get("oxygen", 0)

    def indices(self, added: float = 0) -> tuple[float, float]:
        """Wobbe index and combustion potential, with a fraction of hydrogen `added`."""
        gross, _, mass, summation = self._terms
        rest = 1 - added
        z = 1 - (rest * summation + added * _HYDROGEN.summation) ** 2
        root_density = math.sqrt((rest * mass + added * _HYDROGEN.molar_mass) * _AIR / z)
        heat = (rest * gross + added * _HYDROGEN.gross) * _MOLES / z
        speed = (1 + 0.0054 * (rest * self._oxygen) ** 2) * (rest * self._speed + added * 100)
        return heat / root_density, speed / root_density


def _burnt(atoms: Mapping[str, int]) -> tuple[float, float, float]:
    """Moles of CO2 made, of oxygen needed, and of all dry products."""
    c, h, o, s, n = (atoms.get(element, 0) for element in "CHOSN")
    noble = sum(atoms.get(element, 0) for element in ("He", "Ne", "Ar"))
    return c, c + h / 4 + s - o / 2, c + s + n / 2 + noble


_BURNT = {name: _burnt(component.atoms) for name, component in COMPONENTS.items()}


def flue_co2_percent(composition: Mapping[str, float]) -> float | None:
    """In the dry flue gas of burning with just enough air; None for a gas that needs none."""
    co2 = oxygen = dry = 0.0
    for name, x in composition.items():
        made, needed, products = _BURNT[name]
        co2 += x * made
        oxygen += x * needed
        dry += x * products
    return 100 * co2 / (dry + NITROGEN_PER_OXYGEN * oxygen) if oxygen > 0 else None
