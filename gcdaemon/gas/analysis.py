"""A measurement after judgement: normalised, with its properties."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from gcdaemon.gas.measurement import CALIBRATION, Measurement, Stream
from gcdaemon.gas.reference import Reference

Status = Literal["good", "suspect", "bad"]
Covers = Literal["tables_only", "tables_and_some_amounts", "tables_and_amounts"]


class Quantity(Struct, frozen=True):
    value: float
    units: str
    uncertainty: float | None = None
    """A standard uncertainty."""


class Gas(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What is known of a gas: its composition, or else some of its properties."""

    composition: dict[str, float] = {}
    """Canonical name -> mol%, summing to 100; empty when only properties are known."""
    properties: dict[str, float] = {}
    """By ISO 23219 keyword, at `reference`. Read only when there is no composition."""
    carbon_dioxide: float | None = None
    """Mol%, like `hydrogen`. Read only when there is no composition."""
    hydrogen: float | None = None
    reference: Reference = Reference()


class Analysis(Struct, frozen=True, kw_only=True):
    id: str
    measurement: Measurement
    status: Status
    flags: tuple[str, ...]
    reasons: tuple[str, ...]
    """The flags that need it, as sentences."""
    unnormalised_total: float | None
    composition: dict[str, float]
    """Canonical name -> normalised mol%, with C6+ split. A component that was measured as zero
    is present; one that was not measured is absent. From an analyser that sees only part of the
    gas (`partial`), the amounts stand as measured."""
    partial: bool = False
    uncertainties: dict[str, float] = {}
    """Standard uncertainties of `composition` (mol%) and `impurities` (umol/mol), where known."""
    uncertainty_covers: Covers = "tables_only"
    """What the uncertainties of `properties` take in."""
    correlations: dict[tuple[str, str], float] = {}
    impurities: dict[str, float] = {}
    """Umol/mol of what is no natural-gas component, like formaldehyde or total sulfur."""
    less_than: dict[str, float] = {}
    """Limits of what was reported as below one, in the units of `uncertainties`."""
    reference: Reference
    properties: dict[str, Quantity]
    """By ISO 23219 keyword. Empty when none could be computed."""
    sources: tuple[str, ...] = ()
    """The ids of the analyses that this one was merged from."""

    @property
    def time(self) -> datetime:
        return self.measurement.time

    @property
    def stream(self) -> Stream:
        return CALIBRATION if self.measurement.kind == "calibration" else self.measurement.stream

    @property
    def usable(self) -> bool:
        """Whether volumes may be converted with it."""
        return self.status != "bad" and self.measurement.kind == "process"

    @property
    def gas(self) -> Gas:
        if not self.partial:
            return Gas(composition=self.composition, reference=self.reference)
        return Gas(
            properties={name: quantity.value for name, quantity in self.properties.items()},
            carbon_dioxide=self.composition.get("carbon_dioxide"),
            hydrogen=self.composition.get("hydrogen"),
            reference=self.reference,
        )
