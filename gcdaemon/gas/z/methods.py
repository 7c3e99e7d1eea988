"""Every method by name: what it needs, where it is valid, and how it is made."""

from collections.abc import Callable
from functools import partial

from msgspec import Struct

from gcdaemon.errors import InputError
from gcdaemon.gas.z import correlations
from gcdaemon.gas.z.equations import DETAIL, GERG, Equation
from gcdaemon.gas.z.fluids import z_table
from gcdaemon.gas.z.sgerg import Sgerg

Formula = Callable[[float, float], float]
"""Z from kPa absolute and K."""


class Method(Struct, frozen=True):
    name: str
    summary: str
    inputs: tuple[str, ...]
    """Among the keys of `INPUTS`. A composition gives them all."""
    ranges: dict[str, tuple[float, float]]
    """By quantity, in the units that data/ranges.csv states."""
    make: Callable[..., Formula]
    """From the values of `inputs`."""
    own_base: bool
    """Whether Z at base conditions comes from the formula; else it is 1, as published."""


INPUTS = {
    "composition": "a full composition",
    "equivalent_gas": "a calorific value, a density (or Wobbe index), CO2 and hydrogen",
    "gross_cv": "a calorific value",
    "relative_density": "a density (or a calorific value and Wobbe index)",
    "density": "a density (or a calorific value and Wobbe index)",
    "carbon_dioxide": "the CO2 content (0 if there is none)",
    "hydrogen": "the hydrogen content (0 if there is none)",
}
_RANGES = z_table("ranges.csv")


def _method(
    name: str, summary: str, inputs: str, make: Callable[..., Formula], *, own_base: bool = True
) -> Method:
    rows = [row for row in _RANGES if row["method"] == name]
    ranges = {row["quantity"]: (float(row["low"]), float(row["high"])) for row in rows}
    return Method(name, summary, tuple(inputs.split()), ranges, make, own_base)


def _sgerg(name: str, summary: str, *, modified: bool) -> Method:
    def make(gross: float, relative_density: float, co2: float, hydrogen: float) -> Formula:
        return Sgerg(gross, relative_density, co2 / 100, hydrogen / 100, modified=modified)

    return _method(name, summary, "gross_cv relative_density carbon_dioxide hydrogen", make)


def _correlation(name: str, summary: str, inputs: str, formula: Callable[..., float]) -> Method:
    return _method(name, summary, inputs, partial(partial, formula), own_base=False)


_ALL = (
    _method(GERG, "GERG-2008 (ISO 20765-2)", "composition", partial(Equation, GERG)),
    _method(DETAIL, "AGA8 DETAIL (ISO 12213-2)", "composition", partial(Equation, DETAIL)),
    _sgerg("sgerg88", "SGERG-88 (ISO 12213-3)", modified=False),
    _sgerg("sgerg-mod-h2", "SGERG-mod-H2 (DVGW G 685-6)", modified=True),
    _method(
        "equivalent-gas", "DETAIL on an inferred gas", "equivalent_gas", partial(Equation, DETAIL)
    ),
    _correlation("sou-co2", "SOU 60.3-100:2012, G.1", "carbon_dioxide", correlations.sou_co2),
    _correlation("sou-density", "SOU 60.3-100:2012, G.2", "density", correlations.sou_density),
    _correlation("co2-h2", "G.1 with hydrogen", "carbon_dioxide hydrogen", correlations.co2_h2),
    _correlation("density-h2", "G.2 with hydrogen", "density hydrogen", correlations.density_h2),
    _correlation(
        "soroka", "G.2, with hydrogen from 1.2 MPag", "density hydrogen", correlations.soroka
    ),
    _correlation("ann", "Soroka's neural network", "carbon_dioxide hydrogen", correlations.ann),
)
METHODS = {method.name: method for method in _ALL}


def require(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f'"{name}" is no Z method; use one of {", ".join(METHODS)}')
    return METHODS[name]
