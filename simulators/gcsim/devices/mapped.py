"""An analyser on Modbus. The 2251 is one map among others."""

from datetime import datetime

from gcsim.devices.analyser import Analyser
from gcsim.devices.base import ModbusDevice, Timeline
from gcsim.loading import register_map
from gcsim.model.analyser import Cycle
from gcsim.model.properties import COMPONENTS, PROPERTIES
from gcsim.scenario import AnalyserTable

SLOTS = range(1, len(COMPONENTS) + 1)
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second", "epoch")
RESULTS = (*COMPONENTS, *PROPERTIES, *(f"amount_{slot}" for slot in SLOTS))
QUANTITIES = (
    *RESULTS,
    *TIME_PARTS,
    *(f"clock_{part}" for part in TIME_PARTS),
    *(f"{what}_{key}" for what in ("retention", "response") for key in (*SLOTS, *COMPONENTS)),
    *(f"code_{slot}" for slot in SLOTS),
    *("total", "stream", "counter", "new_data", "analysis", "calibration", "state"),
    *("alarm_1", "alarm_2", "alarm", "healthy"),
)


class MappedAnalyser(Analyser, ModbusDevice):
    def __init__(self, table: AnalyserTable, timeline: Timeline) -> None:
        super().__init__(table, timeline)
        self._lay_out(table.unit, register_map(table), QUANTITIES)
        self.memory.update({"analysis": 1, "healthy": 1})

    def _report(self, cycle: Cycle) -> None:
        calibration = cycle.kind == "calibration"
        self.memory.update(
            _peaks(cycle)
            | cycle.properties
            | self._time_parts(cycle.stamp)
            | {
                "total": cycle.total,
                "stream": cycle.stream,
                "counter": cycle.counter,
                "new_data": 1,
                "analysis": not calibration,
                "calibration": calibration,
                "state": 2 if calibration else 1,
                "alarm_1": cycle.alarms & 0xFFFF,
                "alarm_2": cycle.alarms >> 16,
                "alarm": bool(cycle.alarms),
                "healthy": not cycle.alarms,
            }
        )

    def _refresh(self, table: str, span: range) -> None:
        now = self._timeline.now()
        if fault := self._faults.peek("mid-read", now, span):
            results = any(self.memory.touches(name, table, span) for name in RESULTS)
            if results or fault.address is not None:
                self.take("mid-read", span)
                self.cycle()
        self.memory.update(self._time_parts(self._model.clock.shown(now), "clock_"))

    def _time_parts(self, time: datetime, prefix: str = "") -> dict[str, float]:
        year = time.year % 10**self._table.year_digits
        parts = (year, *time.timetuple()[1:6], int(time.timestamp()))
        return {prefix + name: part for name, part in zip(TIME_PARTS, parts, strict=True)}


def _peaks(cycle: Cycle) -> dict[str, float]:
    """Each peak by name and by slot; the slots that are left over are emptied."""
    values = dict.fromkeys(COMPONENTS, 0.0)
    for what in ("code", "amount", "retention", "response"):
        values |= {f"{what}_{slot}": 0 for slot in SLOTS}
    for slot, (name, amount) in enumerate(cycle.amounts.items(), 1):
        values[name] = values[f"amount_{slot}"] = amount
        values[f"code_{slot}"] = COMPONENTS[name].code
        for key in (slot, name):
            values[f"retention_{key}"] = cycle.retention_times.get(name, 0)
            values[f"response_{key}"] = cycle.response_factors.get(name, 0)
    return values
