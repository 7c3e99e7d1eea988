"""A validation study as its TOML file gives it. All amounts are in umol/mol."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

from msgspec import Meta
from msgspec.structs import replace

from gcdaemon.errors import InputError
from gcdaemon.gas import components
from gcdaemon.quality.limit_sets import Name, shipped
from gcdaemon.settings import Settings

# The result for a blank may be negative.
Result = Annotated[float, Meta(ge=-1e6, le=1e6)]
Amount = Annotated[float, Meta(ge=1e-9, le=1e6)]
Spread = Annotated[float, Meta(ge=0, le=1e6)]
MOST_REPLICATES = 10_000
Replicates = Annotated[tuple[Result, ...], Meta(max_length=MOST_REPLICATES)]
SERIES = ("blank", "repeatability", "intermediate", "trueness", "unspiked")


class Known(Settings, frozen=True, kw_only=True):
    """What was in the gas that gave the results under `trueness`."""

    kind: Literal["certified", "proficiency", "spike"] = "certified"
    value: Amount
    """For a spike, the amount added."""
    uncertainty: Spread
    """A standard uncertainty."""


class Impurity(Settings, frozen=True, kw_only=True):
    name: str
    threshold: Amount | None = None
    """By default that of ISO 14687 grade D."""
    averaged: Annotated[int, Meta(ge=1, le=1000)] = 1
    """The number of results that are averaged in routine use."""
    blank: Replicates = ()
    repeatability: Replicates = ()
    intermediate: Replicates = ()
    trueness: Replicates = ()
    unspiked: Replicates = ()
    """By default `blank`."""
    reference: Known | None = None
    levels: tuple[tuple[Amount, Result], ...] = ()
    """Pairs of what was prepared and what was found."""
    calibration_percent: Spread | None = None
    """The relative standard uncertainty of the calibration."""
    selectivity: str = ""
    robustness: str = ""

    def __post_init__(self) -> None:
        if self.canonical == components.C6_PLUS:
            raise InputError('C6+ is no single impurity; name one, or "total hydrocarbons"')
        if not self.limit:
            raise InputError(f"grade D has no limit on {self.canonical}; give its `threshold`")

    @property
    def canonical(self) -> str:
        return components.require(self.name)

    @property
    def limit(self) -> float:
        grade_d = {limit.of: limit.maximum for limit in shipped("iso14687-d").limit}
        return self.threshold or grade_d.get(self.canonical) or 0


class Study(Settings, frozen=True, kw_only=True):
    id: Name | None = None
    method: str = ""
    laboratory: str = ""
    equipment: str = ""
    performed_by: str = ""
    date: str = ""
    plan: str = ""
    replicates: Path | None = None
    """A table with further results."""
    impurity: Annotated[tuple[Impurity, ...], Meta(max_length=100)] = ()

    def __post_init__(self) -> None:
        names = [impurity.canonical for impurity in self.impurity]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{twice[0]} has two [[impurity]] tables; keep one")

    def with_results(self, results: Mapping[tuple[str, str], Sequence[float]]) -> Self:
        """Adds results by canonical name and series."""
        impurities = {impurity.canonical: impurity for impurity in self.impurity}
        for (name, series), values in results.items():
            impurity = impurities.get(name) or Impurity(name=name)
            if getattr(impurity, series):
                raise InputError(f"the study has `{series}` of {name} as well; keep one of them")
            impurities[name] = replace(impurity, **{series: tuple(values)})
        return replace(self, impurity=tuple(impurities.values()), replicates=None)
