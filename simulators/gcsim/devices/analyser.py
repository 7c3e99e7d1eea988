"""What every running analyser does, whatever it is wired to."""

from collections.abc import Mapping
from datetime import datetime

from msgspec.structs import replace

from gcsim.devices.base import Device, Timeline
from gcsim.errors import require_known
from gcsim.model.analyser import Cycle, RunKind
from gcsim.model.properties import COMPONENTS, PROPERTIES, check_composition
from gcsim.scenario import AnalyserTable

MOST_CYCLES_AT_ONCE = 100


class Analyser(Device):
    def __init__(self, table: AnalyserTable, timeline: Timeline) -> None:
        super().__init__(table.id, timeline)
        self._table = table
        self._model = timeline.process.analysers[table.id]

    @property
    def last(self) -> Cycle | None:
        return self._model.last

    def gas(self, composition: Mapping[str, float], stream: int | None = None) -> None:
        """Put this gas into a stream, by default the next one to be analysed."""
        stream = self._model.next_stream if stream is None else stream
        self._timeline.process.gases[stream].replace(composition)

    def cycle(
        self,
        composition: Mapping[str, float] | None = None,
        *,
        stream: int | None = None,
        kind: RunKind = "process",
        time: datetime | None = None,
        **reported: float,
    ) -> Cycle:
        """Finish a cycle now, stamped `time` or else at least a minute after the last.

        `reported` falsifies `total`, `alarms`, a property or a component in this cycle alone.
        """
        for name in reported:
            require_known("result", name, ("total", "alarms", *PROPERTIES, *COMPONENTS))
        if composition is not None:
            check_composition(composition)
            if kind == "process":
                self.gas(composition, stream)
        now = self._timeline.now()
        if time is None:
            self._leave_last_minute(now)
        stream = self._model.next_stream if stream is None else stream
        cycle = self._model.run(now, stream, kind, dict(composition or {}))
        cycle = replace(
            cycle,
            stamp=self._local(time) if time else cycle.stamp,
            total=reported.get("total", cycle.total),
            alarms=int(reported.get("alarms", cycle.alarms)),
            amounts=cycle.amounts | {k: v for k, v in reported.items() if k in COMPONENTS},
            properties=cycle.properties | {k: v for k, v in reported.items() if k in PROPERTIES},
        )
        self._model.last = cycle
        self._model.due = now + self._table.cycle_seconds
        self._report(cycle)
        return cycle

    def advance(self) -> None:
        """Finish the scheduled cycles that are due."""
        for _ in range(MOST_CYCLES_AT_ONCE):
            if self._table.manual or self._model.due > self._timeline.now():
                return
            if cycle := self._model.step():
                self._report(cycle)

    def status(self) -> dict[str, object]:
        return super().status() | {"cycles": self.last.counter if self.last else 0}

    def _report(self, cycle: Cycle) -> None:
        raise NotImplementedError

    def _local(self, time: datetime) -> datetime:
        zone = self._model.clock.zone
        return time.astimezone(zone) if time.tzinfo else time.replace(tzinfo=zone)

    def _leave_last_minute(self, now: float) -> None:
        """Stamps have no seconds, so the clock is put forward until a host can see a change."""
        clock = self._model.clock
        if self.last and not self._faults.peek("same-minute", now):
            stamp = clock.shown(now, ago=self._table.cycle_seconds).timestamp()
            if stamp // 60 == self.last.stamp.timestamp() // 60:
                clock.ahead += 60.001 - stamp % 60
