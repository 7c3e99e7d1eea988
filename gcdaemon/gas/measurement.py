"""One cycle of an analyser as its source gave it, before any judgement."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from gcdaemon.gas.reference import Reference

Stream = int | str
Kind = Literal["process", "calibration"]
AmountUnits = Literal["mol%", "ppm mol", "mol_fr", "mass%", "ppm mass", "mass_fr", "mg/m3"]
Split = tuple[float, float, float]
"""The shares of n-hexane, n-heptane and n-octane in C6+, in percent."""

CALIBRATION = "calibration"


class Peak(Struct, frozen=True, omit_defaults=True):
    name: str
    """As the source calls it; empty for an unidentified peak."""
    amount: float | None = None
    """None when the peak was not quantified. NaN and negative amounts are passed on."""
    units: AmountUnits = "mol%"
    component: str | None = None
    """The canonical name, where the source says more than `name`: an InChI, a code, a map."""
    uncertainty: float | None = None
    """A standard uncertainty, in `units`."""
    less_than: float | None = None
    """The limit in `<0.001`; `amount` is then zero."""
    split: Split | None = None
    retention_time: float | None = None
    """Seconds."""
    area: float | None = None
    height: float | None = None
    response_factor: float | None = None


class Measurement(Struct, frozen=True, kw_only=True, omit_defaults=True):
    time: datetime
    """UTC: the source's own time where it is credible, else ours, with a flag."""
    peaks: tuple[Peak, ...] = ()
    stream: Stream = 1
    kind: Kind = "process"
    cycle: str | None = None
    """What tells this cycle from others with equal amounts, where `time` might differ on a
    second reading of it (because it is ours). With stream and amounts, it makes the id."""
    instrument_time: str | None = None
    """The instrument's local time stamp as it gave it, in ISO 8601 without an offset."""
    clock_offset: float | None = None
    """Seconds by which the instrument's clock is ahead of ours."""
    unnormalised_total: float | None = None
    """Mol%, from an instrument that normalises its amounts itself."""
    correlations: tuple[tuple[int, int, float], ...] = ()
    """Two indexes into `peaks`, the lower first, and their correlation coefficient."""
    properties: dict[str, float] = {}
    """The source's own values by ISO 23219 keyword, in that keyword's SI units."""
    reference: Reference | None = None
    """The conditions of `properties` and of mg/m3, where the source states them."""
    alarms: tuple[str, ...] = ()
    """The instrument's active alarms, by name."""
    flags: tuple[str, ...] = ()
    """Codes from the reader, like `time_assumed`; see `gas.flags` for what they do to status."""
    warnings: tuple[str, ...] = ()
    """Sentences from the reader."""
    cylinder_number: str | None = None
    certificate_number: str | None = None
    origin: str = ""
    """The file (and line) or device."""
    raw: bytes = b""
    """This cycle's input, for the audit trail."""


def parse_stream(text: str) -> Stream:
    """`"02"` and `2` are the same stream; anything else is a name."""
    text = text.strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else text
