"""Verdicts on the gas and on the instrument that measured it."""

from typing import Literal

from msgspec import Struct

from gcdaemon.gas.reference import Reference

HealthState = Literal[
    "ok", "maintenance_required", "out_of_specification", "function_check", "failure"
]
Verdict = Literal["pass", "fail", "too_close", "not_measured"]
Outside = Literal["below_detection", "below_quantification", "above_working_range"]


class LimitVerdict(Struct, kw_only=True):
    set: str
    name: str
    verdict: Verdict
    value: float | None
    """With `not_measured`, the part of a sum that was measured, if any."""
    units: str
    uncertainty: float | None
    """A standard uncertainty."""
    minimum: float | None
    maximum: float | None
    margin: float | None
    """To the nearer limit, in `units`; negative beyond it."""
    less_than: float | None = None
    """Where results were below a limit of the method: `value` omits them, and this has them all
    at that limit."""
    reference: Reference | None = None
    """Of a property, or of an amount in mg/m3."""


class GasMatch(Struct, kw_only=True):
    """A gas against a named test gas."""

    name: str
    wobbe_deviation_percent: float
    matches: bool


class Quality(Struct, kw_only=True):
    gbt13611: list[str] = []
    en437: list[str] = []
    combustion_potential: float | None = None
    limits: list[LimitVerdict] = []
    wobbe_index: float | None = None
    """MJ/m3 at 15 degC and 15 degC, as the classes use it."""
    class_margins: dict[str, float] = {}
    """`gbt13611/12T` -> MJ/m3 of Wobbe index to the nearest edge; negative beyond it."""
    combustion_potential_margins: dict[str, float] = {}
    flue_co2_percent: float | None = None
    hydrogen_headroom_percent: float | None = None
    """By how many mol% the hydrogen content may rise."""
    hydrogen_headroom_limited_by: str | None = None
    test_gas: GasMatch | None = None
    air_percent: float | None = None
    """Mol% of air, where nitrogen, oxygen and argon stand in its ratio."""
    outside_validation: dict[str, Outside] = {}
    less_than: dict[str, float] = {}
    """The validated limits that results are below: mol% of components, umol/mol of impurities."""


class Health(Struct, kw_only=True):
    """An analyser's state after NAMUR NE 107."""

    state: HealthState = "ok"
    reasons: dict[str, str] = {}
    """Code -> sentence."""
