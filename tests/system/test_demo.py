import re
import signal
import subprocess
import sys
import urllib.request
from pathlib import Path

import psutil
import pytest

from tests.support import eventually, gcdaemon


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_demo_shows_a_working_station_and_leaves_nothing_running(tmp_path, ending):
    command = [sys.executable, "-m", "gcdaemon", "demo", "--folder", tmp_path / "demo"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as demo:
        try:
            shown = ""
            while shown.count("gc1   good") < 2 or not re.search(r"run1 +[1-9]\d* m3 ->", shown):
                line = demo.stdout.readline()
                assert line, demo.stderr.read()
                shown += line
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with opener.open(re.search(r"Metrics +(\S+)", shown)[1], timeout=30) as metrics:
                assert b"gcdaemon_" in metrics.read()
            archive = Path(re.search(r"XML archive +(.+)", shown)[1])
            eventually(lambda: list(archive.glob("gc1/*/*/*/*.xml")))
            children = psutil.Process(demo.pid).children(recursive=True)
            assert children
        finally:
            demo.send_signal(ending)
        _, errors = demo.communicate(timeout=60)
    assert (demo.returncode, errors) == (0 if ending == signal.SIGINT else -ending, "")
    eventually(lambda: all(map(is_gone, children)))


def test_the_demo_stops_by_itself():
    result = gcdaemon("demo", "--seconds", 3)
    assert (result.returncode, result.stderr) == (0, "")
    assert "MQTT broker" in result.stdout
