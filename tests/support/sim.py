"""Simulated instruments for a test, synchronous or asyncio, in a thread of their own.

    with simulate(chromatograph(), meter(link="gc1", unit=2)) as sim:
        sim["gc1"].cycle({"methane": 90, "hydrogen": 10})
        sim["run1"].fault("zero")
        poll(sim["gc1"].url)

The keys of the tables are those of a scenario file; see docs/simulator.md.
"""

import asyncio
import subprocess
import sys
import threading
from collections import deque
from contextlib import contextmanager

from gcsim import Scenario, Station, load
from gcsim.loading import convert

# A scheme alone means a free port on loopback, or a pseudo-terminal in a temporary folder.
LINKS = ["tcp://", "rtu+tcp://", "ascii+tcp://", "rtu+pty://", "ascii+pty://"]


def chromatograph(id="gc1", **keys):
    """A 2251 unless told otherwise. It holds no result until `cycle()`, unless `manual=False`."""
    return "analyser", {"id": id, "manual": True, **keys}


def meter(id="run1", **keys):
    """It stands still until `add(m3)` or `set(flow=...)`, unless given a `flow`."""
    return "meter", {"id": id, "flow": 0, **keys}


def gas(**keys):
    return "gas", keys


def fault(device, kind, **keys):
    return "fault", {"device": device, "kind": kind, **keys}


def scenario(*tables, **keys):
    for name, table in tables:
        keys[name] = [*keys.get(name, []), table]
    return convert(keys, Scenario, "scenario")


@contextmanager
def simulate(*tables, **keys):
    """Run these tables, or one Scenario, or one scenario's name or path. Gives devices by id."""
    if len(tables) == 1 and not isinstance(tables[0], tuple):
        chosen = tables[0] if isinstance(tables[0], Scenario) else load(tables[0], **keys)
    else:
        chosen = scenario(*tables, **keys)
    station = Station(chosen)
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    def run(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result(30)

    try:
        run(station.__aenter__())
        try:
            yield {name: _Remote(device, run) for name, device in station.devices.items()}
        finally:
            run(station.__aexit__())
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def gcsim(*arguments):
    """The command as a process. Gives it, and each device's link by id, once it is ready."""
    command = [sys.executable, "-m", "gcsim", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            links = {}
            while (line := process.stdout.readline()) != "ready\n":
                assert line, f"gcsim ended with status {process.wait()}"
                name, link, *_ = line.split()
                links[name] = link
            yield process, links
        finally:
            process.terminate()


class _Remote:
    """A device whose attributes are read, and whose methods run, in the simulator's thread."""

    def __init__(self, device, run):
        self._device, self._run = device, run

    def __getattr__(self, name):
        value = self._call(self._read, name)
        if callable(value):
            return lambda *args, **keys: self._call(value, *args, **keys)
        return value

    def _read(self, name):
        value = getattr(self._device, name)
        return list(value) if isinstance(value, deque) else value

    def _call(self, function, /, *args, **keys):
        async def call():
            return function(*args, **keys)

        return self._run(call())
