"""Adds a fixture of the present store format: python -m tests.store.formats.make

It has every kind of entry and of state, and unsent messages. Never remake an old one.
"""

import asyncio
import json
import shutil
import tempfile
import time
from pathlib import Path

from gcdaemon.clock import Clock
from gcdaemon.service.plan import make_plan
from gcdaemon.service.station import Station
from gcdaemon.store import Store
from gcdaemon.store.schema import MIGRATIONS
from tests.support import eventually, free_port, gcdaemon
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run

DAY = 86_400
GAS = {"methane": 88, "ethane": 2, "hydrogen": 10}


class Leaping(Clock):
    ahead = -2 * DAY

    def time(self):
        return time.time() + self.ahead


def tables(sim):
    """The second meter's stream never gets an analysis, so its volume waits."""
    return {
        "analyser": [
            gc(sim["gc1"].url, quality={"limits": ["example-pipeline"]}),
            {"id": "lab", "type": "folder", "path": "drop", "move": False, "settle_seconds": 0.2},
        ],
        "meter": [
            run(sim["run1"].url, record_seconds=60),
            run(sim["run2"].url, "run2", stream=2),
        ],
    }


def devices(first=0, second=0):
    return simulate(chromatograph(), meter(volume=first), meter("run2", volume=second))


async def fill(files, sim):
    async def until(condition):
        await asyncio.to_thread(eventually, condition)

    clock = Leaping()
    station = Station(make_plan(files.config, clock), Store.open(files.data_dir, clock), clock)
    await station.start()
    sim["gc1"].cycle(GAS)
    await until(lambda: len(files.stored("analysis")) == 2)
    for leap in (0, DAY):
        clock.ahead += leap
        sim["run1"].add(100)
        sim["run2"].add(5)
        await asyncio.sleep(2)
    await station.stop()


def main():
    target = Path(__file__).with_name(str(len(MIGRATIONS)))
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder, devices() as sim:
        unreachable = {"host": "127.0.0.1", "port": free_port()}
        files = Daemon(Path(folder), mqtt=unreachable, **tables(sim))
        (drop := Path(folder, "drop")).mkdir()
        (drop / "lab.csv").write_text("time,CH4 (mol%),H2 (mol%)\n2026-12-01 10:00,95,5\n")
        asyncio.run(fill(files, sim))
        config = ("--config", files.config)
        revise = ("--meter", "run1", "--from", "2020-01", "--to", "2099-01", "--method", "sgerg88")
        gcdaemon("recompute", *config, *revise, "--store", "--reason", "x").check_returncode()
        gcdaemon("backup", *config, target / "data").check_returncode()
        shutil.copytree(drop, target / "drop")
        kinds = ("analysis", "reading", "hour", "day", "revision", "event")
        ids = {kind: [message["id"] for message in files.stored(kind)] for kind in kinds}
        (target / "ids.json").write_text(json.dumps(ids, indent=1) + "\n")


if __name__ == "__main__":
    main()
