"""How much more hydrogen a gas can take before it leaves its classes or limits."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from gcdaemon.gas import components, iso6976
from gcdaemon.gas.reference import Reference
from gcdaemon.messages.quality import LimitVerdict
from gcdaemon.quality.classes import GasClass
from gcdaemon.quality.combustion import Fuel
from gcdaemon.quality.limit_sets import Limit
from gcdaemon.quality.limits import Sample

Breach = Callable[[float], str | None]
"""From the fraction of hydrogen added to the name of what that blend breaks."""

# The Wobbe index falls and then rises again, so bisection alone could miss the first exit.
STEPS = 25
RESOLUTION = 2e-5


def headroom(hydrogen: float, breaches: Sequence[Breach]) -> tuple[float, str | None]:
    """The mol% by which the hydrogen content may rise, and what stops it."""
    added, cause = 1.0, None
    for breach in breaches:
        if found := _first_exit(breach, added):
            added, cause = found
    return added * (100 - hydrogen), cause


def _first_exit(breach: Breach, end: float) -> tuple[float, str] | None:
    inside = 0.0
    for step in range(STEPS + 1):
        outside = min(step / STEPS, end)
        if cause := breach(outside):
            break
        if outside == end:
            return None
        inside = outside
    while outside - inside > RESOLUTION:
        middle = (inside + outside) / 2
        if broken := breach(middle):
            outside, cause = middle, broken
        else:
            inside = middle
    return (inside, cause) if cause else None


def class_breach(fuel: Fuel, classes: Sequence[GasClass]) -> Breach:
    def breach(added: float) -> str | None:
        wobbe, potential = fuel.indices(added)
        for gas_class in classes:
            if not gas_class.holds(wobbe, potential):
                return gas_class.key
        return None

    return breach


def limit_breaches(
    composition: Mapping[str, float], sample: Sample, judged: Sequence[tuple[Limit, LimitVerdict]]
) -> list[Breach]:
    @cache
    def properties(added: float, reference: Reference) -> dict[str, float]:
        blend = {name: x * (1 - added) for name, x in composition.items()}
        blend["hydrogen"] = blend.get("hydrogen", 0) + 100 * added
        return iso6976.values(blend, reference)

    def breach_of(limit: Limit, verdict: LimitVerdict) -> Breach:
        keyword, allowed, now = limit.keyword, limit.range, verdict.value or 0
        pure = 0 if keyword else _in_pure_hydrogen(limit, sample)

        def breach(added: float) -> str | None:
            if keyword:
                value = properties(added, limit.reference or Reference())[keyword]
            else:
                value = now + added * (pure - now)
            return f"{verdict.set}/{verdict.name}" if allowed.margin(value) < 0 else None

        return breach

    # A gas with no hydrogen peak still cannot take more hydrogen than the limit on it.
    return [
        breach_of(limit, verdict)
        for limit, verdict in judged
        if verdict.verdict != "not_measured" or (not limit.keyword and "hydrogen" in limit.terms)
    ]


def _in_pure_hydrogen(limit: Limit, sample: Sample) -> float:
    among_others = limit.and_all_but and components.find(limit.and_all_but) != "hydrogen"
    counted = "hydrogen" in limit.terms or among_others
    return 1e6 * sample.per_ppm("hydrogen", limit) if counted else 0
