"""A scenario's models without any wire: a month of cycles takes about a second."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from zoneinfo import ZoneInfo

from gcsim.model.analyser import AnalyserModel, Cycle
from gcsim.model.clock import InstrumentClock, end_of_summer_time
from gcsim.model.faults import Fault, Faults
from gcsim.model.gas import Gas, GasTable
from gcsim.model.meter import MeterModel
from gcsim.scenario import Scenario


class Process:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.zone = ZoneInfo(scenario.timezone)
        self.gases: defaultdict[int, Gas] = defaultdict(lambda: Gas(GasTable()))
        self.gases.update({table.stream: Gas(table) for table in scenario.gases})
        self.faults = {device.id: Faults(device.traits) for device in scenario.devices()}
        self.analysers: dict[str, AnalyserModel] = {}
        for table in scenario.analysers:
            faults = self.faults[table.id]
            clock = InstrumentClock(scenario.start, self.zone, faults)
            self.analysers[table.id] = AnalyserModel(
                table.id, table, self.gases, clock, faults, scenario.seed
            )
        self.meters = {
            table.id: MeterModel(table.id, table, self.gases[table.stream], scenario.seed)
            for table in scenario.meters
        }
        for fault in scenario.faults:
            self.add_fault(fault)

    def add_fault(self, fault: Fault) -> None:
        if fault.kind == "repeated-hour":
            end_of_summer_time(self.scenario.start, self.zone)  # Refuses a zone that has none.
        self.faults[fault.device].add(fault)

    def cycles(self) -> Iterator[Cycle]:
        """Every analyser's cycles in order of time, to the scenario's end. Once for a process."""
        return heapq.merge(*map(self._cycles, self.analysers.values()), key=lambda c: c.elapsed)

    def _cycles(self, analyser: AnalyserModel) -> Iterator[Cycle]:
        while analyser.due <= self.scenario.seconds:
            if cycle := analyser.step():
                yield cycle
