"""The simulator's own gas physics, kept apart from the daemon's so that each checks the other."""

import csv
import math
from collections.abc import Mapping
from importlib.resources import files
from typing import NamedTuple

import pyaga8

from gcsim.errors import SimError, require_known

Composition = dict[str, float]
"""Mol% by component name."""

C6_PLUS = "C6+"
C6_SPLIT = {"n-hexane": 0.47466, "n-heptane": 0.35340, "n-octane": 0.17194}
PROPERTIES = ("gross_cv", "net_cv", "wobbe", "relative_density", "density", "z")

# ISO 6976:2016 at 15 degC and 101.325 kPa.
IDEAL_KMOL_PER_M3 = 101.325 / (8.3144621 * 288.15)
AIR_KG_PER_M3 = 28.96546 * IDEAL_KMOL_PER_M3 / 0.999595
CONDENSATION_KJ_PER_MOL = 44.431


class Component(NamedTuple):
    molar_mass: float
    summation: float
    gross: float
    hydrogen_atoms: float
    retention_time: float
    code: int
    gerg: Mapping[str, float]


def _read_components() -> dict[str, Component]:
    lines = files("gcsim").joinpath("data/components.csv").read_text("utf-8").splitlines()
    table = {}
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        mass, summation, gross, atoms, retention = (float(row[k]) for k in Component._fields[:5])
        table[row["name"]] = Component(
            mass, summation, gross, atoms, retention, int(row["code"]), {row["gerg"]: 1.0}
        )
    parts = [(table[name], share) for name, share in C6_SPLIT.items()]
    c6_plus = Component(
        molar_mass=sum(part.molar_mass * share for part, share in parts),
        summation=sum(part.summation * share for part, share in parts),
        gross=sum(part.gross * share for part, share in parts),
        hydrogen_atoms=sum(part.hydrogen_atoms * share for part, share in parts),
        retention_time=27,
        code=108,
        gerg={name: share for part, share in parts for name in part.gerg},
    )
    return {C6_PLUS: c6_plus, **table}


COMPONENTS = _read_components()


def check_composition(composition: Mapping[str, float]) -> None:
    for name, amount in composition.items():
        require_known("component", name, COMPONENTS)
        if not 0 <= amount <= 100:
            raise SimError(f"{name} is {amount}; write mol% from 0 to 100")
    if not 90 <= (total := sum(composition.values())) <= 110:
        raise SimError(f"the composition adds up to {total:g}; write mol% that add up to 100")


def normalised(amounts: Mapping[str, float]) -> Composition:
    factor = 100 / (sum(amounts.values()) or 100)
    return {name: amount * factor for name, amount in amounts.items()}


def properties(composition: Composition) -> dict[str, float]:
    """`PROPERTIES` of the real gas at 15/15 degC, in MJ/m3 and kg/m3."""
    mass = summation = gross = atoms = 0.0
    for name, amount in composition.items():
        component, fraction = COMPONENTS[name], amount / 100
        mass += fraction * component.molar_mass
        summation += fraction * component.summation
        gross += fraction * component.gross
        atoms += fraction * component.hydrogen_atoms
    z = 1 - summation**2
    kmol_per_m3 = IDEAL_KMOL_PER_M3 / z
    relative_density = mass * kmol_per_m3 / AIR_KG_PER_M3
    return {
        "gross_cv": gross * kmol_per_m3,
        "net_cv": (gross - atoms / 2 * CONDENSATION_KJ_PER_MOL) * kmol_per_m3,
        "wobbe": gross * kmol_per_m3 / math.sqrt(relative_density or 1),
        "relative_density": relative_density,
        "density": mass * kmol_per_m3,
        "z": z,
    }


def speed_of_sound(composition: Composition, bara: float, celsius: float) -> float:
    """Metres per second by GERG-2008; NaN where it has no solution."""
    if not (0 < bara <= 700 and -100 <= celsius <= 200):
        return math.nan
    fractions: dict[str, float] = {}
    for name, amount in composition.items():
        for part, share in COMPONENTS[name].gerg.items():
            fractions[part] = fractions.get(part, 0) + share * amount / 100
    mixture = pyaga8.Composition()
    for part, fraction in fractions.items():
        setattr(mixture, part, fraction)
    gerg = pyaga8.Gerg2008()
    gerg.set_composition(mixture)
    gerg.pressure, gerg.temperature = bara * 100, celsius + 273.15
    try:
        gerg.calc_density(0)
    except (ValueError, RuntimeError):
        return math.nan
    gerg.calc_properties()
    return float(gerg.w)
