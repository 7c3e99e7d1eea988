"""The keys of a [[meter]] table that say how its polls are booked."""

from typing import Annotated

from msgspec import Meta

from gcdaemon.errors import InputError
from gcdaemon.gas.units import parse_pressure, parse_temperature
from gcdaemon.settings import NonNegative, Positive, Settings


class MeterRules(Settings, frozen=True, kw_only=True):
    poll_seconds: Positive = 1
    record_seconds: Annotated[float, Meta(ge=0, le=3600)] = 60
    rollover_m3: Positive | None = None
    """Where the counters wrap, if not at the width of their type."""
    max_flow_m3_h: Positive | None = None
    low_flow_m3_h: NonNegative = 0
    """A flow rate up to this is noise, and is not integrated."""
    rated_hydrogen_percent: Annotated[float, Meta(ge=0, le=100)] | None = None
    pressure_limits: tuple[str, str] = ("0.5 bara", "1000 bara")
    temperature_limits: tuple[str, str] = ("-70 degC", "150 degC")
    substitute_pressure: str | None = None
    substitute_temperature: str | None = None
    substitute_z: Annotated[float, Meta(ge=0.2, le=3)] | None = None
    fixed_pressure: str | None = None
    """For a meter without a transmitter. Unlike a substitute, it is no fault."""
    fixed_temperature: str | None = None

    def __post_init__(self) -> None:
        for name, parse, nothing in (
            ("pressure", parse_pressure, 0),
            ("temperature", parse_temperature, -273.15),
        ):
            low, high = map(parse, getattr(self, f"{name}_limits"))
            if not nothing < low < high:
                raise InputError(f"{name}_limits must lie above absolute zero, the lower first")
            for key in (f"substitute_{name}", f"fixed_{name}"):
                if (text := getattr(self, key)) is not None and not low <= parse(text) <= high:
                    raise InputError(f'{key} "{text}" is outside {name}_limits; change either')
        for text in (self.substitute_pressure, self.fixed_pressure):
            # Volume is converted with these, so they must not rest on an assumed atmosphere.
            if text is not None and parse_pressure(text) != parse_pressure(text, 0):
                raise InputError(f'"{text}" is a gauge pressure; write it absolute, like "41 bara"')

    @property
    def gap_seconds(self) -> float:
        """A longer time between two polls is a gap."""
        return 3 * self.poll_seconds + 10
