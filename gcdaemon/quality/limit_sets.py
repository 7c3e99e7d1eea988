"""Limit sets as their TOML files give them."""

import math
from functools import cache
from typing import Annotated

import msgspec
from msgspec.structs import replace

from gcdaemon.errors import ConfigError, InputError
from gcdaemon.gas import components, iso6976
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.units import PROPERTY_UNITS, amount_units
from gcdaemon.quality.classes import DATA, Range
from gcdaemon.settings import NonNegative, Settings, convert, read_toml, suggestion

Name = Annotated[str, msgspec.Meta(min_length=1, max_length=80)]
MASS_CONCENTRATION = "mg/m3"
PPM_IN = {"mol%": 1e4, "ppm mol": 1.0, "mol_fr": 1e6}


class Limit(Settings, frozen=True, kw_only=True):
    of: str | Annotated[tuple[str, ...], msgspec.Meta(min_length=1)]
    """A property, a component or an impurity; or several amounts, which add up."""
    name: Name | None = None
    and_all_but: str | None = None
    """Adds whatever else was found, except this component."""
    minimum: NonNegative | None = None
    maximum: NonNegative | None = None
    units: str | None = None
    reference: Reference | None = None

    def __post_init__(self) -> None:
        if self.minimum is None and self.maximum is None:
            raise InputError("a limit needs a minimum, a maximum or both")
        if self.range.low > self.range.high:
            raise InputError("the minimum is above the maximum; swap them")
        if self.keyword:
            if self.units not in (None, PROPERTY_UNITS[self.keyword]):
                raise InputError(f"give {self.keyword} in {PROPERTY_UNITS[self.keyword]}")
        elif len(set(self.terms)) < len(self.terms):
            raise InputError("a component is named twice in this sum; name it once")
        if self.and_all_but:
            components.require(self.and_all_but)

    @property
    def keyword(self) -> str | None:
        """The property that is limited; None for an amount."""
        return self.of if isinstance(self.of, str) and self.of in iso6976.KEYWORDS else None

    @property
    def terms(self) -> list[str]:
        """The canonical names of the amounts that are limited."""
        return [_amount(text) for text in ([self.of] if isinstance(self.of, str) else self.of)]

    @property
    def label(self) -> str:
        return self.name or self.keyword or "+".join(self.terms)

    @property
    def range(self) -> Range:
        return Range(
            -math.inf if self.minimum is None else self.minimum,
            math.inf if self.maximum is None else self.maximum,
        )


class LimitSet(Settings, frozen=True, kw_only=True):
    name: Name
    title: str | None = None
    coverage_factor: Annotated[float, msgspec.Meta(ge=0, le=10)] = 2
    """A result nearer to a limit than this many standard uncertainties is too close to call."""
    units: str | None = None
    """Of the amounts, for limits that name none; likewise `reference`."""
    reference: Reference = Reference()
    limit: Annotated[tuple[Limit, ...], msgspec.Meta(min_length=1, max_length=200)]

    def __post_init__(self) -> None:
        labels = [limit.label for limit in self.limit]
        for limit in self.limits:
            if labels.count(limit.label) > 1:
                raise InputError(f'two limits are called "{limit.label}"; give each its own `name`')
            if not limit.keyword:
                _check_units(limit)

    @property
    def limits(self) -> list[Limit]:
        """Each with its units and reference conditions filled in."""
        return [
            replace(
                limit,
                units=PROPERTY_UNITS[limit.keyword] if limit.keyword else limit.units or self.units,
                reference=limit.reference or self.reference,
            )
            for limit in self.limit
        ]


def _amount(text: str) -> str:
    if name := components.find(text):
        return name
    if components.isomers(text):
        raise InputError(components.why_unknown(text))
    remedy = suggestion(text, [*iso6976.KEYWORDS, *components.COMPONENTS, *components.IMPURITIES])
    if not remedy.startswith("did you") or text in iso6976.KEYWORDS:
        remedy = 'name one property, like "wobbe_index", or components, like ["N2", "CO2"]'
    raise InputError(f'"{text}" cannot be limited here; {remedy}')


def _check_units(limit: Limit) -> None:
    units = amount_units(limit.units or "")
    if units not in (*PPM_IN, MASS_CONCENTRATION):
        raise InputError(f'{limit.label} needs `units`: "mol%", "umol/mol" or "mg/m3"')
    if units == MASS_CONCENTRATION and (limit.and_all_but or not all(map(molar_mass, limit.terms))):
        raise InputError(f'{limit.label} has no molar mass; limit it in "umol/mol"')


def molar_mass(name: str) -> float:
    """Zero for a group that has none."""
    component = components.COMPONENTS.get(name)
    return component.molar_mass if component else components.IMPURITIES.get(name) or 0


def shipped_names() -> list[str]:
    return sorted(path.stem for path in (DATA / "limits").glob("*.toml"))


@cache
def shipped(name: str) -> LimitSet:
    if name not in shipped_names():
        remedy = suggestion(name, shipped_names())
        raise ConfigError(f'unknown limit set "{name}" (a file\'s name ends in .toml); {remedy}')
    return convert(read_toml(DATA / "limits" / f"{name}.toml"), LimitSet, name)
