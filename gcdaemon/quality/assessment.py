"""All verdicts on the gas of one analysis."""

from gcdaemon.gas.analysis import Analysis
from gcdaemon.messages.quality import LimitVerdict, Quality
from gcdaemon.quality import amounts, headroom
from gcdaemon.quality.air import air_percent
from gcdaemon.quality.classes import CLASSES, GasClass, match_test_gas
from gcdaemon.quality.combustion import CLASS_REFERENCE, Fuel, flue_co2_percent
from gcdaemon.quality.limit_sets import Limit
from gcdaemon.quality.limits import Sample, verdict_on
from gcdaemon.quality.properties import properties_at
from gcdaemon.quality.specification import Specification

_UNSPECIFIED = Specification()


def describes_gas(analysis: Analysis) -> bool:
    """Whether a verdict on `analysis` is one on the gas in the pipe."""
    return analysis.status != "bad" and "hydrogen_not_seen" not in analysis.flags


def assess(analysis: Analysis, specification: Specification = _UNSPECIFIED) -> Quality:
    """Never raises: what cannot be known is left out, or is `not_measured`."""
    limits = [(limit, group) for group in specification.limit_sets for limit in group.limits]
    if not describes_gas(analysis):
        return Quality(limits=[verdict_on(None, limit, group) for limit, group in limits])

    needed = limits or specification.validated
    found = amounts.results(analysis, specification.validated) if needed else {}
    sample = Sample(analysis, found)
    judged = [(limit, verdict_on(sample.total(limit), limit, group)) for limit, group in limits]
    quality = Quality(
        limits=[verdict for _, verdict in judged],
        air_percent=air_percent(analysis.composition),
        outside_validation={name: r.outside for name, r in found.items() if r.outside},
        less_than={
            name: result.less_than / amounts.per_unit(name)
            for name, result in found.items()
            if result.outside and result.less_than
        },
    )
    if not analysis.partial:
        _assess_composition(quality, analysis, specification, sample, judged)
    elif wobbe := properties_at(analysis, CLASS_REFERENCE).get("wobbe_index"):
        _classify(quality, wobbe.value, None, specification)
    return quality


def _assess_composition(
    quality: Quality,
    analysis: Analysis,
    specification: Specification,
    sample: Sample,
    judged: list[tuple[Limit, LimitVerdict]],
) -> None:
    composition = analysis.composition
    fuel = Fuel(composition)
    present = _classify(quality, *fuel.indices(), specification)
    quality.flue_co2_percent = flue_co2_percent(composition)
    breaches = headroom.limit_breaches(composition, sample, judged) if judged else []
    if classes := specification.classes or present:
        breaches.insert(0, headroom.class_breach(fuel, classes))
    if breaches:
        room, cause = headroom.headroom(composition.get("hydrogen", 0), breaches)
        quality.hydrogen_headroom_percent = round(room, 2)
        quality.hydrogen_headroom_limited_by = cause


def _classify(
    quality: Quality, wobbe: float, potential: float | None, specification: Specification
) -> list[GasClass]:
    """Fills in the classes that the gas is in, and returns them."""
    present = [gas_class for gas_class in CLASSES.values() if gas_class.holds(wobbe, potential)]
    quality.wobbe_index, quality.combustion_potential = wobbe, potential
    quality.gbt13611 = [c.name for c in present if c.standard == "gbt13611"]
    quality.en437 = [c.name for c in present if c.standard == "en437"]
    for gas_class in (*present, *specification.classes):
        key = gas_class.key
        quality.class_margins[key] = gas_class.wobbe.margin(wobbe)
        if gas_class.potential and potential is not None:
            quality.combustion_potential_margins[key] = gas_class.potential.margin(potential)
    if specification.test_gas:
        quality.test_gas = match_test_gas(specification.test_gas, wobbe)
    return present
