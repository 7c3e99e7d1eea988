"""What tests in several folders share."""

import csv
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from gcdaemon.clock import Clock

ROOT = Path(__file__).parents[2]


def reference(name):
    """A file of right answers from outside the project. Call it inside a test."""
    folder = os.environ.get("GCDAEMON_REFERENCE")
    if not folder:
        pytest.skip("GCDAEMON_REFERENCE does not name the folder of reference data")
    return Path(folder, name)


def reference_rows(name):
    with reference(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    if path is None:
        pytest.skip(f"{name} is not installed")
    return path


def gcdaemon(*arguments, **options):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "gcdaemon", *map(str, arguments)]
    options = {"capture_output": True, "text": True, "timeout": 90} | options
    return subprocess.run(command, check=False, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=30):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.02)
    return value


class FakeClock(Clock):
    def __init__(self, start=1_800_000_000.0):
        self.wall = start
        self.elapsed = 0.0

    def time(self):
        return self.wall

    def monotonic(self):
        return self.elapsed

    def advance(self, seconds):
        self.wall += seconds
        self.elapsed += seconds
