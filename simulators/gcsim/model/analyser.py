"""Gas, noise and faults in; cycles out."""

from collections.abc import Mapping
from datetime import datetime
from random import Random
from typing import Annotated, Literal

from msgspec import Meta, Struct, field
from msgspec.structs import replace

from gcsim.errors import require_known
from gcsim.model.base import DAY, Address, Noise, Period, Seconds, Table
from gcsim.model.clock import InstrumentClock
from gcsim.model.faults import Faults
from gcsim.model.gas import NATURAL_GAS, Gas
from gcsim.model.properties import (
    C6_PLUS,
    C6_SPLIT,
    COMPONENTS,
    Composition,
    check_composition,
    normalised,
    properties,
)

RunKind = Literal["process", "calibration"]

USUAL_PEAKS = tuple(COMPONENTS)[:13]
CYLINDER = NATURAL_GAS | {"methane": 81.0, "hydrogen": 10.0}


class Calibration(Table, frozen=True, kw_only=True):
    composition: Composition = field(default_factory=CYLINDER.copy)
    at: Seconds = 6 * 3600
    every_seconds: Period = DAY
    runs: Annotated[int, Meta(ge=1, le=100)] = 3

    def __post_init__(self) -> None:
        check_composition(self.composition)


class Method(Table, frozen=True, kw_only=True):
    """What an analyser measures, how often and how well."""

    cycle_seconds: Period = 240
    streams: Annotated[tuple[Address, ...], Meta(min_length=1)] = (1,)
    components: tuple[str, ...] | None = None
    """The peaks, in their order. By default the usual ones, then whatever else the gas holds."""
    normalise: bool = True
    noise: Noise = 0
    calibration: Calibration | None = None

    def __post_init__(self) -> None:
        for name in self.components or ():
            require_known("component", name, COMPONENTS)


class Cycle(Struct, frozen=True, kw_only=True):
    analyser: str
    counter: int
    stream: int
    kind: RunKind
    elapsed: float
    """Seconds from the start of the scenario to the end of this cycle."""
    time: datetime
    """When it truly ended, UTC."""
    stamp: datetime
    """Its start by the instrument's clock, in the instrument's zone."""
    clock_offset: float
    amounts: Composition
    total: float
    """The unnormalised total, mol%."""
    properties: dict[str, float]
    retention_times: dict[str, float]
    response_factors: dict[str, float]
    alarms: int
    """The first alarm word in bits 0-15, the second in bits 16-31."""


class AnalyserModel:
    def __init__(
        self,
        name: str,
        method: Method,
        gases: Mapping[int, Gas],
        clock: InstrumentClock,
        faults: Faults,
        seed: int,
    ) -> None:
        self.clock = clock
        self.last: Cycle | None = None
        self.due = 0.0
        """When the next scheduled cycle ends."""
        self._name, self._method, self._gases, self._faults = name, method, gases, faults
        self._random = Random(f"{seed}/{name}")
        self._calibration = method.calibration or Calibration()
        self._next_calibration = self._calibration.at
        self._calibration_runs_left = 0
        self._process_runs = 0
        self._last_of: dict[tuple[RunKind, int], Cycle] = {}

    @property
    def next_stream(self) -> int:
        return self._method.streams[self._process_runs % len(self._method.streams)]

    def step(self) -> Cycle | None:
        """The cycle that is due, unless the instrument has stalled."""
        now = self.due
        self.due += self._method.cycle_seconds
        if self._faults.take("overdue", now):
            return None
        if self._method.calibration and now >= self._next_calibration:
            self._next_calibration += self._calibration.every_seconds
            self._calibration_runs_left = self._calibration.runs
        if self._calibration_runs_left:
            self._calibration_runs_left -= 1
            return self.run(now, self.next_stream, "calibration")
        return self.run(now, self.next_stream, "process")

    def run(
        self, now: float, stream: int, kind: RunKind, cylinder: Composition | None = None
    ) -> Cycle:
        """Analyse the stream, or for a calibration `cylinder` or else the analyser's own."""
        if kind == "process":
            self._process_runs += 1
            gas = self._gases[stream].at(now)
        else:
            gas = normalised(cylinder or self._calibration.composition)
        peaks = self._measure(gas, now, kind)
        amounts = normalised(peaks)
        retention = self._drift("retention-drift", now)
        response = self._drift("response-drift", now)
        alarms = {1 << int(fault.value) for fault in self._faults.take_all("alarm", now)}
        time = self.clock.true(now)
        cycle = Cycle(
            analyser=self._name,
            counter=self.last.counter + 1 if self.last else 1,
            stream=stream,
            kind=kind,
            elapsed=now,
            time=time,
            stamp=self._stamp(now),
            clock_offset=self.clock.shown(now).timestamp() - time.timestamp(),
            amounts=amounts if self._method.normalise else peaks,
            total=sum(peaks.values()),
            properties=self._properties(amounts, now),
            retention_times=self._retention_times(amounts, retention),
            response_factors=self._response_factors(amounts, response),
            alarms=sum(alarms),
        )
        self.last = self._last_of[kind, stream] = self._frozen(cycle)
        return self.last

    def _measure(self, gas: Composition, now: float, kind: RunKind) -> Composition:
        """Unnormalised amounts."""
        faults, noise = self._faults, self._method.noise
        peaks = self._separate(gas)
        if (fault := faults.take("blind", now)) and fault.component in peaks:
            peaks[fault.component] = 0
        bias = faults.take("bias" if kind == "process" else "calibration-bias", now)
        if bias and bias.component in peaks:
            peaks[bias.component] *= 1 + bias.value / 100
        if kind == "process" and (fault := faults.take("jump", now)):
            peaks = {name: amount * (1 - fault.value / 100) for name, amount in peaks.items()}
            peaks[fault.component] = max(peaks.get(fault.component, 0) + fault.value, 0)
        if kind == "calibration" and (fault := faults.take("calibration-scatter", now)):
            noise = fault.value
        # The size of the injected sample moves all peaks together.
        sample = max(self._drift("total-drift", now), 0) * self._scatter(self._method.noise)
        return {
            name: amount * sample * self._scatter(noise / 4 if amount > 50 else noise)
            for name, amount in peaks.items()
        }

    def _separate(self, gas: Composition) -> Composition:
        names = self._method.components
        if names is None:
            names = (*USUAL_PEAKS, *(name for name in gas if COMPONENTS[name].code))
        peaks = {name: gas.get(name, 0.0) for name in names}
        if C6_PLUS in peaks:
            peaks[C6_PLUS] += sum(gas.get(name, 0) for name in C6_SPLIT if name not in peaks)
        return peaks

    def _properties(self, amounts: Composition, now: float) -> dict[str, float]:
        own = properties(amounts)
        if fault := self._faults.take("wrong-cv", now):
            for name in ("gross_cv", "net_cv", "wobbe"):
                own[name] *= 1 + fault.value / 100
        return own

    def _retention_times(self, peaks: Composition, drift: float) -> dict[str, float]:
        factor = drift * self._scatter(self._method.noise / 2)
        return {name: COMPONENTS[name].retention_time * factor for name in peaks}

    def _response_factors(self, peaks: Composition, drift: float) -> dict[str, float]:
        # A thermal conductivity detector answers roughly to the root of the molar mass.
        factor = 1e5 * drift * self._scatter(self._method.noise / 2)
        return {name: COMPONENTS[name].molar_mass ** 0.5 * factor for name in peaks}

    def _stamp(self, now: float) -> datetime:
        if self.last and self._faults.take("same-minute", now):
            return self.last.stamp
        return self.clock.shown(now, ago=self._method.cycle_seconds)

    def _frozen(self, cycle: Cycle) -> Cycle:
        before = self._last_of.get((cycle.kind, cycle.stream))
        if before and self._faults.take("frozen", cycle.elapsed):
            return replace(
                cycle, amounts=before.amounts, total=before.total, properties=before.properties
            )
        return cycle

    def _drift(self, kind: str, now: float) -> float:
        fault = self._faults.take(kind, now)
        return 1 + fault.value / 100 * (now - fault.at) / DAY if fault else 1

    def _scatter(self, percent: float) -> float:
        return self._random.gauss(1, percent / 100) if percent else 1
