"""Reading a `properties` block: a source's own ISO 6976 values, and their reference conditions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gcdaemon.errors import InputError
from gcdaemon.formats import properties
from gcdaemon.formats.iso23219.document import Element, children, name, text
from gcdaemon.formats.text import Numbers, shown
from gcdaemon.gas.reference import (
    ATMOSPHERE_KPA,
    COMBUSTION_TEMPERATURES,
    ZERO_CELSIUS,
    Reference,
)
from gcdaemon.gas.units import pressure_scale

_NUMBERS = Numbers()
# 60 degF is also written as 15.56, 15.6 or 288.7, and 15 degC as 288.
_ROUNDED_KELVIN = 0.2


class Reported(NamedTuple):
    values: dict[str, float]
    reference: Reference | None
    warnings: tuple[str, ...] = ()


def find(parent: Element) -> Iterator[Element]:
    """The ISO 6976 methods of a `properties` element, or of those in a `measurements`."""
    for child in parent:
        if name(child) == "properties":
            yield from find(child)
        elif name(child) == "method":
            title = next((c.text or "" for c in child if name(c) == "m_name"), "")
            # GOST 31369 is the adoption of ISO 6976.
            if "6976" in title or "31369" in title:
                yield child


def read(method: Element, default: Reference | None) -> Reported:
    try:
        reference = _reference(children(children(method).get("parameters")), default)
    except InputError as error:
        # Taken at other conditions, the values would be wrong by several percent.
        return Reported({}, None, (f"the file's own properties are left out: {error}",))
    values, warnings = {}, []
    for fields in (children(child) for child in method if name(child) == "property"):
        if keyword := properties.keyword(text(fields, "p_name")):
            try:
                values[keyword] = _value(keyword, fields)
            except InputError as error:
                warnings.append(f"{keyword} is left out: {error}")
    return Reported(values, reference, tuple(warnings))


def _value(keyword: str, fields: dict[str, Element]) -> float:
    units = text(fields, "p_units") or text(fields, "p_unit")
    if (scale := properties.scale(keyword, units)) is None:
        raise InputError(f"{shown(units)} is no unit of it")
    return _NUMBERS.parse(text(fields, "p_value"), small=True) * scale


def _reference(fields: dict[str, Element], default: Reference | None) -> Reference | None:
    combustion, metering, pressure = (
        _NUMBERS.parse(value, small=True) if (value := text(fields, tag)) else None
        for tag in ("combustion_temperature", "metering_temperature", "metering_pressure")
    )
    if combustion is None and metering is None and pressure is None:
        return default
    usual = default or Reference()
    return Reference(
        combustion_temperature=(
            usual.combustion_temperature if combustion is None else _celsius(combustion)
        ),
        metering_temperature=usual.metering_temperature if metering is None else _celsius(metering),
        metering_pressure=usual.metering_pressure if pressure is None else _kilopascal(pressure),
    )


def _celsius(value: float) -> float:
    """The standard gives reference temperatures no unit; their size tells it."""
    if value > 100:
        value -= ZERO_CELSIUS
    elif value >= 32:
        value = (value - 32) / 1.8
    return _rounded_from(value, COMBUSTION_TEMPERATURES, _ROUNDED_KELVIN)


def _kilopascal(value: float) -> float:
    if value > 25:
        return value
    return _rounded_from(value * pressure_scale("psia")[0], [ATMOSPHERE_KPA], 0.001)


def _rounded_from(value: float, exact: Sequence[float], tolerance: float) -> float:
    return next((number for number in exact if abs(number - value) < tolerance), value)
