"""What a year of 4-minute cycles in one file does to a daemon that polls a meter meanwhile.

python -m tests.benchmarks.folder [CYCLES]
"""

import sys
import tempfile
import time
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import psutil

from tests.benchmarks.convert import write_table
from tests.support import eventually
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run


def wait_for(path, process):
    """Seconds, CPU seconds and peak MiB until `path` exists."""
    started, cpu, peak = time.monotonic(), sum(process.cpu_times()[:2]), 0
    while not path.exists():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.2)
    return time.monotonic() - started, sum(process.cpu_times()[:2]) - cpu, peak / 2**20


def main(folder, cycles):
    drop = folder / "drop"
    drop.mkdir()
    write_table(folder / "year.csv", cycles)
    with simulate(chromatograph(), meter()) as sim:
        sim["gc1"].cycle({"methane": 90, "hydrogen": 10})
        analysers = [gc(sim["gc1"].url), {"id": "lab", "type": "folder", "path": drop}]
        daemon = Daemon(folder, analyser=analysers, meter=[run(sim["run1"].url)]).start()
        try:
            eventually(lambda: daemon.stored("reading"))
            (folder / "year.csv").rename(drop / "year.csv")
            seconds, cpu, peak = wait_for(
                drop / "done/year.csv", psutil.Process(daemon.process.pid)
            )
            polls = [datetime.fromisoformat(reading["end"]) for reading in daemon.stored("reading")]
        finally:
            daemon.kill()
    gaps = sorted((b - a).total_seconds() * 1000 for a, b in pairwise(polls))
    print(f"{cycles} cycles: {seconds:.0f} s, {cpu:.0f} s of CPU, peak {peak:.0f} MiB")
    print(
        f"ms between polls that are due every 100: median {gaps[len(gaps) // 2]:.0f}, "
        f"99th percentile {gaps[len(gaps) * 99 // 100]:.0f}, longest {gaps[-1]:.0f}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 131_000)
