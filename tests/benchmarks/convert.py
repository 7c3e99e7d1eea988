"""Time and memory of `gcdaemon convert` on a tenth of a year, and a year, of 4-minute cycles.

python tests/benchmarks/convert.py [CYCLES...]
"""

import os
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

OTHERS = {"H2": 10, "C2": 4, "C3": 1, "iC4": 0.2, "nC4": 0.2, "iC5": 0.05, "nC5": 0.05}
OTHERS |= {"C6+": 0.03, "N2": 1.5, "CO2": 1}


def write_table(path, cycles):
    rng = random.Random(1)
    with path.open("w") as file:
        print("time", "C1", *OTHERS, sep=",", file=file)
        for cycle in range(cycles):
            amounts = [x * rng.uniform(0.9, 1.1) for x in OTHERS.values()]
            methane = rng.uniform(99.5, 100.5) - sum(amounts)
            time = datetime(2025, 1, 1) + timedelta(minutes=4 * cycle)
            print(time, *(f"{x:.4f}" for x in (methane, *amounts)), sep=",", file=file)


def measure(source, to, target):
    command = [sys.executable, "-m", "gcdaemon", "convert", source, "--to", to]
    with target.open("wb") as output:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=output).pid, 0)
    if status:
        sys.exit(f"converting {source.name} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(sizes):
    print("cycles  from  to    input MB  CPU s  ms/cycle  peak MiB")
    for cycles in sizes:
        with tempfile.TemporaryDirectory() as folder:
            table, xml, nowhere = Path(folder, "a.csv"), Path(folder, "a.xml"), Path(os.devnull)
            write_table(table, cycles)
            for source, to, target in (table, "xml", xml), (xml, "json", nowhere):
                seconds, memory = measure(source, to, target)
                print(
                    f"{cycles:6}  {source.suffix[1:]:4}  {to:4}  {source.stat().st_size / 1e6:8.0f}"
                    f"  {seconds:5.0f}  {seconds / cycles * 1e3:8.2f}  {memory:8.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [13_100, 131_000])
