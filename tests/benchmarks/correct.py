"""Rows a second of `gcdaemon correct` with GERG-2008, every row a different gas and state.

python -m tests.benchmarks.correct [ROWS]
"""

import csv
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 10_000
# The most of each, in mol%. The rich gases are often near their dew point, which costs time.
PIPELINE = {
    "ethane": 6,
    "propane": 1.5,
    "iC4": 0.2,
    "nC4": 0.2,
    "neoC5": 0.01,
    "iC5": 0.05,
    "nC5": 0.05,
    "C6+": 0.08,
    "N2": 5,
    "CO2": 2.5,
    "H2": 20,
}
RICH = PIPELINE | {"propane": 3, "nC4": 0.7, "iC5": 0.25, "nC5": 0.2, "C6+": 0.55}


def write_table(path, most, rows):
    chance = random.Random(1)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "C1", *most, "pressure (barg)", "temperature (degC)", "volume (m3)"])
        for number in range(rows):
            amounts = [round(chance.uniform(0, high), 4) for high in most.values()]
            state = [round(chance.uniform(*span), 2) for span in ((5, 70), (0, 30), (1, 900))]
            writer.writerow([number, round(100 - sum(amounts), 4), *amounts, *state])


def measure(path):
    """Seconds on the clock and of CPU, start-up included."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "gcdaemon", "correct", path, "-o", path.with_stem("out")]
    subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return time.perf_counter() - start, cpu


def main(rows=50_000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gases.csv")
        for name, most in (("pipeline gases", PIPELINE), ("rich gases", RICH)):
            write_table(path, most, rows)
            wall, cpu = measure(path)
            print(
                f"correct, {name}: {rows / wall:,.0f} rows/s ({rows / cpu:,.0f} per CPU second); "
                f"the target is {TARGET:,}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
