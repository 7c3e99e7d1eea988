"""The properties of an analysis at reference conditions other than its own."""

import math
from functools import cache

from gcdaemon.errors import InputError
from gcdaemon.gas import iso6976
from gcdaemon.gas.analysis import Analysis, Quantity
from gcdaemon.gas.reference import Reference

# Relative; what it costs to convert a gas of unknown composition as if it were methane.
CONVERSION_UNCERTAINTY = 0.001
_WOBBE = {
    "wobbe_index": "volume_gross_calorific_value",
    "net_wobbe_index": "volume_net_calorific_value",
}


def properties_at(analysis: Analysis, reference: Reference) -> dict[str, Quantity]:
    """By ISO 23219 keyword; what cannot be known is absent."""
    if analysis.partial:
        return _converted(_with_wobbe(analysis.properties), analysis.reference, reference)
    if reference == analysis.reference or not analysis.properties:
        return analysis.properties
    try:
        return iso6976.properties(
            analysis.composition, reference, analysis.uncertainties, analysis.correlations
        )
    except InputError:
        return {}


def _with_wobbe(given: dict[str, Quantity]) -> dict[str, Quantity]:
    if not (density := given.get("relative_density")):
        return given
    derived = {
        wobbe: Quantity(given[heat].value / math.sqrt(density.value), given[heat].units)
        for wobbe, heat in _WOBBE.items()
        if heat in given
    }
    return derived | given


def _converted(
    given: dict[str, Quantity], source: Reference, target: Reference
) -> dict[str, Quantity]:
    if source == target:
        return given
    before, after = _methane(source), _methane(target)
    converted = {}
    for name, quantity in given.items():
        if name in before:
            value = quantity.value * after[name] / before[name]
            u = math.hypot(quantity.uncertainty or 0, value * CONVERSION_UNCERTAINTY)
            converted[name] = Quantity(value, quantity.units, u)
    return converted


@cache
def _methane(reference: Reference) -> dict[str, float]:
    return iso6976.values({"methane": 100}, reference)
