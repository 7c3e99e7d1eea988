"""Long files through `correct`, `convert` and a drop folder."""

import csv
import os
import random
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

from tests.benchmarks.figure import Figure
from tests.benchmarks.polling import READINGS
from tests.benchmarks.rig import Site, Usage, memory

ROWS = 100_000
YEAR_OF_CYCLES = 131_000
# The most of each, in mol%. The rich gases are often near their dew point, which costs time.
PIPELINE = {"C2": 6, "C3": 1.5, "iC4": 0.2, "nC4": 0.2, "neoC5": 0.01, "iC5": 0.05, "nC5": 0.05}
PIPELINE |= {"C6+": 0.08, "N2": 5, "CO2": 2.5, "H2": 20}
RICH = PIPELINE | {"C3": 3, "nC4": 0.7, "iC5": 0.25, "nC5": 0.2, "C6+": 0.55}


def correct(folder):
    """`correct` with GERG-2008 on 100,000 rows, each another gas and state, start-up included"""
    table = folder / "gases.csv"
    for name, most in ("pipeline gases", PIPELINE), ("rich gases", RICH):
        _write_states(table, most)
        seconds, cpu, _ = _command(folder / "corrected.csv", "correct", table)
        yield Figure(f"{name}, rows", ROWS / seconds, "a s", at_least=10_000)
        yield Figure(f"{name}, rows for a second of CPU", ROWS / cpu)


def convert(folder):
    """`convert` on a tenth of a year, and a year, of 4-minute cycles"""
    table, xml, lines = folder / "a.csv", folder / "a.xml", folder / "a.json"
    for cycles in YEAR_OF_CYCLES // 10, YEAR_OF_CYCLES:
        _write_cycles(table, cycles)
        for source, target in (table, xml), (xml, lines):
            _, cpu, peak = _command(target, "convert", source, "--to", target.suffix[1:])
            name = f"{cycles:,} cycles, {source.suffix[1:]} to {target.suffix[1:]}"
            yield Figure(f"{name}: CPU", cpu, "s")
            yield Figure(f"{name}: peak memory", peak, "MiB")


def drop(folder):
    """A year of cycles in one dropped file, while a meter is polled every 100 ms"""
    watched = folder / "drop"
    watched.mkdir()
    _write_cycles(folder / "year.csv", YEAR_OF_CYCLES)
    with Site(folder, 1, poll_seconds=0.1, record_seconds=0) as site:
        lab = {"id": "lab", "type": "folder", "path": watched}
        site.daemon.configure(analyser=[*site.daemon.tables["analyser"], lab])
        listener = site.listen(READINGS)
        site.start(listener)
        before = Usage.since_birth(site.pid)
        (folder / "year.csv").rename(watched / "year.csv")
        while not (watched / "done/year.csv").exists() and time.time() < before.end + 1800:
            time.sleep(1)
        usage, peak = before.until_now(site.pid), memory(site.pid)
        polls = [datetime.fromisoformat(reading["end"]) for _, reading in listener.messages()]
    assert (watched / "done/year.csv").exists(), "the file is not done after half an hour"
    gaps = [1000 * (b - a).total_seconds() for a, b in pairwise(polls)]
    yield Figure("until the file is in done/", usage.end - usage.start, "s")
    yield Figure("peak memory", peak, "MiB")
    yield Figure("between polls, 99th percentile", statistics.quantiles(gaps, n=100)[98], "ms")
    yield Figure("between polls, longest", max(gaps), "ms")


def _command(output, *arguments):
    """Seconds on the clock and of CPU, and peak MiB, for which `ru_maxrss` would give ours."""
    began, command, peak = time.monotonic(), [sys.executable, "-m", "gcdaemon", *arguments], 0
    with output.open("wb") as file, output.with_suffix(".log").open("w") as log:
        process = subprocess.Popen(command, stdout=file, stderr=log)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(TypeError):  # One that is ending has no memory.
            peak = memory(process.pid)
        time.sleep(0.02)
    _, status, usage = ended
    assert status == 0, output.with_suffix(".log").read_text()
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, peak


def _gases(most, count):
    chance = random.Random(1)
    for _ in range(count):
        amounts = [round(chance.uniform(0, high), 4) for high in most.values()]
        yield [round(100 - sum(amounts), 4), *amounts]


def _write_states(path, most):
    chance = random.Random(2)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "C1", *most, "pressure (barg)", "temperature (degC)", "volume (m3)"])
        for number, amounts in enumerate(_gases(most, ROWS)):
            state = [round(chance.uniform(*span), 2) for span in ((5, 70), (0, 30), (1, 900))]
            writer.writerow([number, *amounts, *state])


def _write_cycles(path, cycles):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "C1", *PIPELINE])
        for number, amounts in enumerate(_gases(PIPELINE, cycles)):
            writer.writerow([datetime(2025, 1, 1) + timedelta(minutes=4 * number), *amounts])
