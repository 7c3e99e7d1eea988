"""What a station writes in a day, and what it costs to have years of that in the store."""

import asyncio
import dataclasses
import os
import random
import shutil
import time

import msgspec
from msgspec.structs import replace

from gcdaemon.gas.measurement import Measurement
from gcdaemon.metering import Counter, Sample
from gcdaemon.service import logs
from gcdaemon.service.plan import make_plan
from gcdaemon.service.station import Station
from gcdaemon.store import Store
from gcdaemon.store.database import FILE_NAME
from tests.benchmarks.copies import evict, multiply
from tests.benchmarks.figure import Figure
from tests.benchmarks.polling import READINGS
from tests.benchmarks.rig import Site, Usage
from tests.support import FakeClock, eventually, gcdaemon

DAY, CYCLE_SECONDS = 86_400, 240
ABOUT_THE_SAME = 1.5
TRIES = 3


def growth(folder):
    """A chromatograph with 4-minute cycles and a meter with 60 s records: a day, and a year"""
    return _grow(folder, {"a day": 1, "a year": 365})


def decade(folder):
    """The station of `growth` after a year, and after ten"""
    return _grow(folder, {"a year": 365, "ten years": 3650})


def _grow(folder, ages):
    with Site(folder, 1) as site:
        data, start = site.daemon.data_dir, (time.time() // 3600 - 24) * 3600
        written = asyncio.run(_live_a_day(site, _real_cycle(site), start))
        stored = (data / FILE_NAME).stat().st_size
        archived = sum(512 * path.stat().st_blocks for path in (data / "archive").rglob("*"))
        yield Figure("written a day", written / 1e6, "MB")
        yield Figure("kept a year, store", 365 * stored / 1e9, "GB")
        yield Figure("kept a year, archive", 365 * archived / 1e9, "GB")

        free, needed = shutil.disk_usage(folder).free, 1.2 * max(ages.values()) * stored
        if free < needed:
            yield Figure("free disk; set TMPDIR", free / 1e9, "GB", at_least=round(needed / 1e9))
            return
        listener = site.listen(READINGS, payloads=False)
        costs, done = [], 1
        for age, days in ages.items():
            multiply(data, days - 1, DAY, first=done)
            tries = [list(_costs(site, listener, start)) for _ in range(TRIES)]
            costs.append([sorted(each)[TRIES // 2] for each in zip(*tries, strict=True)])
            yield from (cost._replace(name=f"{age}: {cost.name}") for cost in costs[-1])
            done = days
    for young, old in zip(*costs, strict=True):
        yield Figure(f"ratio: {old.name}", old.value / young.value, "", ABOUT_THE_SAME)


def _real_cycle(site):
    """As the collector makes it. The store is then removed."""
    site.daemon.start()
    eventually(lambda: site.daemon.stored("analysis"))
    site.daemon.stop()
    with Store.attach(site.daemon.data_dir) as store:
        raw = store.latest("analysis")[0].raw
    shutil.rmtree(site.daemon.data_dir)
    return msgspec.msgpack.decode(raw, type=Measurement)


async def _live_a_day(site, cycle, start):
    """The bytes that a station writes, with its clock stepped and its devices played by hand."""
    logs.configure("warning")
    clock, chance = FakeClock(start), random.Random(1)
    plan = dataclasses.replace(make_plan(site.daemon.config, clock), collectors={})
    station = Station(plan, Store.open(site.daemon.data_dir, clock), clock)
    before = Usage.since_birth(os.getpid())
    await station.start()
    for second in range(DAY):
        if second % CYCLE_SECONDS == 0:
            await station.analysers["gc1"].store([_varied(cycle, clock, chance)])
        await station.meters["run1"].sample(_sample(clock, chance))
        await _settle(station.writer)
        clock.advance(1)
    await station.stop()
    return before.until_now(os.getpid()).written_bytes


async def _settle(writer):
    """In real time a record has a commit to itself, and so has forgetting its message."""
    if any(writer.status.backlog.values()) or writer.status.pending:
        await writer.flush()
        while any(writer.status.backlog.values()):
            await asyncio.sleep(0.001)
        await writer.flush()


def _varied(cycle, clock, chance):
    peaks = tuple(replace(p, amount=p.amount * chance.gauss(1, 0.0005)) for p in cycle.peaks)
    return replace(cycle, time=clock.now(), cycle=str(clock.time()), peaks=peaks)


def _sample(clock, chance):
    return Sample(
        time=clock.time() + chance.random() / 100,
        monotonic=clock.monotonic(),
        volume=Counter(int(1000 * clock.monotonic()) + chance.randrange(10), 0.001, 2**32),
        pressure_kPa=chance.gauss(4000, 8),
        temperature_C=chance.gauss(15, 0.03),
    )


def _costs(site, listener, start):
    """From a cold disk. Each poll is a record, and has a commit to itself."""
    daemon, store = site.daemon, site.daemon.data_dir / FILE_NAME
    daemon.configure(
        meter=[daemon.tables["meter"][0] | {"poll_seconds": 0.05, "record_seconds": 0}]
    )
    evict(store)
    first, last = (time.strftime("%FT%R", time.gmtime(t)) for t in (start, start + DAY))
    command = ["report", "records", "--from", first, "--to", last]
    began = time.monotonic()
    gcdaemon(*command, "--config", daemon.config, "-o", site.folder / "day.csv").check_returncode()
    yield Figure("a report of a day's records", time.monotonic() - began, "s")

    evict(store)
    yield Figure("from launch to a reading", site.start(listener), "s")
    time.sleep(0.3)
    before, heard = Usage.since_birth(site.pid), listener.count()
    time.sleep(1.5)
    cpu = before.until_now(site.pid).cpu_seconds
    yield Figure("CPU a poll", 1000 * cpu / (listener.count() - heard), "ms")
    daemon.stop()
