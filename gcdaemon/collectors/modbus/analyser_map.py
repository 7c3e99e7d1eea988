"""From an analyser's registers to a measurement."""

import math
from datetime import datetime
from functools import partial
from typing import NamedTuple

import msgspec

from gcdaemon.collectors.base import Context
from gcdaemon.collectors.instrument_time import CLOCK_WRONG, InstrumentTime
from gcdaemon.collectors.modbus import stamps
from gcdaemon.collectors.modbus.dialect import Profile
from gcdaemon.collectors.modbus.entries import (
    CONDITION,
    QUANTITY,
    Alarms,
    allow,
    holds,
    in_units,
    scaled,
)
from gcdaemon.collectors.modbus.peaks import SLOTS, PeakMap
from gcdaemon.collectors.modbus.points import Number, Values
from gcdaemon.errors import DeviceError, InputError
from gcdaemon.gas.components import COMPONENTS
from gcdaemon.gas.iso6976 import KEYWORDS
from gcdaemon.gas.measurement import CALIBRATION, Measurement, Peak
from gcdaemon.gas.units import PROPERTY_UNITS

_ROLES = {
    "stream": ("offset",),
    "time": ("fields",),
    "clock": ("fields",),
    "counter": (),
    "new_data": CONDITION,
    "calibration": CONDITION,
    "calibrating": CONDITION,
    "total": ("scale", "offset"),
}
_NO_CONDITIONS = ("-", "kg/kmol")
_TOTAL_MISSING = (
    "the instrument gives no unnormalised total, so only the sum of the amounts is judged; "
    "correct the address of `total`, or set registers.total = false"
)


class Result(NamedTuple):
    """What an analyser shows of its last cycle, as opposed to its present state."""

    stream: int
    calibration: bool
    stamp: tuple[Number, ...]
    counter: Number | None
    peaks: tuple[Peak, ...]
    total: float | None
    properties: dict[str, float]

    def same_as(self, other: "Result") -> bool:
        """Compared as bytes, because NaN equals nothing."""
        return msgspec.msgpack.encode(self) == msgspec.msgpack.encode(other)


class AnalyserMap:
    """Raises `InputError` for a profile that is not an analyser's."""

    def __init__(self, profile: Profile, context: Context) -> None:
        # An optional property in unknown units is of no use, so it is not even read.
        self._entries = entries = {
            name: entry
            for name, entry in profile.registers.items()
            if not (_needs_conditions(name) and entry.optional and entry.units is None)
        }
        self.profile = msgspec.structs.replace(profile, registers=entries)
        self._context = context
        self._peaks = PeakMap(self.profile)
        self.whole = self._peaks.whole
        self._factors = {name: self._factor(name) for name in entries if name in KEYWORDS}
        known = {*_ROLES, *self._factors, *self._peaks.names}
        self.alarms = Alarms(
            {name: entry for name, entry in entries.items() if name not in known},
            [*_ROLES, *SLOTS, *KEYWORDS, *COMPONENTS],
        )
        for name in entries.keys() & _ROLES.keys():
            allow(name, entries[name], _ROLES[name])
            if "fields" in _ROLES[name]:
                stamps.check(name, entries[name].fields)
        if not self._peaks.names and not self._factors:
            raise InputError("registers: an analyser needs `amounts`, a component or a property")

    def result(self, values: Values) -> Result:
        entries = self._entries
        stream = scaled(entries["stream"], values, "stream") if "stream" in entries else None
        calibration = self.says("calibration", values)
        if stream is not None and not 0 <= stream < 1e6:
            raise DeviceError(f"the stream is {stream:g}; check the entry `stream`")
        if calibration is None and "calibration" in entries and not entries["calibration"].optional:
            raise DeviceError("`calibration` has no value, so the gas cannot be told from standard")
        return Result(
            stream=1 if stream is None else int(stream),
            calibration=bool(calibration),
            stamp=self._numbers("time", values),
            counter=values.get(("counter", 0)),
            peaks=self._peaks.peaks(values),
            total=self._total(values),
            properties=self._properties(values),
        )

    def says(self, name: str, values: Values) -> bool | None:
        """A flag or state; None if there is no such entry, or it has no value."""
        value = values.get((name, 0), math.nan)
        return holds(self._entries[name], value) if math.isfinite(value) else None

    def measurement(
        self, values: Values, times: InstrumentTime, *, live: bool, repeated: bool = False
    ) -> Measurement:
        """A `repeated` one says that the values still hold now, whatever their stamp."""
        result, now = self.result(values), self._context.clock.now()
        offset = self._clock_offset(values, times, now)
        stamp = None if repeated else self._local_time("time", values)
        stream = CALIBRATION if result.calibration else result.stream
        placed = times.place(stream, stamp, now, live=live, offset=offset)
        flags, warnings = placed.flags, placed.warnings
        if repeated:
            flags += ("repeated",)
        elif result.stamp and stamp is None:
            flags += (CLOCK_WRONG,)
            warnings += (f"the time stamp {list(result.stamp)} is no date; our clock is used",)
        if result.total is None and "total" in self._entries:
            flags += ("total_missing",)
            warnings += (_TOTAL_MISSING,)
        return Measurement(
            time=placed.time,
            peaks=result.peaks,
            stream=result.stream,
            kind="calibration" if result.calibration else "process",
            instrument_time=placed.instrument_time,
            clock_offset=offset,
            unnormalised_total=result.total,
            properties=result.properties,
            reference=self.profile.reference,
            alarms=self.alarms.active(values),
            flags=flags,
            warnings=warnings,
        )

    def _factor(self, name: str) -> float:
        entry = self._entries[name]
        allow(name, entry, QUANTITY)
        if not _needs_conditions(name) and entry.units in (None, "-"):
            return 1.0
        factor = in_units(name, entry, partial(_property_factor, name))
        if _needs_conditions(name) and self.profile.reference is None:
            raise InputError(
                f"registers.{name} means nothing without the analyser's reference conditions; add "
                "`reference = { combustion_temperature = 15, metering_temperature = 15 }`, "
                "with the analyser's own figures"
            )
        return factor

    def _total(self, values: Values) -> float | None:
        """A device refuses a register that it lacks, or shows 0. NaN is a failed calculation."""
        entry = self._entries.get("total")
        if entry is None or (entry.optional and not values.get(("total", 0))):
            return None
        total = scaled(entry, values, "total")
        return math.nan if total is None else total

    def _properties(self, values: Values) -> dict[str, float]:
        found = {}
        for name, factor in self._factors.items():
            entry = self._entries[name]
            value = scaled(entry, values, name)
            if value is not None and (value > 0 or not entry.optional):
                found[name] = value * factor
        return found

    def _numbers(self, name: str, values: Values) -> tuple[Number, ...]:
        count = self._entries[name].length if name in self._entries else 0
        return tuple(values.get((name, index), math.nan) for index in range(count))

    def _local_time(self, name: str, values: Values) -> datetime | None:
        if name not in self._entries:
            return None
        fields = self._entries[name].fields
        return stamps.local_time(fields, self._numbers(name, values), self._context.timezone)

    def _clock_offset(self, values: Values, times: InstrumentTime, now: datetime) -> float | None:
        clock = self._local_time("clock", values)
        if clock is None:
            return None
        # A clock that shows whole minutes is, on average, half a minute further on.
        hidden = 0 if stamps.has_seconds(self._entries["clock"].fields) else 30
        return float(round(times.offset(clock, now) + hidden))


def _needs_conditions(name: str) -> bool:
    return name in KEYWORDS and PROPERTY_UNITS[name] not in _NO_CONDITIONS


def _property_factor(name: str, units: str) -> float:
    from gcdaemon.formats.properties import scale  # Few profiles need the readers' package.

    if units.strip(" -") and (factor := scale(name, units)):
        return factor
    others = ", kWh/m3, kcal/m3 or Btu/ft3" if PROPERTY_UNITS[name] == "MJ/m3" else ""
    raise InputError(f'unknown units "{units}"; use {PROPERTY_UNITS[name]}{others}')
