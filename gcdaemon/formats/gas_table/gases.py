"""One row's numbers as a gas: a composition where it has one, else its properties."""

from collections.abc import Collection, Mapping

from gcdaemon.errors import InputError
from gcdaemon.gas import components, composition
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.components import C6_PLUS
from gcdaemon.gas.flags import Findings
from gcdaemon.gas.judge import judge_total
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules

_WITH_PROPERTIES = ("carbon_dioxide", "hydrogen")


def gas_of(
    cells: Mapping[str, float | None],
    by_mass: Collection[str],
    properties: dict[str, float],
    reference: Reference,
    rules: Rules,
) -> tuple[Gas, tuple[str, ...]]:
    """`cells` are percent by component, None where empty; those named in `by_mass` are by mass."""
    amounts = {name: amount for name, amount in cells.items() if amount is not None}
    if amounts and (least := min(amounts.values())) < 0:
        name = min(amounts, key=amounts.__getitem__)
        raise InputError(f"{name} is {least:g} %; an amount must be zero or more")
    if _is_composition(amounts, "methane" in cells, properties, rules):
        flags = _total_flags(sum(amounts.values()), amounts, rules)
        if len(amounts) < len(cells):
            empty = [name for name in _WITH_PROPERTIES if name in cells and name not in amounts]
            flags += tuple(f"{name}_taken_as_zero" for name in empty)
        return Gas(composition=_composition(amounts, by_mass, rules), reference=reference), flags
    if not (amounts or properties):
        raise InputError("the row has neither amounts nor properties")
    if by_mass:
        raise InputError("amounts by mass need the rest of the gas; give them in mol%")
    gas = Gas(
        properties=properties,
        carbon_dioxide=amounts.get("carbon_dioxide"),
        hydrogen=amounts.get("hydrogen"),
        reference=reference,
    )
    return gas, ()


def _is_composition(
    amounts: Mapping[str, float],
    methane_column: bool,
    properties: Mapping[str, float],
    rules: Rules,
) -> bool:
    if methane_column or not properties:
        for name in amounts:
            if name not in _WITH_PROPERTIES:
                return True
    return not properties and sum(amounts.values()) >= rules.usable_total[0]


def _total_flags(total: float, amounts: Mapping[str, float], rules: Rules) -> tuple[str, ...]:
    if max(rules.good_total[0], rules.unseen_hydrogen_total) <= total <= rules.good_total[1]:
        return ()
    findings = Findings()
    judge_total(total, rules, findings)
    if "total_unusable" in findings.flags:
        remedy = "for fractions, add --units fraction" if total < 1.1 else "check the amounts"
        raise InputError(f"{findings.reasons[0]}; {remedy}")
    if total < rules.unseen_hydrogen_total and not amounts.get("hydrogen"):
        findings.add("unseen_hydrogen_suspected")
    return tuple(findings.flags)


def _composition(
    amounts: dict[str, float], by_mass: Collection[str], rules: Rules
) -> dict[str, float]:
    split = rules.c6_plus or components.AS_HEXANE
    if by_mass:
        parts = [
            composition.Amount(part, amount * share, "mass%" if name in by_mass else "mol%")
            for name, amount in amounts.items()
            for part, share in components.shares(name, split)
        ]
        amounts = {}
        for part, factor in zip(parts, composition.to_mole_percent(parts, None), strict=True):
            amounts[part.name] = amounts.get(part.name, 0) + part.value * factor
    elif (group := amounts.pop(C6_PLUS, None)) is not None:
        for name, share in components.shares(C6_PLUS, split):
            amounts[name] = amounts.get(name, 0) + group * share
    return composition.normalised(amounts)
