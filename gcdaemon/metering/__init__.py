"""From meter polls to billable records, hours and gas days."""

from gcdaemon.metering.gas_day import GasDay, GasDaySettings
from gcdaemon.metering.meter import Meter
from gcdaemon.metering.output import Note, Output
from gcdaemon.metering.record import GasChoice
from gcdaemon.metering.rules import MeterRules
from gcdaemon.metering.sample import Counter, Sample

__all__ = [
    "Counter",
    "GasChoice",
    "GasDay",
    "GasDaySettings",
    "Meter",
    "MeterRules",
    "Note",
    "Output",
    "Sample",
]
