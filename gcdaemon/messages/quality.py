"""Verdicts on the gas and on the instrument that measured it."""

from typing import Literal

from msgspec import Struct

HealthState = Literal[
    "ok", "maintenance_required", "out_of_specification", "function_check", "failure"
]


class LimitVerdict(Struct, kw_only=True):
    set: str
    name: str
    verdict: Literal["pass", "fail", "too_close", "not_measured"]
    value: float | None
    units: str
    uncertainty: float | None
    minimum: float | None
    maximum: float | None
    margin: float | None
    """To the nearer limit, in `units`; negative beyond it."""


class Quality(Struct, kw_only=True):
    gbt13611: list[str] = []
    en437: list[str] = []
    combustion_potential: float | None = None
    limits: list[LimitVerdict] = []
    class_margins: dict[str, float] = {}
    """`gbt13611/12T` -> MJ/m3 of Wobbe index to the nearest edge."""
    flue_co2_percent: float | None = None
    hydrogen_headroom_percent: float | None = None


class Health(Struct, kw_only=True):
    """An analyser's state after NAMUR NE 107."""

    state: HealthState = "ok"
    reasons: dict[str, str] = {}
    """Code -> sentence."""
