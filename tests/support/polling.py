"""Modbus collectors at work, with a sink that keeps all that it is told."""

import asyncio
from contextlib import asynccontextmanager
from pathlib import Path
from zoneinfo import ZoneInfo

from gcdaemon.clock import Clock
from gcdaemon.collectors.base import Context
from gcdaemon.collectors.link import Links
from gcdaemon.collectors.modbus import (
    ModbusAnalyser,
    ModbusAnalyserSettings,
    ModbusMeter,
    ModbusMeterSettings,
)
from gcdaemon.settings import convert

QUICK = {"link": "tcp://127.0.0.1:1", "poll_seconds": 0.01, "timeout_seconds": 10}
METER_REGISTERS = {
    "volume": {"address": 0, "type": "u32", "scale": 1, "units": "m3"},
    "pressure": {"address": 2, "type": "f32", "units": "bara"},
    "temperature": {"address": 4, "type": "f32", "units": "degC"},
}


class Findings:
    def __init__(self, memory=None):
        self.memory = dict(memory or {})
        self.measurements, self.samples, self.failures = [], [], []
        self.notes, self.activities = [], []
        self.polls = 0

    def succeeded(self, seconds):
        self.polls += 1

    def failed(self, reason):
        self.failures.append(reason)

    def note(self, code, text):
        self.notes.append((code, text))

    def activity(self, calibrating):
        self.activities.append(calibrating)

    def recall(self, key):
        return self.memory.get(key)

    async def store(self, measurements, remember=None):
        self.measurements += measurements
        self.memory |= remember or {}

    async def sample(self, sample):
        self.samples.append(sample)

    async def more_polls(self, count=2):
        """Two, because the one under way may have read before the test's last change."""
        goal = self.polls + count
        await until(lambda: self.polls >= goal)

    async def cycle(self, number):
        await until(lambda: len(self.measurements) >= number)
        return self.measurements[number - 1]

    async def failure(self, words):
        await until(lambda: any(words in reason for reason in self.failures))


async def until(condition, seconds=30):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.003)


def analyser(links=None, *, id="gc1", zone="UTC", clock=None, folder=Path(), **keys):
    keys = QUICK | ({} if "registers" in keys else {"profile": "daniel-2251"}) | keys
    context = Context(id, ZoneInfo(zone), folder, clock or Clock())
    return ModbusAnalyser(convert(keys, ModbusAnalyserSettings, id), context, links or Links())


def meter(links=None, *, id="run1", folder=Path(), **keys):
    keys = QUICK | ({} if "profile" in keys else {"registers": METER_REGISTERS}) | keys
    context = Context(id, ZoneInfo("UTC"), folder, Clock())
    return ModbusMeter(convert(keys, ModbusMeterSettings, id), context, links or Links())


@asynccontextmanager
async def polling(collector, findings=None):
    findings = findings or Findings()
    task = asyncio.create_task(collector.run(findings))
    try:
        yield findings
    finally:
        task.cancel()
        await asyncio.wait([task])
        await collector.bus.close()
        if not task.cancelled():
            task.result()
