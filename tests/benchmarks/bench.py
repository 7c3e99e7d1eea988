"""Measure the real daemon against simulators and mosquitto: `make bench ARGS="CASE..."`."""

import argparse
import compileall
import os
import platform
import re
import resource
import sqlite3
import tempfile
import time
from pathlib import Path

import psutil

from tests.benchmarks.files import convert, correct, drop
from tests.benchmarks.growth import decade, growth
from tests.benchmarks.polling import backlog, hundred, station, thousand
from tests.support import ROOT

USUAL = (station, hundred, thousand, backlog, correct, growth)
CASES = {case.__name__: case for case in (*USUAL, decade, convert, drop)}


def hardware():
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M)
    folder = Path(tempfile.gettempdir()).resolve()
    mounts = [m for m in psutil.disk_partitions(all=True) if folder.is_relative_to(m.mountpoint)]
    mount = max(mounts, key=lambda mount: len(mount.mountpoint))
    return (
        f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {mount.fstype} at {folder}; "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
    )


def measure(case):
    """Prints its figures as they come, and gives those that miss their target."""
    print(f"\n{case.__name__}: {case.__doc__}", flush=True)
    began, load, missed = time.monotonic(), os.getloadavg()[0], []
    with tempfile.TemporaryDirectory(prefix="gcdaemon-bench-") as folder:
        for figure in case(Path(folder)):
            print(figure, flush=True)
            if figure.missed:
                missed.append(f"{case.__name__}: {figure.name}")
    seconds = time.monotonic() - began
    print(f"  ({seconds:.0f} s; load average {load:.1f} before, {os.getloadavg()[0]:.1f} after)")
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    words = f"of {', '.join(CASES)}; by default all but the last three, which take long"
    parser.add_argument("cases", nargs="*", metavar="CASE", help=words)
    names = parser.parse_args().cases
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"there is no case {unknown[0]!r}; choose from {', '.join(CASES)}")
    # A thousand simulated meters listen and are connected to.
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    compileall.compile_dir(ROOT / "gcdaemon", quiet=1)  # As an installation does.
    print(hardware())
    missed = [miss for case in [CASES[name] for name in names] or USUAL for miss in measure(case)]
    print("\n  ".join(["\nMISSED:", *missed]) if missed else "\nEvery target is met.")


if __name__ == "__main__":
    main()
