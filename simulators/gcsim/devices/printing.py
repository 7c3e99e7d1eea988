"""Analysers that speak unasked: text on a line, or files in a folder."""

import asyncio
from pathlib import Path

from gcsim import reports
from gcsim.devices.analyser import Analyser
from gcsim.devices.base import Timeline
from gcsim.errors import SimError
from gcsim.model.analyser import Cycle
from gcsim.process import Process
from gcsim.scenario import AnalyserTable, Scenario
from gcsim.wire.bus import STRAY


class TextAnalyser(Analyser):
    def __init__(self, table: AnalyserTable, timeline: Timeline) -> None:
        super().__init__(table, timeline)
        # A mistake in the layout should show at the start, not at the first cycle.
        trial = Process(Scenario(gases=timeline.process.scenario.gases, analysers=(table,)))
        reports.as_text(next(trial.cycles()), table)

    @property
    def listeners(self) -> int:
        """Over TCP, a report that is printed while this is zero is lost."""
        return sum(not c.hung for c in self.port.connections) if self.port else 0

    def send(self, data: bytes) -> None:
        for connection in self.port.connections.copy() if self.port else ():
            connection.send(data)

    def _report(self, cycle: Cycle) -> None:
        if self.take("off"):
            return
        if self.port and self.take("hang"):
            for connection in self.port.connections:
                connection.hung = self.port.url.medium == "tcp"
            return
        data = reports.as_text(cycle, self._table)
        if self.take("truncated"):
            data = data[: len(data) // 2]
        if fault := self.take("endless"):
            data = b"7" * int(fault.value)
        self.send(STRAY + data if self.take("noise") else data)


class FolderAnalyser(Analyser):
    @property
    def url(self) -> str:
        return self._table.path or ""

    def _report(self, cycle: Cycle) -> None:
        if self.take("off"):
            return
        form = self._table.format
        data = reports.as_csv(cycle) if form == "csv" else reports.as_xml(cycle)
        path = Path(self.url, f"{self.id}-{cycle.stamp:%Y%m%d-%H%M%S}-{cycle.counter}.{form}")
        late = self.take("late")
        # Written in place, as most instruments' software does, so a reader may see half of it.
        _write(path, data[: len(data) // 2] if late or self.take("truncated") else data)
        if late:
            asyncio.get_running_loop().call_later(late.value, _write, path, data)


def _write(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise SimError(f"cannot write {path}: {error.strerror}; choose another path") from None
