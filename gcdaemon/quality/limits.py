"""An analysis against limits, with its uncertainty weighed."""

from collections.abc import Mapping

from gcdaemon.gas import components, iso6976
from gcdaemon.gas.analysis import Analysis, Quantity
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.units import amount_units
from gcdaemon.messages.quality import LimitVerdict, Verdict
from gcdaemon.quality import amounts
from gcdaemon.quality.amounts import Result, Total
from gcdaemon.quality.limit_sets import PPM_IN, Limit, LimitSet, molar_mass
from gcdaemon.quality.properties import properties_at

# A result that equals its limit must not fail by the last bits of a conversion.
SIGNIFICANT_DIGITS = 12


class Sample:
    """Whatever a limit may ask of one analysis."""

    def __init__(self, analysis: Analysis, found: Mapping[str, Result]) -> None:
        self._analysis = analysis
        self._found = found
        self._properties: dict[Reference, dict[str, Quantity]] = {}

    def total(self, limit: Limit) -> Total | None:
        """In the limit's units; None if nothing of it was measured."""
        if limit.keyword:
            quantity = self._properties_for(limit).get(limit.keyword)
            return Total(quantity.value, quantity.uncertainty) if quantity else None
        weights, complete = self._weights(limit)
        if not weights:
            return None
        total = amounts.add_up(weights, self._found, self._analysis.correlations)
        # Beyond the working range a detector may saturate: there is at least this much.
        saturated = any(self._found[name].outside == "above_working_range" for name in weights)
        return total._replace(complete=complete and not saturated)

    def per_ppm(self, name: str, limit: Limit) -> float:
        """What 1 umol/mol of `name` is in the limit's units."""
        if scale := PPM_IN.get(amount_units(limit.units or "") or ""):
            return 1 / scale
        z = self._properties_for(limit).get("gas_compression_factor")
        reference = limit.reference or Reference()
        ideal_volume = iso6976.R * reference.metering_kelvin / reference.metering_pressure
        return molar_mass(name) / (ideal_volume * (z.value if z else 1))

    def _weights(self, limit: Limit) -> tuple[dict[str, float], bool]:
        terms = limit.terms
        if limit.and_all_but:
            terms += amounts.others([*terms, components.require(limit.and_all_but)], self._found)
        weights: dict[str, float] = {}
        complete = True
        for term in terms:
            counts, whole = amounts.members(term, self._found)
            weights |= {name: count * self.per_ppm(term, limit) for name, count in counts.items()}
            complete &= whole
        return weights, complete

    def _properties_for(self, limit: Limit) -> dict[str, Quantity]:
        reference = limit.reference or Reference()
        if reference not in self._properties:
            self._properties[reference] = properties_at(self._analysis, reference)
        return self._properties[reference]


def verdict_on(total: Total | None, limit: Limit, limit_set: LimitSet) -> LimitVerdict:
    result = LimitVerdict(
        set=limit_set.name,
        name=limit.label,
        verdict="not_measured",
        value=None,
        units=limit.units or "",
        uncertainty=None,
        minimum=limit.minimum,
        maximum=limit.maximum,
        margin=None,
        reference=None if amount_units(limit.units or "") in PPM_IN else limit.reference,
    )
    if total is None:
        return result
    least, most = _rounded(total.value), _rounded(total.value + total.unseen)
    guard = limit_set.coverage_factor * (total.uncertainty or 0)
    result.verdict = _decide(least - guard, most + guard, limit, complete=total.complete)
    result.value, result.uncertainty = least, total.uncertainty
    result.less_than = most if total.unseen else None
    if result.verdict != "not_measured":
        result.margin = min(least - limit.range.low, limit.range.high - most)
    return result


def _decide(least: float, most: float, limit: Limit, *, complete: bool) -> Verdict:
    low, high = limit.range
    if least > high:
        return "fail"
    if not complete:
        return "not_measured"
    if most < low:
        return "fail"
    return "pass" if low <= max(least, 0) and most <= high else "too_close"


def _rounded(value: float) -> float:
    return float(f"{value:.{SIGNIFICANT_DIGITS}g}")
