"""Meter messages: records, hours, gas days and revisions."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from gcdaemon.gas.reference import Reference
from gcdaemon.messages.base import Message


class Amounts(Struct, kw_only=True):
    volume_m3: float = 0
    base_volume_m3: float = 0
    energy_MJ: float = 0


class Totals(Amounts, kw_only=True):
    """Since the first poll."""

    disturbed: Amounts
    """The part that was booked under a fault."""
    reverse: Amounts
    """Reverse flow, which is no part of the other totals."""


class Metered(Message, kw_only=True):
    """What passed a meter between two times. Z, pressure and temperature are flow-weighted."""

    meter: str
    start: datetime
    end: datetime
    z: float | None
    pressure_kPa: float | None
    temperature_C: float | None
    volume_m3: float
    base_volume_m3: float
    energy_MJ: float
    mass_kg: float | None = None
    hydrogen_volume_m3: float | None = None
    """At base conditions."""
    hydrogen_energy_MJ: float | None = None
    co2_kg: float | None = None
    disturbed: Amounts
    reverse: Amounts
    reference: Reference = Reference()
    flags: tuple[str, ...]
    totals: Totals


class Reading(Metered, kw_only=True):
    """A record: the sum of some polls, all converted with one analysis."""

    analysis_id: str | None
    z_method: str
    z_base: float | None
    hydrogen_volume_percent: float | None = None
    hydrogen_energy_percent: float | None = None


class Period(Metered, kw_only=True):
    """The sum of an hour's records or of a gas day's hours. Those with one `start` add up."""

    period: Literal["hour", "day"]


class Sum(Totals, kw_only=True):
    """Of some records."""

    mass_kg: float | None
    hydrogen_volume_m3: float | None
    hydrogen_energy_MJ: float | None
    co2_kg: float | None


class Revision(Message, kw_only=True):
    """Records of one hour, converted again. The originals and the running totals stay.

    It takes in, and so replaces, any earlier revision of that hour.
    """

    meter: str
    start: datetime
    end: datetime
    time: datetime
    """When it was made."""
    reason: str
    replaces: str | None
    analysis_ids: tuple[str, ...]
    z_methods: tuple[str, ...]
    software: str
    records: int
    reference: Reference
    original: Sum
    """These records as first booked. The hour changes by `revised` less this."""
    revised: Sum
    flags: tuple[str, ...]
