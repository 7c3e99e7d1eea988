import asyncio

import pytest

from gcdaemon.metering import Counter, Sample
from gcdaemon.service.plan import make_plan
from gcdaemon.service.station import Station
from gcdaemon.store import Store
from tests.support import FakeClock
from tests.support.gases import measurement
from tests.support.station import Daemon


class Bench:
    """A station without collectors: the test hands in cycles and polls, and moves the clock."""

    def __init__(self, folder):
        self.folder, self.clock, self.station, self._counts = folder, FakeClock(), None, 0

    async def start(self, **tables):
        await self.stop()
        if tables:
            self.files = Daemon(self.folder, http={"listen": ""}, **tables)
        plan = make_plan(self.files.config, self.clock)
        for id in [id for id in plan.collectors if id in plan.profiles or id.startswith("lab")]:
            del plan.collectors[id]
        self.station = Station(plan, Store.open(self.files.data_dir, self.clock), self.clock)
        await self.station.start()
        fixed = [run for run in self.station.analysers.values() if run.config.type == "fixed"]
        while not all(run.polls for run in fixed):
            await asyncio.sleep(0.01)

    async def stop(self):
        if self.station:
            await self.station.stop()
            self.station = None

    async def cycle(self, analyser, amounts, **fields):
        run = self.station.analysers[analyser]
        await run.store([measurement(amounts, **{"time": self.clock.now()} | fields)])
        run.succeeded(0)

    async def wait(self, seconds):
        """The meter goes on answering meanwhile."""
        for _ in range(round(seconds / 10)):
            await self.poll(0, seconds=10)
        await self.station.writer.flush()

    async def poll(self, m3=1, seconds=1, **fields):
        self.clock.advance(seconds)
        self._counts += m3
        for run in self.station.devices.values():
            run.tick()
        meter = self.station.meters["run1"]
        state = {"pressure_kPa": 4000, "temperature_C": 15} | fields
        volume = Counter(self._counts, 1.0, 2**32)
        times = {"time": self.clock.time(), "monotonic": self.clock.monotonic()}
        await meter.sample(Sample(**times, volume=volume, **state))
        meter.succeeded(0)
        return meter.reading

    async def events(self, code):
        await self.station.writer.flush()
        return [event["action"] for event in self.files.events(code)]

    def usable(self, analyser, stream=1):
        return self.station.analysers[analyser].streams[stream].usable.message


@pytest.fixture
async def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    await bench.stop()
