"""Whether a method is fit to show that an impurity is below its threshold (ISO 21087:2019)."""

import math
from statistics import fmean, stdev
from typing import Literal

from msgspec import Struct

from gcdaemon.messages.base import make_id
from gcdaemon.quality.amounts import Validated
from gcdaemon.quality.laboratory.study import Impurity, Replicates, Study

Fitness = Literal["fit", "not_fit", "incomplete"]

REPLICATES = 6
TRACE_THRESHOLD = 0.01
NEAR = 2
"""Replicates are near the threshold when they are within this factor of it."""


class Series(Struct):
    count: int
    mean: float
    standard_deviation: float
    results: Replicates


class Bias(Struct, kw_only=True):
    kind: str
    reference: float
    bias: float
    bias_percent: float
    recovery_percent: float


class Findings(Struct, kw_only=True):
    """In umol/mol. What the study does not allow to be computed is None."""

    name: str
    threshold: float
    averaged: int
    verdict: Fitness = "fit"
    failures: list[str] = []
    gaps: list[str] = []
    """What the study lacks."""
    blank: Series | None = None
    detection_limit: float | None = None
    quantification_factor: int
    quantification_limit: float | None = None
    quantification_limit_uncertainty: float | None = None
    levels: tuple[tuple[float, float], ...]
    working_range: tuple[float, float] | None = None
    trueness: Series | None = None
    bias: Bias | None = None
    repeatability: Series | None = None
    intermediate: Series | None = None
    budget_percent: dict[str, float] = {}
    combined_uncertainty_percent: float | None = None
    """A relative standard uncertainty near the threshold, like the parts in `budget_percent`."""
    permitted_uncertainty_percent: float
    selectivity: str
    robustness: str


class Validation(Struct, kw_only=True):
    id: str
    method: str
    laboratory: str
    equipment: str
    performed_by: str
    date: str
    plan: str
    units: str = "umol/mol"
    verdict: Fitness
    impurities: list[Findings]
    validated: dict[str, Validated]
    """What a stream's `validation` key reads."""


def validate(study: Study) -> Validation:
    found = [_examine(impurity) for impurity in study.impurity]
    verdicts = {findings.verdict for findings in found}
    return Validation(
        id=study.id or f"VR-{make_id(study)[:12]}",
        method=study.method,
        laboratory=study.laboratory,
        equipment=study.equipment,
        performed_by=study.performed_by,
        date=study.date,
        plan=study.plan,
        verdict=_fitness("not_fit" in verdicts, "incomplete" in verdicts),
        impurities=found,
        validated={findings.name: limits for findings in found if (limits := _limits(findings))},
    )


def _examine(impurity: Impurity) -> Findings:
    threshold = impurity.limit
    trace = threshold <= TRACE_THRESHOLD
    found = Findings(
        name=impurity.canonical,
        threshold=threshold,
        averaged=impurity.averaged,
        quantification_factor=3 if trace else 10 if threshold >= 1 else 5,
        levels=tuple(sorted(impurity.levels)),
        permitted_uncertainty_percent=50 if trace else 10,
        selectivity=impurity.selectivity,
        robustness=impurity.robustness,
    )
    _precision(impurity, found)
    _bias(impurity, found)
    _uncertainty(impurity, found)
    _lower_limits(impurity, found)
    _working_range(found)
    for name, text in (("selectivity", found.selectivity), ("robustness", found.robustness)):
        if not text.strip():
            found.gaps.append(f"`{name}` is not recorded")
    found.verdict = _fitness(bool(found.failures), bool(found.gaps))
    return found


def _fitness(failed: bool, incomplete: bool) -> Fitness:
    return "not_fit" if failed else "incomplete" if incomplete else "fit"


def _series(name: str, results: Replicates, found: Findings, needed: int) -> Series | None:
    if len(results) < needed:
        found.gaps.append(f"`{name}` has {len(results)} results, and needs {needed}")
        return None
    spread = stdev(results) if len(results) > 1 else 0.0
    return Series(len(results), fmean(results), spread, results)


def _is_near(name: str, amount: float, found: Findings) -> bool:
    near = found.threshold / NEAR <= amount <= found.threshold * NEAR
    if not near:
        found.gaps.append(
            f"`{name}` is at {amount:.3g}, not within a factor of {NEAR} of the threshold"
        )
    return near


def _precision(impurity: Impurity, found: Findings) -> None:
    found.repeatability = _series("repeatability", impurity.repeatability, found, REPLICATES)
    found.intermediate = _series("intermediate", impurity.intermediate, found, REPLICATES)
    # Averaging helps against the scatter within a day, not against that between days.
    parts = [
        100 * series.standard_deviation / series.mean / math.sqrt(averaged)
        for name, series, averaged in (
            ("repeatability", found.repeatability, impurity.averaged),
            ("intermediate", found.intermediate, 1),
        )
        if series and _is_near(name, series.mean, found)
    ]
    if parts:
        found.budget_percent["precision"] = max(parts)


def _bias(impurity: Impurity, found: Findings) -> None:
    if (known := impurity.reference) is None:
        found.gaps.append(
            "`reference` is missing: a certified value, a spike or a proficiency test"
        )
        return
    needed = 1 if known.kind == "proficiency" else REPLICATES
    found.trueness = series = _series("trueness", impurity.trueness, found, needed)
    if series is None:
        return
    recovered, variance = series.mean, series.standard_deviation**2 / series.count
    if known.kind == "spike":
        before = _series("unspiked", impurity.unspiked or impurity.blank, found, REPLICATES)
        if before is None:
            return
        recovered -= before.mean
        variance += before.standard_deviation**2 / before.count
    percent = 100 / known.value
    bias = recovered - known.value
    found.bias = Bias(
        kind=known.kind,
        reference=known.value,
        bias=bias,
        bias_percent=bias * percent,
        recovery_percent=recovered * percent,
    )
    if _is_near("reference", known.value, found):
        # Results are not corrected, so the bias counts in full, with the doubt about it.
        found.budget_percent["bias"] = math.sqrt(bias**2 + variance) * percent
        found.budget_percent["reference"] = known.uncertainty * percent


def _uncertainty(impurity: Impurity, found: Findings) -> None:
    budget = found.budget_percent
    if impurity.calibration_percent is None:
        found.gaps.append("`calibration_percent` is missing")
    else:
        budget["calibration"] = impurity.calibration_percent
    combined = math.hypot(*budget.values())
    if budget.keys() >= {"precision", "bias", "calibration"}:
        found.combined_uncertainty_percent = combined
    if combined > found.permitted_uncertainty_percent:
        found.failures.append(
            f"the uncertainty of {combined:.3g} % is above {found.permitted_uncertainty_percent} %"
        )


def _lower_limits(impurity: Impurity, found: Findings) -> None:
    found.blank = _series("blank", impurity.blank, found, REPLICATES)
    if found.blank is None:
        return
    if not found.blank.standard_deviation:
        found.gaps.append("the results under `blank` do not scatter; measure a low sample instead")
        return
    spread = found.blank.standard_deviation / math.sqrt(impurity.averaged)
    found.detection_limit = 3 * spread
    found.quantification_limit = limit = found.quantification_factor * spread
    # Down here the blank gives the precision; the other parts scale with the amount.
    scaling = [limit * u / 100 for part, u in found.budget_percent.items() if part != "precision"]
    found.quantification_limit_uncertainty = u = math.hypot(spread, *scaling)
    if limit + u >= found.threshold:
        found.failures.append(
            f"the quantification limit with its uncertainty, {limit + u:.3g}, "
            f"is not below the threshold of {found.threshold:g}"
        )


def _working_range(found: Findings) -> None:
    """From the quantification limit up to the last level before one that is not recovered."""
    if not found.levels:
        found.gaps.append("`levels` is missing, so the working range is unknown")
    if not found.levels or (low := found.quantification_limit) is None:
        return
    high = low
    for prepared, result in found.levels:
        if prepared <= low:
            continue
        error = abs(100 * (result / prepared - 1))
        # Near the lower end the blank's own scatter is more than the permitted percentage.
        if error > found.permitted_uncertainty_percent and abs(result - prepared) > (
            found.detection_limit or 0
        ):
            break
        high = prepared
    found.working_range = low, high
    if high < 2 * found.threshold:
        found.failures.append(f"the working range ends at {high:.3g}, short of twice the threshold")


def _limits(found: Findings) -> Validated | None:
    if not found.detection_limit or not found.quantification_limit:
        return None
    return Validated(
        detection_limit=found.detection_limit,
        quantification_limit=found.quantification_limit,
        upper_limit=found.working_range[1] if found.working_range else None,
        uncertainty_percent=found.combined_uncertainty_percent,
        fit=found.verdict == "fit",
    )
