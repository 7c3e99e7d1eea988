"""What a column holds and in which units, from its title."""

import re
from typing import Literal, NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.formats.grid import split_units
from gcdaemon.formats.options import ReadOptions
from gcdaemon.formats.table import measures, titles
from gcdaemon.formats.text import shown
from gcdaemon.gas import components, units
from gcdaemon.gas.composition import MOLAR_UNITS, PERCENT
from gcdaemon.gas.reference import ZERO_CELSIUS, Reference

STATES = {"pressure": "barg", "temperature": "degC", "volume": "m3"}
"""Each with an example of its units."""

_STATE = re.compile(
    r"(?:(?:line|gas|metered|operating|actual)[ _])?(?:(?P<before>gauge|abs|absolute)[ _])?"
    r"(?:(?P<word>pressure|temperature|volume|temp)|(?P<letter>[ptv]))"
    r"(?:[ _](?P<after>gauge|abs|absolute))?(?:[ _/]+(?P<units>.+))?",
    re.IGNORECASE,
)
_BY_INITIAL = {name[0]: name for name in STATES}
_PRESSURE_UNITS = ("pa", "kpa", "mpa", "bar", "mbar", "psi")


class Column(NamedTuple):
    """`factor` and `offset` lead to percent, the keyword's units, kPa absolute, K or m3."""

    kind: Literal["amount", "property", "state"]
    name: str
    factor: float = 1
    offset: float = 0
    by_mass: bool = False
    units: str = ""
    """A property's, as written."""
    reference: Reference | None = None


def column(title: str, options: ReadOptions, atmosphere_kPa: float) -> Column | None:
    """None for a column that passes through; `InputError` for one that must not."""
    found = titles.classify(title, options)
    try:
        if found.role == "ignored" or found.component in components.IMPURITIES:
            return None
        if found.role == "amount" and found.component:
            return _amount(found, options)
        if found.role == "property" and found.name in measures.PROPERTIES:
            stated = measures.reference_in(title)
            return Column("property", found.name, found.factor, units=found.units, reference=stated)
        if components.isomers(name := split_units(title)[0]):
            raise InputError(components.why_unknown(name))
        return _state(title, atmosphere_kPa)
    except InputError as error:
        remedy = "to pass it through, add --name 'TITLE=ignore'"
        raise InputError(f"column {shown(title)}: {error}; {remedy}") from None


def _amount(found: titles.Column, options: ReadOptions) -> Column | None:
    unit, factor = measures.amount_scale(found.units or options.amount_units or "mol%", options)
    if unit == "mg/m3":
        return None  # The unit of traces. More than a trace would be missing from the total.
    return Column(
        "amount", found.component, factor * PERCENT[unit], by_mass=unit not in MOLAR_UNITS
    )


def _state(title: str, atmosphere_kPa: float) -> Column | None:
    text, bracketed = split_units(title)
    if not (match := _STATE.fullmatch(text)) or (bracketed and match["units"]):
        return None
    name = _BY_INITIAL[(match["word"] or match["letter"])[0].lower()]
    unit = bracketed or match["units"] or ""
    try:
        return _scaled(
            name, unit and unit + (match["before"] or match["after"] or ""), atmosphere_kPa
        )
    except InputError:
        # "pressure drop" and "t (s)" are other things, but "pressure (bar)" is meant for us.
        if unit.lower() in _PRESSURE_UNITS or (match["word"] and not match["units"]):
            raise
        return None


def _scaled(name: str, unit: str, atmosphere_kPa: float) -> Column:
    if not unit:
        raise InputError(f'the unit is missing; write it like "{name} ({STATES[name]})"')
    if name == "pressure":
        return Column("state", name, *units.pressure_scale(unit, atmosphere_kPa))
    if name == "temperature":
        factor, offset = units.temperature_scale(unit)
        return Column("state", name, factor, offset + ZERO_CELSIUS)
    return Column("state", name, units.volume_scale(unit))
