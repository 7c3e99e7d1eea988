"""A chromatograph that is blind to hydrogen, completed by a hydrogen analyser."""

import math

from msgspec.structs import replace

from gcdaemon.gas.analysis import Analysis, Covers
from gcdaemon.gas.components import IMPURITIES
from gcdaemon.gas.composition import Covariance, normalised, split_covariance
from gcdaemon.gas.flags import Findings, status_of
from gcdaemon.gas.judge import ROUNDING, computed_properties, identify, judge_total
from gcdaemon.gas.measurement import Measurement, Peak
from gcdaemon.gas.rules import Rules

HYDROGEN = "hydrogen"


def merge(
    rest: Analysis,
    hydrogen: Analysis,
    rules: Rules,
    *,
    hydrogen_at_sampling: float | None = None,
    stale: bool = False,
    scope: str = "",
) -> Analysis:
    """The gas with `hydrogen`'s share, and `rest` rescaled to what is left.

    `rest` must hold something other than hydrogen. `hydrogen_at_sampling` is the mol% at the
    time when the chromatograph took its sample: with it, the two must add up to 100.
    """
    share = hydrogen.composition[HYDROGEN]
    # What a helium carrier shows of hydrogen is not to be trusted.
    others = {name: x for name, x in rest.composition.items() if name != HYDROGEN}
    scale = max(100 - share, 0) / math.fsum(others.values())
    amounts = normalised({name: x * scale for name, x in others.items()} | {HYDROGEN: share})
    uncertainties, correlations = split_covariance(_covariance(rest, hydrogen, others, scale))

    findings = Findings()
    for source in (rest, hydrogen):
        status = status_of({*source.flags} - {"hydrogen_not_seen"})
        if status != "good":
            findings.add(f"source_{status}", f"{source.id} is {status}: {', '.join(source.flags)}")
    if stale:
        findings.add("hydrogen_stale", f"the hydrogen is of {hydrogen.time:%Y-%m-%d %H:%M} UTC")
    total = _total(rest, others, hydrogen_at_sampling)
    if total is not None:
        judge_total(total, rules, findings)
    properties = computed_properties(amounts, rest.reference, uncertainties, correlations, findings)

    measurement = Measurement(
        time=max(rest.time, hydrogen.time),
        stream=rest.stream,
        cycle=f"{rest.id}+{hydrogen.id}",
        peaks=tuple(Peak(n, x, uncertainty=uncertainties.get(n)) for n, x in amounts.items()),
        unnormalised_total=total,
    )
    return replace(
        rest,
        id=identify(measurement, scope),
        measurement=measurement,
        status=status_of(findings.flags),
        flags=("hydrogen_merged", *findings.flags),
        reasons=tuple(findings.reasons),
        unnormalised_total=total,
        composition=amounts,
        uncertainties=uncertainties
        | {name: u for name, u in rest.uncertainties.items() if name in IMPURITIES},
        uncertainty_covers=_covers(rest, hydrogen),
        correlations=correlations,
        properties=properties,
        sources=(rest.id, hydrogen.id),
    )


def _total(rest: Analysis, others: dict[str, float], hydrogen: float | None) -> float | None:
    total = rest.unnormalised_total
    # An instrument that normalises, and keeps its total to itself, tells nothing here.
    if total is None or hydrogen is None or abs(total - 100) <= ROUNDING:
        return None
    return total * math.fsum(others.values()) / 100 + hydrogen


def _covariance(
    rest: Analysis, hydrogen: Analysis, others: dict[str, float], scale: float
) -> Covariance:
    u = {name: rest.uncertainties[name] * scale for name in others if name in rest.uncertainties}
    covariance = {(name, name): value**2 for name, value in u.items()}
    for (a, b), r in rest.correlations.items():
        if a in u and b in u:
            covariance[a, b] = covariance[b, a] = r * u[a] * u[b]
    if u_hydrogen := hydrogen.uncertainties.get(HYDROGEN):
        # More hydrogen leaves less of every other component, in proportion.
        slopes = {name: -x / 100 for name, x in normalised(others).items()} | {HYDROGEN: 1.0}
        for a, p in slopes.items():
            for b, q in slopes.items():
                covariance[a, b] = covariance.get((a, b), 0) + p * q * u_hydrogen**2
    return covariance


def _covers(rest: Analysis, hydrogen: Analysis) -> Covers:
    known = HYDROGEN in hydrogen.uncertainties
    if rest.uncertainty_covers == ("tables_and_amounts" if known else "tables_only"):
        return rest.uncertainty_covers
    return "tables_and_some_amounts"
