"""From a measurement to an analysis: normalised, with properties, flags and a status."""

import hashlib
import math

import msgspec

from gcdaemon.errors import InputError
from gcdaemon.gas import components, composition, iso6976
from gcdaemon.gas.analysis import Analysis, Covers, Quantity
from gcdaemon.gas.components import COMPONENTS, IMPURITIES
from gcdaemon.gas.composition import Covariance
from gcdaemon.gas.flags import Findings, status_of
from gcdaemon.gas.measurement import Measurement
from gcdaemon.gas.peaks import Tally, tally
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules
from gcdaemon.gas.units import PROPERTY_UNITS

PPM = 1e4
# Amounts this near 100 mol% were normalised by their source, uncertainties included.
ROUNDING = 0.005


def identify(measurement: Measurement, scope: str = "") -> str:
    """An id that the same cycle always gets. `scope` names the station and analyser."""
    m = measurement
    amounts = sorted(
        (components.find(peak.component or peak.name) or peak.name, repr(float(peak.amount)))
        for peak in m.peaks
        if peak.amount is not None
    )
    when = m.cycle if m.cycle is not None else m.time.timestamp()
    facts = (scope, when, m.stream, m.kind, amounts, sorted(m.properties.items()))
    return hashlib.blake2b(msgspec.json.encode(facts), digest_size=12).hexdigest()


def judge(
    measurement: Measurement,
    reference: Reference | None = None,
    rules: Rules | None = None,
    *,
    scope: str = "",
    blind_to_hydrogen: bool = False,
) -> Analysis:
    """Never raises: what is wrong with a measurement makes its analysis bad."""
    reference, rules = reference or Reference(), rules or Rules()
    findings = Findings()
    findings.flags = dict.fromkeys(measurement.flags)
    findings.reasons = list(measurement.warnings)
    _judge_alarms(measurement, rules, findings)
    try:
        found = tally(measurement, reference, rules, findings)
    except InputError as error:
        findings.add("invalid_amount", str(error))
        found = Tally({}, {}, {}, by_mass=False)

    amounts = {name: x for name, x in found.amounts.items() if name in COMPONENTS}
    covariance = {(a, b): v for (a, b), v in found.covariance.items() if amounts.keys() >= {a, b}}
    covers = _covers(amounts, covariance)
    partial = rules.measures == "part"
    total = None
    if not partial:
        amounts, covariance, total = _whole(found, amounts, covariance, rules, findings)
        if measurement.unnormalised_total is not None and total is not None:
            # Both must be right: the amounts that we got, and the total they were scaled from.
            judge_total(total, rules, findings, blind_to_hydrogen=blind_to_hydrogen)
            total = measurement.unnormalised_total
        if total is not None:
            judge_total(total, rules, findings, blind_to_hydrogen=blind_to_hydrogen)
            _judge_hydrogen(total, amounts, rules, findings, blind=blind_to_hydrogen)

    uncertainties, correlations = composition.split_covariance(covariance)
    if partial:
        reference = measurement.reference or reference
        properties = _reported_properties(measurement, found.amounts, findings)
    else:
        properties = computed_properties(amounts, reference, uncertainties, correlations, findings)
    impurities = {name: x * PPM for name, x in found.amounts.items() if name in IMPURITIES}
    for name in impurities:
        if (name, name) in found.covariance:
            uncertainties[name] = math.sqrt(max(found.covariance[name, name], 0)) * PPM
    return Analysis(
        id=identify(measurement, scope),
        measurement=measurement,
        status=status_of(findings.flags),
        flags=tuple(findings.flags),
        reasons=tuple(dict.fromkeys(findings.reasons)),
        unnormalised_total=total if total is None or math.isfinite(total) else None,
        composition=amounts,
        partial=partial,
        uncertainties=uncertainties,
        uncertainty_covers=covers,
        correlations=correlations,
        impurities=impurities,
        less_than={n: x * PPM if n in IMPURITIES else x for n, x in found.less_than.items()},
        reference=reference,
        properties=properties,
    )


def judge_total(
    total: float, rules: Rules, findings: Findings, *, blind_to_hydrogen: bool = False
) -> None:
    for flag, (low, high) in (
        ("total_unusable", rules.usable_total),
        ("total_off", rules.good_total),
    ):
        # Unseen hydrogen lowers the total; that is judged once the hydrogen is merged in.
        if not (0 if blind_to_hydrogen else low) <= round(total, 9) <= high:
            findings.add(flag, f"the total is {total:.6g} mol%, outside {low:g} to {high:g}")
            return


def computed_properties(
    amounts: dict[str, float],
    reference: Reference,
    uncertainties: dict[str, float],
    correlations: dict[tuple[str, str], float],
    findings: Findings,
) -> dict[str, Quantity]:
    for name, amount in amounts.items():
        if amount and (stand_in := COMPONENTS[name].iso6976_stand_in):
            findings.add("component_assigned", f"ISO 6976 lacks {name}; it counts as {stand_in}")
    try:
        if amounts:
            return iso6976.properties(amounts, reference, uncertainties, correlations)
    except InputError as error:
        findings.add("no_properties", str(error))
    return {}


def _whole(
    found: Tally,
    amounts: dict[str, float],
    covariance: Covariance,
    rules: Rules,
    findings: Findings,
) -> tuple[dict[str, float], Covariance, float | None]:
    """The composition of the whole gas, its covariance, and the total before normalising."""
    balance = rules.balance and components.require(rules.balance)
    if balance and found.amounts and not amounts.get(balance):
        amounts = amounts | {balance: max(100 - math.fsum(amounts.values()), 0)}
        covariance = composition.balanced_covariance(amounts, covariance, balance)
    total = math.fsum(amounts.values())
    if total < 1e-9:
        findings.add("no_amounts", "no component has an amount")
        return {}, {}, None
    if found.by_mass or abs(total - 100) > ROUNDING:
        covariance = composition.normalised_covariance(amounts, covariance)
    return composition.normalised(amounts), covariance, total


def _covers(amounts: dict[str, float], covariance: Covariance) -> Covers:
    known = [(name, name) in covariance for name, amount in amounts.items() if amount]
    if not any(known):
        return "tables_only"
    return "tables_and_amounts" if all(known) else "tables_and_some_amounts"


def _judge_alarms(measurement: Measurement, rules: Rules, findings: Findings) -> None:
    if alarms := [name for name in measurement.alarms if name not in rules.harmless_alarms]:
        flag = "alarm" if rules.alarm_status == "bad" else "minor_alarm"
        findings.add(flag, f"the instrument reports {', '.join(alarms)}")


def _judge_hydrogen(
    total: float, amounts: dict[str, float], rules: Rules, findings: Findings, *, blind: bool
) -> None:
    if blind:
        findings.add("hydrogen_not_seen", "this is the gas without its hydrogen")
    elif amounts.get("hydrogen") or "unknown_component" in findings.flags:
        return
    elif 50 <= total < rules.unseen_hydrogen_total:
        findings.add(
            "unseen_hydrogen_suspected",
            f"the total is {100 - total:.2f} mol% short and no hydrogen is reported, as when a "
            "chromatograph with helium carrier meets a blend; add a hydrogen analyser",
        )


def _reported_properties(
    measurement: Measurement, amounts: dict[str, float], findings: Findings
) -> dict[str, Quantity]:
    if not amounts and not measurement.properties:
        findings.add("no_amounts", "there is neither an amount nor a property")
    if (total := sum(amounts.values())) > 100 + ROUNDING:
        findings.add("invalid_amount", f"the amounts add up to {total:g} mol%")
    properties = {}
    for name, value in measurement.properties.items():
        if 0 < value < math.inf:
            properties[name] = Quantity(value, PROPERTY_UNITS.get(name, "-"))
        else:
            findings.add("invalid_property", f"{name} is {value:g}")
    return properties
