"""A flow meter with pressure and temperature, on Modbus."""

import math
import time
from collections.abc import Mapping

from gcsim.devices.base import ModbusDevice, Timeline
from gcsim.errors import SimError
from gcsim.loading import register_map
from gcsim.scenario import MeterTable

SETTABLE = ("flow", "pressure", "temperature", "volume", "reverse_volume")
QUANTITIES = (*SETTABLE, "volume_fraction", "speed_of_sound")


class Meter(ModbusDevice):
    def __init__(self, table: MeterTable, timeline: Timeline) -> None:
        super().__init__(table.id, timeline)
        self._lay_out(table.unit, register_map(table), QUANTITIES)
        self._model = timeline.process.meters[table.id]
        self._rollover = table.rollover or math.inf
        self._counted_to = time.monotonic()
        self._shown: dict[str, float] = {}

    @property
    def metered(self) -> float:
        """The m3 that have really passed forwards, whatever the counter has been made to show."""
        self._count()
        return self._model.metered

    @property
    def metered_reverse(self) -> float:
        self._count()
        return self._model.metered_reverse

    def add(self, m3: float) -> None:
        """Let this much pass at once; backwards if negative."""
        self._model.add(m3)

    def stop(self) -> float:
        """Run on to a whole m3, so that no counter hides a remainder, and stop. Gives `metered`."""
        self.set(flow=0)
        self.add(-self._model.volume % 1)
        self.add(-(-self._model.reverse_volume % 1))
        return self.metered

    def set(self, values: Mapping[str, float] = {}, /, **more: float) -> None:
        """Change the flow, the line conditions or a counter; hold any other register."""
        self._count()
        for name, value in {**values, **more}.items():
            if name not in SETTABLE:
                super().set({name: value})
            elif abs(value) <= 1e15 or name in ("pressure", "temperature"):
                setattr(self._model, name, value)
            else:
                raise SimError(f"{name} cannot be {value}; give a number up to 1e15")

    def status(self) -> dict[str, object]:
        metered = {"metered": self.metered, "metered_reverse": self.metered_reverse}
        return super().status() | metered

    def _count(self) -> None:
        now = time.monotonic()
        self._model.add(self._model.flow * (now - self._counted_to) / 3600)
        self._counted_to = now

    def _refresh(self, table: str, span: range) -> None:
        self._count()
        model = self._model
        volume, pressure = model.volume, model.sensed_pressure()
        if self._faults:
            if self.memory.touches("volume", table, span):
                volume = self._faulty_volume()
            if self.memory.touches("pressure", table, span) and self.take("no-pressure"):
                pressure = math.nan
        values = {
            "volume": volume % self._rollover,
            "reverse_volume": model.reverse_volume % self._rollover,
            "volume_fraction": max(volume - math.floor(volume + 1e-6), 0),
            "flow": model.flow,
            "pressure": pressure,
            "temperature": model.sensed_temperature(),
        }
        if self.memory.touches("speed_of_sound", table, span):
            values["speed_of_sound"] = model.speed_of_sound(self._timeline.now())
        # Encoding only what moved keeps a thousand meters cheap.
        self.memory.update({k: v for k, v in values.items() if self._shown.get(k) != v})
        self._shown = values

    def _faulty_volume(self) -> float:
        if self.take("reset"):
            self._model.volume = self._model.reverse_volume = 0
        if self.take("zero"):
            return 0
        spike = self.take("spike")
        return self._model.volume + (spike.value if spike else 0)
