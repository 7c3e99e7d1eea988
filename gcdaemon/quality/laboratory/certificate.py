"""The test report of one analysis (ISO 21087:2019)."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from gcdaemon.gas.analysis import Analysis, Covers, Quantity, Status
from gcdaemon.gas.components import IMPURITIES
from gcdaemon.gas.judge import PPM
from gcdaemon.gas.reference import Reference
from gcdaemon.messages.base import make_id
from gcdaemon.messages.quality import LimitVerdict, Outside, Quality
from gcdaemon.quality import amounts
from gcdaemon.quality.assessment import assess
from gcdaemon.quality.limit_sets import LimitSet, Name
from gcdaemon.quality.specification import Specification
from gcdaemon.settings import Settings

Conformity = Literal["conforms", "does_not_conform", "not_shown"]

PURE = 99.9
"""Mol% of one component from which the others are given in umol/mol."""


class Details(Settings, frozen=True, kw_only=True):
    """What an analysis does not say of itself."""

    id: Name | None = None
    laboratory: str = ""
    customer: str = ""
    method: str = ""
    sample: str = ""
    sampled: str = ""
    received: str = ""
    analysed: str = ""
    issued: str = ""
    issued_by: str = ""
    deviations: str = ""
    reference_gases: str = ""
    sampling_conditions: str = ""

    @property
    def missing(self) -> list[str]:
        required = ("laboratory", "customer", "method", "sample", "sampled", "received", "issued")
        return [name for name in (*required, "issued_by") if not getattr(self, name)]


class Line(Struct, kw_only=True):
    name: str
    units: str
    value: float
    uncertainty: float | None
    """A standard uncertainty."""
    less_than: float | None
    outside: Outside | None
    validated: bool


class Statement(Struct, kw_only=True):
    """On one limit set."""

    title: str
    coverage_factor: float
    conformity: Conformity
    limits: list[LimitVerdict]


class Certificate(Struct, kw_only=True):
    id: str
    details: Details
    analysis_id: str
    time: datetime | None
    """None if the source states none."""
    cylinder_number: str | None
    status: Status
    remarks: list[str]
    balance: str | None
    results: list[Line]
    reference: Reference
    properties: dict[str, Quantity]
    computed: bool
    """Whether `properties` follow from the composition, or are the instrument's own."""
    uncertainty_covers: Covers
    statements: list[Statement]
    quality: Quality


def certify(
    analysis: Analysis, specification: Specification, details: Details, balance: str | None = None
) -> Certificate:
    """`balance` names the component that was found by difference."""
    quality = assess(analysis, specification)
    remarks = list(analysis.reasons)
    if quality.air_percent is not None:
        remarks.append(
            f"nitrogen and oxygen stand in the ratio of air, about {quality.air_percent:.2g} mol% "
            "of it, which points to a leak in sampling"
        )
    # Normalised amounts of a bad analysis look like a gas that nobody measured.
    usable = analysis.status != "bad"
    results = _lines(analysis, specification) if usable else []
    statements = [_statement(limit_set, quality) for limit_set in specification.limit_sets]
    return Certificate(
        id=details.id or f"TR-{make_id(analysis.id, details, results, statements)[:12]}",
        details=details,
        analysis_id=analysis.id,
        time=None if "time_assumed" in analysis.flags else analysis.time,
        cylinder_number=analysis.measurement.cylinder_number,
        status=analysis.status,
        remarks=remarks,
        balance=balance,
        results=results,
        reference=analysis.reference,
        properties=analysis.properties if usable else {},
        computed=not analysis.partial,
        uncertainty_covers=analysis.uncertainty_covers,
        statements=statements,
        quality=quality,
    )


def _lines(analysis: Analysis, specification: Specification) -> list[Line]:
    pure = max(analysis.composition.values(), default=100) >= PURE
    lines = []
    for name, result in amounts.results(analysis, specification.validated).items():
        trace = name in IMPURITIES or (pure and result.value < PURE * PPM)
        scale = 1 if trace else 1 / PPM
        method = specification.validated.get(name)
        lines.append(
            Line(
                name=name,
                units="umol/mol" if trace else "mol%",
                value=result.value * scale,
                uncertainty=result.uncertainty and result.uncertainty * scale,
                less_than=result.less_than and result.less_than * scale,
                outside=result.outside,
                validated=bool(method and method.fit),
            )
        )
    return sorted(lines, key=lambda line: line.units != "mol%")


def _statement(limit_set: LimitSet, quality: Quality) -> Statement:
    limits = [limit for limit in quality.limits if limit.set == limit_set.name]
    verdicts = {limit.verdict for limit in limits}
    unproven: Conformity = "does_not_conform" if "fail" in verdicts else "not_shown"
    return Statement(
        title=limit_set.title or limit_set.name,
        coverage_factor=limit_set.coverage_factor,
        conformity="conforms" if verdicts == {"pass"} else unproven,
        limits=limits,
    )
