"""From a measurement's peaks to mol% of canonical components, not yet normalised."""

import math
from collections import defaultdict
from typing import NamedTuple

from gcdaemon.gas import components
from gcdaemon.gas.components import C6_PLUS, COMPONENTS
from gcdaemon.gas.composition import MOLAR_UNITS, PERCENT, Amount, Covariance, to_mole_percent
from gcdaemon.gas.flags import Findings
from gcdaemon.gas.measurement import Measurement, Peak
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import IGNORE, Rules

# Far above any real amount, and far below where sums overflow.
_MAX_PERCENT = 1e6
# The usual conditions of a cubic metre differ by 7 %. Of this much, that is about 0.002 mol%.
_TRACES_MG_M3 = 500
_HEAVY = {name for name, component in COMPONENTS.items() if component.atoms.get("C", 0) >= 6}


class Tally(NamedTuple):
    """All in mol%, with impurities among the components."""

    amounts: dict[str, float]
    covariance: Covariance
    less_than: dict[str, float]
    by_mass: bool


class _Part(NamedTuple):
    """A peak, or one component's share of C6+."""

    number: int
    peak: Peak
    group: str
    share: float
    amount: Amount


def tally(measurement: Measurement, station: Reference, rules: Rules, findings: Findings) -> Tally:
    """Raises `InputError` for units that cannot be converted."""
    parts = _without_subtotal(_identify(measurement, rules, findings))
    factors = _factors(parts, measurement.reference or _assumed(parts, station, findings), rules)
    amounts: dict[str, float] = defaultdict(float)
    less_than: dict[str, float] = {}
    spread: dict[int, list[tuple[str, float]]] = defaultdict(list)
    for part, factor in zip(parts, factors, strict=True):
        name, value, _ = part.amount
        amounts[name] += value * factor
        if part.peak.less_than is not None:
            less_than[name] = part.peak.less_than * part.share * factor
        if (u := _uncertainty(part, factor, rules)) is not None:
            spread[part.number].append((name, u))

    pairs = [(i, i, 1.0) for i in spread]
    for i, j, r in measurement.correlations:
        pairs += [(i, j, r), (j, i, r)]
    covariance: Covariance = defaultdict(float)
    for i, j, r in pairs:
        for a, u_a in spread.get(i, ()):
            for b, u_b in spread.get(j, ()):
                covariance[a, b] += r * u_a * u_b
    by_mass = bool(parts) and all(part.amount.units not in MOLAR_UNITS for part in parts)
    return Tally(dict(amounts), dict(covariance), less_than, by_mass)


def _identify(measurement: Measurement, rules: Rules, findings: Findings) -> list[_Part]:
    parts = []
    seen = set()
    for number, peak in enumerate(measurement.peaks):
        mapped = rules.mapped(peak.name)
        if peak.amount is None or mapped == IGNORE:
            continue
        label = peak.name or peak.component or f"peak {number + 1}"
        if not 0 <= peak.amount * PERCENT[peak.units] <= _MAX_PERCENT:
            findings.add("invalid_amount", f"{label} has the amount {peak.amount:g}")
            continue
        name = mapped or components.find(peak.component or peak.name)
        if name is None:
            if peak.amount:
                reason = f"{components.why_unknown(label)}, or map it under `names`"
                findings.add("unknown_component", f"{peak.amount:g} {peak.units}: {reason}")
            continue
        if peak.amount:
            # Only the site can say that two peaks add up; else one is probably a second signal.
            identity = (name, peak.name if mapped else None)
            if identity in seen:
                findings.add("duplicate_component", f"{name} has two amounts; keep one of them")
                continue
            seen.add(identity)
        split = rules.c6_plus or peak.split or components.AS_HEXANE
        parts += [
            _Part(number, peak, name, share, Amount(part, peak.amount * share, peak.units))
            for part, share in components.shares(name, split)
        ]
    return parts


def _without_subtotal(parts: list[_Part]) -> list[_Part]:
    """An extended analysis lists the heavy components, and then their sum as C6+."""
    others = [part for part in parts if part.group != C6_PLUS]
    heavy = [_percent(part) for part in others if part.group in _HEAVY and part.amount.value]
    if len(heavy) < 2:
        return parts
    stated = sum(_percent(part) for part in parts if part.group == C6_PLUS)
    return others if math.isclose(stated, sum(heavy), rel_tol=0.02) else parts


def _percent(part: _Part) -> float:
    return part.amount.value * PERCENT[part.amount.units]


def _assumed(parts: list[_Part], station: Reference, findings: Findings) -> Reference | None:
    """The conditions of mg/m3 where the source states none, if it is only a matter of traces."""
    traces = [part.amount.value for part in parts if part.amount.units == "mg/m3"]
    if not traces or sum(traces) > _TRACES_MG_M3:
        return None
    findings.add(
        "reference_assumed",
        f"mg/m3 are taken at {station.metering_temperature:g} degC; "
        "state their conditions with `reference` (--reference on the command line)",
    )
    return station


def _factors(parts: list[_Part], reference: Reference | None, rules: Rules) -> list[float]:
    amounts = [part.amount for part in parts]
    if rules.balance and not all(amount.units in MOLAR_UNITS for amount in amounts):
        # Amounts by mass depend on the molar mass of the whole gas, so on the balance.
        rest = 100 - sum(value * PERCENT[units] for _, value, units in amounts)
        molar = any(amount.units in MOLAR_UNITS for amount in amounts)
        by_mass = not molar and all(amount.units != "mg/m3" for amount in amounts)
        balance = components.require(rules.balance)
        amounts.append(Amount(balance, max(rest, 0), "mass%" if by_mass else "mol%"))
    return to_mole_percent(amounts, reference)[: len(parts)]


def _uncertainty(part: _Part, factor: float, rules: Rules) -> float | None:
    given = part.peak.uncertainty
    if given is not None and 0 <= given * factor <= _MAX_PERCENT:
        return given * part.share * factor
    if configured := rules.uncertainty_of(part.group):
        relative = part.amount.value * factor * configured.relative_percent / 100
        return math.hypot(relative, configured.mol_percent * part.share)
    return None
