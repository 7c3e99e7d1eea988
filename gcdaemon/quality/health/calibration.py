"""Calibration runs against the cylinder's certificate: bias, repeatability and a control chart."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise

from msgspec import Struct

from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.components import C6_PLUS
from gcdaemon.quality.amounts import HEXANES_PLUS, results
from gcdaemon.quality.health.tolerances import Tolerances
from gcdaemon.quality.latches import Latches

KEPT = 8
REPEATABILITY_RUNS = 5
MAJOR = 1e5
"""Umol/mol above which an amount counts as this much: methane repeats no worse than ethane."""
FLOOR = 2e3
"""Umol/mol below which a component of natural gas counts as this much."""
PURE = 999e3
"""Umol/mol of the main component from which the others are traces, and need no floor."""
LARGEST = 1e4
"""In standard deviations; keeps a wild run from swelling the stored chart."""


class Chart(Struct, array_like=True):
    certificate: str = ""
    errors: dict[str, list[int]] = {}
    """Component -> its last errors, in hundredths of the permitted standard deviation."""

    def watch(
        self, run: Analysis, certificate: Analysis, limits: Tolerances, latches: Latches
    ) -> None:
        found: dict[str, list[str]] = {"bias": [], "repeatability": [], "control": []}
        certified, u = _amounts(certificate)
        floor = 0 if max(certified.values()) > PURE else FLOOR
        for name, measured in _comparable(run, certified).items():
            sigma = min(max(certified[name], floor), MAJOR) * limits.repeatability_percent / 100
            error = max(-LARGEST, min((measured - certified[name]) / sigma, LARGEST))
            self.errors[name] = [*self.errors.get(name, []), round(100 * error)][-KEPT:]
            errors = [hundredths / 100 for hundredths in self.errors[name]]
            band = 2 * u.get(name, 0) / sigma
            if abs(error) > limits.bias_percent / limits.repeatability_percent + band:
                found["bias"].append(f"{name} {100 * (measured / certified[name] - 1):+.2f} %")
            if (spread := scatter(errors)) > 1:
                found["repeatability"].append(f"{name} {spread:.1f} times")
            if rule := broken_rule(errors, band):
                found["control"].append(f"{name} has {rule}")
        for kind, opening in (
            ("bias", "the calibration run differs from the certificate"),
            ("repeatability", "calibration runs scatter more than is permitted"),
            ("control", "calibration runs are out of control"),
        ):
            if found[kind]:
                latches.bad(f"calibration_{kind}", f"{opening}: {', '.join(found[kind][:4])}")
            else:
                latches.good(f"calibration_{kind}", after=2)


def scatter(errors: Sequence[float]) -> float:
    """The standard deviation that the runs show at least, by their successive differences.

    The median ignores a single step, which is a bias. It is halved, since a few runs of a dozen
    components overstate the scatter of one of them by chance.
    """
    if len(errors) < REPEATABILITY_RUNS:
        return 0
    return statistics.median(abs(b - a) for a, b in pairwise(errors)) / 0.954 / 2


def broken_rule(errors: Sequence[float], band: float) -> str | None:
    """Nelson's rules, on errors in standard deviations. The certified value is known to `band`."""
    for side in (errors, [-error for error in errors]):
        beyond = [error - band for error in side]
        if beyond[-1] > 3:
            return "one run beyond 3 sigma"
        if beyond[-1] > 2 and sum(error > 2 for error in beyond[-3:]) >= 2:
            return "two of three runs beyond 2 sigma"
        if beyond[-1] > 1 and sum(error > 1 for error in beyond[-5:]) >= 4:
            return "four of five runs beyond 1 sigma"
        # These two need a size as well: a precise instrument keeps to one side of any value.
        if len(beyond) >= 8 and min(beyond[-8:]) > 0.5:
            return "eight runs on one side"
        six = side[-6:]
        steady = len(six) == 6 and all(a < b for a, b in pairwise(six))
        if steady and six[-1] - six[0] > 2 and beyond[-1] > 1:
            return "six runs that move one way"
    return None


def _amounts(analysis: Analysis) -> tuple[dict[str, float], dict[str, float]]:
    """Umol/mol and their uncertainties, with C6+ as one: its split is only a convention."""
    amounts: dict[str, float] = {}
    uncertainties: dict[str, float] = {}
    for name, result in results(analysis, {}).items():
        key = C6_PLUS if name in HEXANES_PLUS else name
        amounts[key] = amounts.get(key, 0) + result.value
        uncertainties[key] = uncertainties.get(key, 0) + (result.uncertainty or 0)
    return amounts, uncertainties


def _comparable(run: Analysis, certified: dict[str, float]) -> dict[str, float]:
    """The run's certified components, rescaled for those that the instrument does not see."""
    measured, _ = _amounts(run)
    if "hydrogen_not_seen" in run.flags:
        measured.pop("hydrogen", None)
    seen = math.fsum(x for name, x in certified.items() if name in measured)
    total = math.fsum(measured.values())
    scale = 1 if run.partial or not total else seen / total
    return {name: x * scale for name, x in measured.items() if certified.get(name)}
