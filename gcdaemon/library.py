"""The daemon's calculations for other programs. Import these names from `gcdaemon`."""

import io
import math
import os
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

from msgspec import Struct, structs

from gcdaemon import formats, settings
from gcdaemon.clock import utc
from gcdaemon.errors import InputError
from gcdaemon.formats import iso23219
from gcdaemon.formats.options import ReadOptions, Source
from gcdaemon.gas import units, z
from gcdaemon.gas.analysis import Analysis, Quantity
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement, Peak
from gcdaemon.gas.reference import ZERO_CELSIUS, Reference
from gcdaemon.gas.rules import Rules

__all__ = [
    "Analysis",
    "Corrected",
    "InputError",
    "Quantity",
    "ReadOptions",
    "Reference",
    "Rules",
    "analyse",
    "correct",
    "read",
    "to_iso23219",
]


class Corrected(Struct, frozen=True, kw_only=True):
    """A metered volume at the reference conditions of its analysis."""

    z: float
    z_base: float
    base_volume_m3: float
    energy_MJ: float | None
    """None for a gas without a calorific value."""
    flags: tuple[str, ...]
    """Each validity range that is left, and `analysis_suspect`."""


def read(
    report: str | os.PathLike[str] | bytes,
    reference: Reference | None = None,
    rules: Rules | None = None,
    *,
    timezone: str = "UTC",
    options: ReadOptions | None = None,
) -> Iterator[Analysis]:
    """The analyses in a file, or in its bytes, as they are asked for. Bad ones come too."""
    rules, options = rules or Rules(), options or ReadOptions()
    # The reader and the judge must agree on the keys that they share.
    options = structs.replace(
        options,
        names=options.names | rules.names,
        measures=rules.measures,
        balance=rules.balance,
    )
    file: BinaryIO
    if isinstance(report, bytes):
        file, name, modified = io.BytesIO(report), "the report", datetime.now(UTC)
    else:
        path = Path(report)
        name, modified, file = str(path), utc(path.stat().st_mtime), path.open("rb")
    with file:
        source = Source(name, modified, settings.timezone(timezone), options)
        for measurement in formats.read(file, source):
            yield judge(measurement, reference, rules)


def analyse(
    composition: Mapping[str, float],
    reference: Reference | None = None,
    rules: Rules | None = None,
    *,
    time: datetime | None = None,
) -> Analysis:
    """Amounts in mol%, normalised and with their properties. A bad gas raises `InputError`."""
    if time and time.utcoffset() is None:
        raise InputError(f"the time {time} has no zone; give it a tzinfo")
    peaks = tuple(Peak(name, float(amount)) for name, amount in composition.items())
    when = time.astimezone(UTC) if time else datetime.now(UTC)
    analysis = judge(Measurement(time=when, peaks=peaks), reference, rules)
    _refuse_bad(analysis)
    return analysis


def correct(
    analysis: Analysis,
    pressure: str,
    temperature: str,
    volume_m3: float = 1,
    method: str = "gerg2008",
) -> Corrected:
    """Z, base volume and energy at a line state like `"4.2 MPag"` and `"20 degC"`."""
    _refuse_bad(analysis)
    if not math.isfinite(volume_m3):
        raise InputError(f"the volume is {volume_m3}; give a number of m3")
    # As text, so that a bare number is refused for its missing unit.
    kPa = units.parse_pressure(str(pressure))
    kelvin = units.parse_temperature(str(temperature)) + ZERO_CELSIUS
    model = z.prepare(method, analysis.gas, analysis.reference)
    line_z, flags = model.z(kPa, kelvin)
    base_volume = volume_m3 * z.base_factor(model, kPa, kelvin, line_z)
    calorific_value = model.content.energy_MJ
    return Corrected(
        z=line_z,
        z_base=model.z_base,
        base_volume_m3=base_volume,
        energy_MJ=None if calorific_value is None else base_volume * calorific_value,
        flags=(*flags, "analysis_suspect") if analysis.status == "suspect" else flags,
    )


def to_iso23219(analysis: Analysis) -> bytes:
    """An XML document with its checksum."""
    return iso23219.write(analysis)


def _refuse_bad(analysis: Analysis) -> None:
    if analysis.status == "bad":
        raise InputError(f"the analysis is bad: {'; '.join(analysis.reasons or analysis.flags)}")
