"""The store and the publisher by themselves, against mosquitto.

python -m tests.benchmarks.store_and_mqtt [idle | spread | bunch | sparse | backlog [N] | growth]
"""

import asyncio
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import asynccontextmanager
from pathlib import Path

import psutil

from gcdaemon.messages import make_id
from gcdaemon.messages.delivery import Outgoing
from gcdaemon.outputs.mqtt import MqttSettings, Publisher
from gcdaemon.store import Change, Entry, Store, Writer
from tests.support import program
from tests.support.broker import Broker

PROCESS = psutil.Process()
FILLER = b"x" * 760
"""Makes a body as long as a meter's record."""


def record(meter, moment):
    id = make_id(meter, moment)
    topic = Outgoing("mqtt", f"gcdaemon/bench/meters/{meter}/reading", retain=True)
    body = b"%.6f %s" % (moment, FILLER)
    entry = Entry("reading", f"m{meter}", id, moment, body, bytes(60), (topic,), ("a" * 24,))
    return Change([entry], {f"meter/{meter}": os.urandom(600)})


@asynccontextmanager
async def station(folder, broker):
    writer = Writer(Store.open(folder / "data"))
    settings = MqttSettings(host="127.0.0.1", port=broker.port)
    task = asyncio.create_task(Publisher(settings, "bench", writer.outbox("mqtt")).run())
    yield writer
    task.cancel()
    await asyncio.wait([task])
    await writer.close()


async def pace(submit, seconds, bunch):
    """100 records a second, `bunch` at a time."""
    began = time.monotonic()
    for n in range(100 * seconds):
        await asyncio.sleep(began + (n - n % bunch) / 100 - time.monotonic())
        submit(record(n % 100, time.time()))


async def steady(folder, broker, bunch, seconds=10):
    cpu = time.process_time()
    await pace(lambda change: None, seconds, bunch)
    own = time.process_time() - cpu
    command = [program("mosquitto_sub"), "-p", str(broker.port), "-q", "1", "--nodelay"]
    command += ["-h", "127.0.0.1", "-t", "+/+/meters/#", "-F", "%U %p", "-C", str(100 * seconds)]
    with (folder / "heard").open("w") as heard, subprocess.Popen(command, stdout=heard):
        async with station(folder, broker) as writer:
            await asyncio.sleep(0.5)
            cpu, written = time.process_time(), PROCESS.io_counters().write_bytes
            await pace(writer.submit, seconds, bunch)
            await asyncio.sleep(0.1)
            cpu, written = time.process_time() - cpu, PROCESS.io_counters().write_bytes - written
    lines = map(str.split, (folder / "heard").read_text().splitlines())
    delays = [1000 * (float(arrived) - float(made)) for arrived, made, _ in lines]
    cuts = statistics.quantiles(delays, n=100)
    print(f"CPU a message: {1000 * (cpu - own) / len(delays):.3f} ms")
    print(f"to the subscriber: median {cuts[49]:.1f} ms, 99th percentile {cuts[98]:.1f} ms")
    print(f"written a message: {written / len(delays) / 1000:.1f} kB")


async def spread(folder, broker):
    await steady(folder, broker, bunch=1)


async def bunch(folder, broker):
    await steady(folder, broker, bunch=100)


async def idle(folder, broker):
    async with station(folder, broker):
        await asyncio.sleep(1)
        cpu, written = time.process_time(), PROCESS.io_counters().write_bytes
        await asyncio.sleep(10)
        print(f"idle: {10 * (time.process_time() - cpu):.3f} % of a core")
        print(f"written: {PROCESS.io_counters().write_bytes - written} bytes")


async def sparse(folder, broker, count=1440):
    """A day of one meter: each record has a commit to itself, and so has forgetting it."""
    async with station(folder, broker) as writer:
        written = PROCESS.io_counters().write_bytes
        for minute in range(count):
            writer.submit(record(1, 60.0 * minute))
            await writer.flush()
            while writer.outbox("mqtt").backlog:
                await asyncio.sleep(0.001)
            await writer.flush()
    print(f"written: {(PROCESS.io_counters().write_bytes - written) / 1e6:.0f} MB")
    print(f"kept: {(folder / 'data/gcdaemon.db').stat().st_size / 1e6:.1f} MB")


def fill(folder, first, count, make):
    with Store.open(folder / "data") as store:
        store.db.executescript("PRAGMA synchronous = OFF; PRAGMA cache_size = -200000")
        for start in range(first, first + count, 50_000):
            store.commit(*map(make, range(start, min(start + 50_000, first + count))))
    os.sync()


def sent_record(minute):
    entry = Entry("reading", "m0", make_id(minute), 60.0 * minute, FILLER, bytes(60))
    return Change([entry])


async def backlog(folder, broker, count=1_000_000):
    fill(folder, 0, count, lambda n: record(n % 100, 60.0 * (n // 100)))
    began, cpu, late, memory = time.monotonic(), time.process_time(), [], []
    async with station(folder, broker) as writer:
        while writer.outbox("mqtt").backlog:
            due = time.monotonic() + 0.01
            await asyncio.sleep(0.01)
            late.append(1000 * (time.monotonic() - due))
            memory.append(PROCESS.memory_info().rss / 2**20)
        seconds, cpu = time.monotonic() - began, time.process_time() - cpu
    print(f"{count / seconds:.0f} messages a second, {1000 * cpu / count:.3f} ms of CPU each")
    print(f"memory: {memory[len(memory) // 10]:.1f} MiB after a tenth, {memory[-1]:.1f} at the end")
    print(f"the loop is late by {statistics.quantiles(late, n=100)[98]:.1f} ms (99th percentile)")


async def growth(folder, broker, years=10):
    """One meter's minutes. The times are CPU times."""
    done = 0
    for days in (2, 365, 365 * years):
        fill(folder, done, days * 1440 - done, sent_record)
        done = days * 1440
        began = time.process_time()
        writer = Writer(store := Store.open(folder / "data"))
        opened = time.process_time()
        day = sum(1 for _ in store.entries("reading", "m0", 0, 86_400))
        read = time.process_time()
        for n in range(100):
            store.commit(record(f"x{days}", float(n)))
        print(
            f"{days} days, {store.size() / 1e6:.0f} MB: start {1000 * (opened - began):.1f} ms, "
            f"{day} records read in {1000 * (read - opened):.1f} ms, "
            f"a commit {10 * (time.process_time() - read):.2f} ms"
        )
        await writer.close()


def main(name, *numbers):
    cases = {case.__name__: case for case in (idle, spread, bunch, sparse, backlog, growth)}
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        asyncio.run(cases[name](Path(folder), broker, *map(int, numbers)))


if __name__ == "__main__":
    main(*sys.argv[1:] or ["spread"])
