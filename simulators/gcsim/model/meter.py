"""What passes through a meter, and what its sensors make of it."""

from random import Random
from typing import Annotated

from msgspec import Meta

from gcsim.model.base import Address, Noise, Number, Table
from gcsim.model.gas import Gas
from gcsim.model.properties import speed_of_sound

Volume = Annotated[float, Meta(ge=0, le=1e15)]


class Run(Table, frozen=True, kw_only=True):
    stream: Address = 1
    flow: Number = 3600
    """m3/h at line conditions; a negative flow runs the reverse counter."""
    pressure: Annotated[float, Meta(gt=0, le=700)] = 40
    """Bar, absolute."""
    temperature: Annotated[float, Meta(ge=-100, le=200)] = 15
    volume: Volume = 0
    """Where the counter starts."""
    rollover: Annotated[float, Meta(gt=0, le=1e20)] | None = None
    noise: Noise = 0
    """Of the pressure, the temperature in degC and the speed of sound."""


class MeterModel:
    def __init__(self, name: str, run: Run, gas: Gas, seed: int) -> None:
        self.flow, self.pressure, self.temperature = run.flow, run.pressure, run.temperature
        self.volume, self.reverse_volume = run.volume, 0.0
        self.metered = self.metered_reverse = 0.0
        self._noise, self._gas = run.noise / 100, gas
        self._random = Random(f"{seed}/{name}")

    def add(self, m3: float) -> None:
        if m3 >= 0:
            self.volume += m3
            self.metered += m3
        else:
            self.reverse_volume -= m3
            self.metered_reverse -= m3

    def sensed_pressure(self) -> float:
        return self._sensed(self.pressure)

    def sensed_temperature(self) -> float:
        return self._sensed(self.temperature)

    def speed_of_sound(self, now: float) -> float:
        """In the gas that is really there, whatever an analyser says."""
        return self._sensed(speed_of_sound(self._gas.at(now), self.pressure, self.temperature))

    def _sensed(self, value: float) -> float:
        return value * self._random.gauss(1, self._noise) if self._noise else value
