"""One meter's polls: converted with the right gas, stored with the totals, and published."""

import math
from contextlib import suppress

from gcdaemon.errors import InputError
from gcdaemon.gas import z
from gcdaemon.gas.reference import ZERO_CELSIUS
from gcdaemon.messages import Reading
from gcdaemon.metering import GasChoice, Meter, Output, Sample
from gcdaemon.service.analysers import AnalyserRun
from gcdaemon.service.device import DeviceRun
from gcdaemon.service.journal import Journal, entry
from gcdaemon.service.plan import Plan
from gcdaemon.service.streams import LineState
from gcdaemon.service.supply import Supply
from gcdaemon.store import Change

SOUND_SECONDS = 10


class MeterRun(DeviceRun):
    """The sink of a meter's collector. It outlasts a reload, which calls `configure`."""

    def __init__(self, id: str, journal: Journal, plan: Plan, runs: dict[str, AnalyserRun]) -> None:
        super().__init__(id, journal)
        self.last_sample: Sample | None = None
        self.reading: Reading | None = None
        """The latest since the start."""
        self._key = f"meter/{id}"
        self._topic = journal.topics.meter(id, "reading")
        self._sound_checked = -math.inf
        self._terms: object = None
        self.configure(plan, runs)

    def configure(self, plan: Plan, runs: dict[str, AnalyserRun]) -> None:
        self.config, calendar = plan.config.meters[self.id], plan.config.gas_day
        self._calendar, self._has_counter = calendar, "volume" in plan.profiles[self.id].registers
        method = self.config.z_method
        self._line_method = method if "composition" in z.METHODS[method].inputs else "gerg2008"
        self.supply = Supply(self.config, runs, plan.config.reference)
        terms = (self.config.rules, calendar.zone, calendar.start, self._has_counter)
        if self._terms is None:
            self._rebuild()
        elif terms != self._terms:
            self.flush()
            before = self.meter
            self._rebuild()
            self.meter.follow(before)
        self._terms = terms
        for run in self.supply.runs:
            run.listeners.append(self._choose_gas)
        self._choose_gas()

    async def sample(self, sample: Sample) -> None:
        self.last_sample = sample
        if (output := self.meter.poll(sample)) is not None:
            self._book(output)
        if sample.pressure_kPa is not None and sample.temperature_C is not None:
            self._share_line_state(sample, sample.pressure_kPa, sample.temperature_C + ZERO_CELSIUS)
        await self.journal.writer.ready()

    def failed(self, reason: str) -> None:
        super().failed(reason)
        self.meter.fail()

    def crashed(self, error: Exception) -> None:
        # It may have stopped half-way; the stored state books each cubic metre once.
        self._rebuild()
        super().crashed(error)

    def tick(self) -> None:
        clock = self.journal.clock
        self._choose_gas()
        if (output := self.meter.tick(clock.time(), clock.monotonic())) is not None:
            self._book(output)
        if self.polls:  # Until then, what was stored before the restart stands.
            self.journal.set_conditions(self.id, self._conditions())

    def flush(self) -> None:
        self._book(self.meter.flush())

    def _rebuild(self) -> None:
        self.meter = Meter(
            self.journal.station,
            self.id,
            self.config.rules,
            self._calendar,
            self.journal.state.get(self._key),
            has_counter=self._has_counter,
        )
        self._gas: GasChoice | None = None

    def _choose_gas(self) -> None:
        if (gas := self.supply.choose()) != self._gas:
            self._gas = gas
            if (output := self.meter.use(gas)) is not None:
                self._book(output)

    def _book(self, output: Output) -> None:
        journal, id = self.journal, self.id
        change = Change([], {self._key: self.meter.state()})
        for reading, raw in output.readings:
            self.reading = reading
            outgoing, refers = journal.publication(self._topic), (reading.analysis_id or "",)
            change.entries.append(
                entry("reading", id, reading, reading.start, outgoing, raw, refers)
            )
        for period in output.periods:
            outgoing = journal.publication(journal.topics.meter(id, period.period))
            change.entries.append(entry(period.period, id, period, period.start, outgoing))
        for note in output.notes:
            self.notes[note.code] += 1
            change.entries.append(journal.event(id, note.code, note.text, details=note.details))
        if self.polls:
            journal.set_conditions(id, self._conditions(), change)
        journal.submit(change)

    def _conditions(self) -> dict[str, str]:
        conditions = self.meter.faults
        if fault := self.link_fault:
            conditions["link_down"] = fault
        if self.supply.refusal:
            conditions["gas_refused"] = self.supply.refusal
        if self._gas and "standby_analyser" in self._gas.flags:
            conditions["standby_analyser"] = (
                f'converting with the standby of "{self.config.analyser}"'
            )
        return conditions

    def _share_line_state(self, sample: Sample, pressure: float, temperature: float) -> None:
        if any(code.startswith(("pressure", "temperature")) for code in self.meter.faults):
            return
        line = LineState(pressure, temperature, self._line_method, sample.monotonic)
        for stream in self.supply.streams:
            stream.line = line
        if sample.speed_of_sound and sample.monotonic - self._sound_checked >= SOUND_SECONDS:
            self._sound_checked = sample.monotonic
            self._check_sound(sample.speed_of_sound, line)

    def _check_sound(self, measured: float, line: LineState) -> None:
        offer = self.supply.offer
        if offer is None or offer.stale or offer.held.analysis.partial:
            return
        with suppress(InputError):
            composition = offer.held.analysis.composition
            block = z.line_properties(
                composition, line.pressure_kPa, line.temperature_K, line.method
            )
            computed = block["speed_of_sound"].value
            offer.run.monitor.speed_of_sound(self.id, measured, computed, line.monotonic)
