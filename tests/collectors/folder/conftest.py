import asyncio
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.collectors.base import Context
from gcdaemon.collectors.folder import FolderCollector, FolderSettings
from gcdaemon.gas.judge import identify
from tests.support import FakeClock


class Sink:
    """Keeps what the service would, and outlives a collector as the store does."""

    def __init__(self):
        self.stored, self.memory, self.notes = {}, {}, []
        self.offered = 0
        self.fault = None
        self.before_commit = lambda measurements: None

    def succeeded(self, seconds):
        self.fault = None

    def failed(self, reason):
        self.fault = reason

    def note(self, code, text):
        self.notes.append((code, text))

    def recall(self, key):
        return self.memory.get(key)

    async def store(self, measurements, remember=None):
        self.before_commit(measurements)
        self.offered += len(measurements)
        for measurement in measurements:
            self.stored.setdefault(identify(measurement), measurement)
        merged = self.memory | (remember or {})
        self.memory = {key: value for key, value in merged.items() if value is not None}

    def amounts(self, peak=-1):
        return [measurement.peaks[peak].amount for measurement in self.stored.values()]


class Folder:
    def __init__(self, root):
        self.root, self.sink, self.clock = root, Sink(), FakeClock()
        root.mkdir()
        self.start()

    def start(self, zone="UTC", **settings):
        context = Context("lab", ZoneInfo(zone), self.root.parent, self.clock)
        self.collector = FolderCollector(FolderSettings(path=self.root.name, **settings), context)

    def write(self, name, content, mode="w"):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        with (self.root / name).open(mode) as file:
            file.write(content)

    def append(self, name, content):
        self.write(name, content, "a")

    async def wait(self, seconds=3):
        """Let the time pass, with a look at the folder before and after."""
        for step in (0, seconds, 0):
            self.clock.advance(step)
            await self.collector.scan(self.sink)
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    def files(self):
        return sorted(str(p.relative_to(self.root)) for p in self.root.rglob("*") if p.is_file())


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "drop")
