"""What the figures in docs/performance.md rest on, as far as it shows without a stopwatch."""

import resource
import subprocess
import sys
from functools import partial

import pytest

from tests.support import eventually, gcdaemon
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run

METERS = [f"run{n}" for n in range(60)]


@pytest.fixture
def daemon(tmp_path):
    with simulate(chromatograph(), *map(meter, METERS)) as sim:
        sim["gc1"].cycle()
        meters = [run(sim[id].url, id, poll_seconds=1) for id in METERS]
        daemon = Daemon(tmp_path, analyser=[gc(sim["gc1"].url)], meter=meters)
        yield daemon
        daemon.kill()


def open_files(soft, hard):
    return partial(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))


def test_every_meter_is_read_despite_a_low_soft_limit_and_rich_is_not_loaded(daemon, tmp_path):
    command = [sys.executable, "-v", "-m", "gcdaemon", "run", "--config", daemon.config]
    log = tmp_path / "imports"
    with log.open("w") as file:
        daemon.process = subprocess.Popen(command, stderr=file, preexec_fn=open_files(40, 500))
    eventually(lambda: '"started"' in log.read_text())
    eventually(lambda: {reading["meter"] for reading in daemon.stored("reading")} == set(METERS))
    assert "import 'structlog'" in log.read_text()
    assert "import 'rich'" not in log.read_text()


def test_a_hard_limit_that_is_too_low_is_refused(daemon):
    result = gcdaemon("run", "--config", daemon.config, preexec_fn=open_files(40, 40))
    assert result.returncode == 2
    assert "needs 161 open files and may have 40; raise LimitNOFILE" in result.stderr
