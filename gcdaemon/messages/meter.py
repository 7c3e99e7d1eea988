"""Meter messages: records, hours and gas days."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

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


class Reading(Message, kw_only=True):
    meter: str
    start: datetime
    end: datetime
    analysis_id: str | None
    z_method: str
    z: float | None
    z_base: float | None
    pressure_kPa: float | None
    temperature_C: float | None
    volume_m3: float
    base_volume_m3: float
    energy_MJ: float
    mass_kg: float | None
    hydrogen_volume_m3: float | None
    hydrogen_energy_MJ: float | None
    co2_kg: float | None
    flags: tuple[str, ...]
    totals: Totals


class Period(Message, kw_only=True):
    """The sum of an hour's records or of a gas day's hours, with flow-weighted averages."""

    meter: str
    period: Literal["hour", "day"]
    start: datetime
    end: datetime
    z: float | None
    pressure_kPa: float | None
    temperature_C: float | None
    volume_m3: float
    base_volume_m3: float
    energy_MJ: float
    disturbed: Amounts
    reverse: Amounts
    flags: tuple[str, ...]
    totals: Totals
