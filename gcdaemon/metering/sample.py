"""One poll of a meter."""

from msgspec import Struct


class Counter(Struct, frozen=True, gc=False):
    """A totaliser in the meter's own counts, so that differences are exact."""

    counts: int | float
    m3_per_count: float
    modulus: int | float | None
    """Where its register type wraps, in counts; None for floats."""


class Sample(Struct, frozen=True, kw_only=True, gc=False):
    """A value is None when the meter has no such register, or says that it has no value."""

    time: float
    """The host's wall clock, which may step."""
    monotonic: float
    volume: Counter | None = None
    reverse_volume: Counter | None = None
    flow_m3_h: float | None = None
    """At line conditions; negative in reverse."""
    pressure_kPa: float | None = None
    """Absolute."""
    temperature_C: float | None = None
    speed_of_sound: float | None = None
    """M/s, from an ultrasonic meter."""
    alarms: tuple[str, ...] = ()
