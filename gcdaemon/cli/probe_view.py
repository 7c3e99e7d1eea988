"""What `gcdaemon probe` prints, as lines."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from gcdaemon.collectors.modbus.dialect import Profile
from gcdaemon.collectors.modbus.entries import holds, scaled
from gcdaemon.collectors.modbus.inspection import Changes, Look
from gcdaemon.collectors.modbus.plan import Block
from gcdaemon.collectors.modbus.points import Point, Values, shortest
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.measurement import Measurement
from gcdaemon.gas.units import PROPERTY_UNITS
from gcdaemon.metering.sample import Sample

Row = Sequence[str]

_COMPUTED = ("volume_gross_calorific_value", "wobbe_index", "relative_density")
_UNCONFIRMED = "*"


def registers(look: Look) -> Iterator[str]:
    rows: list[Row] = []
    for block, data in look.replies.items():
        values: Values = {}
        block.decode(data, values)
        rows += [_register(look.profile, block, point, data, values) for point in block.points]
    if rows:
        yield from _table([("table", "address", "raw", "as", "entry", "value"), *rows])
    if any(row[-1].endswith(_UNCONFIRMED) for row in rows):
        yield f"{_UNCONFIRMED} unconfirmed in the profile: compare it with the instrument's display"
    yield from (f"refused, but optional: {block}" for block in look.refused)
    yield ""


def analysis(found: Analysis) -> Iterator[str]:
    m = found.measurement
    rows = [("stream", f"{m.stream}, {m.kind}"), ("time", f"{m.time:%Y-%m-%d %H:%M:%S} UTC")]
    if m.instrument_time:
        rows.append(("instrument's time", m.instrument_time))
    if m.clock_offset is not None:
        rows.append(("its clock minus ours", f"{m.clock_offset:+.0f} s"))
    rows += [(name, f"{amount:.4f} mol%") for name, amount in found.composition.items()]
    rows += [(name, f"{amount:.4g} umol/mol") for name, amount in found.impurities.items()]
    if found.unnormalised_total is not None:
        rows.append(("unnormalised total", f"{found.unnormalised_total:.4f} mol%"))
    for name in _COMPUTED:
        if name in found.properties and not found.partial:
            rows.append((name, _property(name, found.properties[name].value)))
    rows += [(f"its own {name}", _property(name, x)) for name, x in m.properties.items()]
    yield from _table(rows)
    yield ""
    yield f"verdict: {found.status}" + (f" ({', '.join(found.flags)})" if found.flags else "")
    yield from (f"  {reason}" for reason in found.reasons)


def sample(found: Sample, *, plausible: bool) -> Iterator[str]:
    yield from _table(_quantities(found))
    yield ""
    if found.alarms:
        yield f"alarms: {', '.join(found.alarms)}"
    yield f"verdict: {'plausible' if plausible else 'nonsense'}"
    if plausible and found.volume:
        yield "  any number can pass for a total: compare the volume with the meter's display"


def remedies(found: list[tuple[Changes, Look]], profile: Profile) -> Iterator[str]:
    if not found:
        yield "No other word order, address offset, Enron setting or table makes sense of it."
        return
    yield ""
    yield "The values make sense with this in the device's table:"
    for number, (changes, look) in enumerate(found):
        settings = " and ".join(f"{key} = {json.dumps(value)}" for key, value in changes.items())
        yield f"  {'or ' if number else ''}{settings}"
        yield f"    which gives {_summary(look)}"
        for key in sorted(changes.keys() & {"order", "enron"}):
            if own := [
                name for name, e in profile.registers.items() if getattr(e, key) is not None
            ]:
                yield f"    once `{key}` is removed from {', '.join(own)}"
    if len(found) > 1:
        yield "At most one is right: compare them with the instrument's display."


def file(name: str, statuses: Iterable[str]) -> str:
    counts = ", ".join(f"{count} {status}" for status, count in Counter(statuses).items())
    return f"  {name}: {counts or 'no analyses'}"


def _register(profile: Profile, block: Block, point: Point, data: bytes, values: Values) -> Row:
    name, index = point.key
    entry, number = profile.registers[name], values[point.key]
    at = (point.address - block.start) * point.width
    raw = data[at : at + point.span * point.width].hex(" ", -2).upper() or str(number)
    label = f"{name} {index + 1}" if entry.length > 1 else name
    unconfirmed = entry.unconfirmed
    if entry.fields or entry.components:
        label = f"{name} {(entry.fields or entry.components)[index]}"
    if math.isnan(number):
        value = "no value"
    elif entry.fraction and index:
        label, value = f"{name} fraction", f"{shortest(number) * entry.fraction.scale:.10g}"
    elif name == "codes":
        code = profile.codes.get(f"{number:g}")
        value = f"{number:g} {code.component if code else 'unknown'}"
        unconfirmed |= bool(code and code.unconfirmed)
    elif entry.when is not None or entry.bit is not None:
        value = f"{number:.15g}, means {'yes' if holds(entry, number) else 'no'}"
    else:
        value = f"{scaled(entry, values, name, index) or 0:.15g} {entry.units or ''}".strip()
    coding = f"{point.type} {point.order}" if len(point.order) > 2 else point.type
    mark = f" {_UNCONFIRMED}" if unconfirmed else ""
    return point.table, str(point.address), raw, coding, label, value + mark


def _quantities(found: Sample) -> list[Row]:
    counters = {"volume": found.volume, "reverse volume": found.reverse_volume}
    rows: list[Row] = [
        (name, f"{c.counts * c.m3_per_count:.15g} m3") for name, c in counters.items() if c
    ]
    for name, value, units in (
        ("flow", found.flow_m3_h, "m3/h"),
        ("pressure", found.pressure_kPa, "kPa absolute"),
        ("temperature", found.temperature_C, "degC"),
        ("speed of sound", found.speed_of_sound, "m/s"),
    ):
        if value is not None:
            rows.append((name, f"{value:.6g} {units}"))
    return rows


def _summary(look: Look) -> str:
    if isinstance(look.found, Measurement):
        largest = sorted(look.found.peaks, key=lambda peak: -(peak.amount or 0))[:3]
        rows: list[Row] = [(peak.name, f"{peak.amount or 0:g} {peak.units}") for peak in largest]
        rows += [(name, _property(name, x)) for name, x in look.found.properties.items()]
    else:
        rows = _quantities(look.found) if look.found else []
    return ", ".join(" ".join(row) for row in rows[:4])


def _property(name: str, value: float) -> str:
    return f"{value:.6g} {PROPERTY_UNITS.get(name, '-')}".removesuffix(" -")


def _table(rows: Sequence[Row]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
