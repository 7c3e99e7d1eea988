"""From a meter's registers to a sample."""

import math
from collections.abc import Callable
from functools import partial

from gcdaemon.collectors.modbus.dialect import Entry, Profile
from gcdaemon.collectors.modbus.entries import QUANTITY, Alarms, allow, in_units
from gcdaemon.collectors.modbus.points import Values
from gcdaemon.errors import InputError
from gcdaemon.gas import units
from gcdaemon.metering.sample import Counter, Sample

COUNTERS = ("volume", "reverse_volume")
_PER_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "d": 1 / 24}
_FLOWS = {
    f"{volume}/{time}": units.volume_scale(volume) * per_hour
    for volume in ("m3", "l", "ft3")
    for time, per_hour in _PER_HOUR.items()
}
_SPEEDS = {"m/s": 1.0, "ft/s": 0.3048}

Scale = Callable[[str], tuple[float, float]]


class MeterMap:
    """Raises `InputError` for a profile that is not a meter's."""

    def __init__(self, profile: Profile, atmosphere_kPa: float) -> None:
        scales: dict[str, Scale] = {
            "flow": partial(_scale_from, _FLOWS),
            "pressure": partial(units.pressure_scale, atmosphere_kPa=atmosphere_kPa),
            "temperature": units.temperature_scale,
            "speed_of_sound": partial(_scale_from, _SPEEDS),
        }
        rest = dict(profile.registers)
        self._volume, self._reverse = (_counter(name, rest.pop(name, None)) for name in COUNTERS)
        self._flow, self._pressure, self._temperature, self._speed = (
            _quantity(name, rest.pop(name, None), scale) for name, scale in scales.items()
        )
        if not {"volume", "flow"} & profile.registers.keys():
            raise InputError("registers: a meter needs `volume` or `flow`; add one")
        for key in ("new_cycle", "repeat_seconds", "reference", "codes"):
            if getattr(profile, key):
                raise InputError(f"`{key}` is for analysers; remove it from the meter's profile")
        self._alarms = Alarms(rest, [*COUNTERS, *scales]) if rest else None

    def sample(self, values: Values, time: float, monotonic: float) -> Sample:
        return Sample(
            time=time,
            monotonic=monotonic,
            volume=self._volume(values) if self._volume else None,
            reverse_volume=self._reverse(values) if self._reverse else None,
            flow_m3_h=self._flow(values) if self._flow else None,
            pressure_kPa=self._pressure(values) if self._pressure else None,
            temperature_C=self._temperature(values) if self._temperature else None,
            speed_of_sound=self._speed(values) if self._speed else None,
            alarms=self._alarms.active(values) if self._alarms else (),
        )


def _scale_from(factors: dict[str, float], text: str) -> tuple[float, float]:
    plain = text.replace("³", "3").replace(" ", "").casefold()
    if plain not in factors:
        raise InputError(f'unknown units "{text}"; use one of {", ".join(factors)}')
    return factors[plain], 0.0


def _quantity(
    name: str, entry: Entry | None, scale: Scale
) -> Callable[[Values], float | None] | None:
    if entry is None:
        return None
    allow(name, entry, QUANTITY)
    factor, zero = in_units(name, entry, scale)
    key, slope, intercept = (name, 0), entry.scale * factor, entry.offset * factor + zero

    def value(values: Values) -> float | None:
        result = values.get(key, math.nan) * slope + intercept
        return result if math.isfinite(result) else None

    return value


def _counter(name: str, entry: Entry | None) -> Callable[[Values], Counter | None] | None:
    if entry is None:
        return None
    allow(name, entry, ("scale", "units", "fraction"))
    if entry.scale < 0 or entry.type is None:
        raise InputError(f"registers.{name}: a counter needs a `type` and a positive `scale`")
    m3 = entry.scale * in_units(name, entry, units.volume_scale)
    modulus = None if entry.type.startswith("f") else 2 ** int(entry.type[1:])
    whole, part, fraction = (name, 0), (name, 1), entry.fraction

    def counter(values: Values) -> Counter | None:
        counts = values.get(whole, math.nan)
        if fraction:
            share = values.get(part, math.nan) * fraction.scale
            counts += share if 0 <= share <= 1 else math.nan
        return Counter(counts, m3, modulus) if math.isfinite(counts) else None

    return counter
