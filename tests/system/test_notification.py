"""What the daemon tells systemd, on a real socket."""

import asyncio
import os
import signal
import time
from contextlib import closing

import pytest
from structlog.testing import capture_logs

from gcdaemon.service import watchdog
from gcdaemon.service.plan import make_plan
from gcdaemon.service.station import Station
from gcdaemon.service.systemd import Notifier
from gcdaemon.store import Store
from gcdaemon.store.database import FILE_NAME, connect
from tests.support import FakeClock, eventually, gcdaemon
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run
from tests.support.systemd import FED, Manager, setting


@pytest.fixture
def manager():
    with closing(Manager()) as own:
        yield own


@pytest.fixture
def sim():
    with simulate(chromatograph(), meter()) as devices:
        devices["gc1"].cycle()
        yield devices


@pytest.fixture
def daemon(tmp_path, manager, sim):
    devices = {
        "analyser": [gc(sim["gc1"].url)],
        "meter": [run(sim["run1"].url, timeout_seconds=0.2)],
    }
    with Daemon(tmp_path, manager.environment, **devices) as running:
        assert manager.next() == {"READY": "1", "STATUS": "analysers: 1, meters: 1"}
        yield running


def test_it_says_when_it_is_ready_reloads_and_stops(daemon, manager):
    assert [manager.next(), manager.next()] == [FED, FED]

    before = time.monotonic_ns() // 1000
    daemon.process.send_signal(signal.SIGHUP)
    reloading = manager.next_state()
    assert reloading["RELOADING"] == "1"
    assert before <= int(reloading["MONOTONIC_USEC"]) <= time.monotonic_ns() // 1000
    assert manager.next_state() == {"READY": "1", "STATUS": "analysers: 1, meters: 1"}

    # A line break in the cause must not make an assignment of its own.
    daemon.configure(**{'"a\\nSTOPPING=1"': 1})
    daemon.process.send_signal(signal.SIGHUP)
    assert "RELOADING" in manager.next_state()
    refused = manager.next_state()
    assert refused.keys() == {"READY", "STATUS"}
    assert "reload refused" in refused["STATUS"]
    assert manager.next() == FED

    daemon.process.terminate()
    assert manager.next_state() == {"STOPPING": "1"}
    assert daemon.process.wait(30) == 0


def test_the_watchdog_starves_while_the_store_commits_nothing(daemon, manager):
    def refusals():
        return sum(line.get("cause") == "the store commits nothing" for line in daemon.log())

    eventually(lambda: manager.next() == FED and daemon.totals())
    with closing(connect(daemon.data_dir / FILE_NAME, "rw")) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        seen = refusals()
        eventually(lambda: refusals() > seen + 1)
        manager.unread()
        seen = refusals()
        eventually(lambda: refusals() > seen + 2)
        assert manager.unread() == []
    assert manager.next() == FED


async def test_the_watchdog_starves_when_the_upkeep_or_a_collector_hangs(tmp_path, manager, sim):
    async def until(condition):
        async with asyncio.timeout(30):
            while not condition():
                await asyncio.sleep(0.01)

    def starved_for(cause):
        return any(cause in line.get("cause", "") for line in log)

    clock = FakeClock()
    config = Daemon(tmp_path, analyser=[gc(sim["gc1"].url, poll_seconds=600)]).config
    station = Station(make_plan(config, clock), Store.open(tmp_path / "data", clock), clock)
    await station.start()
    feeding = asyncio.create_task(watchdog.feed(station, Notifier(manager.environment), 0.04))
    try:
        with capture_logs() as log:
            await until(lambda: station.analysers["gc1"].polls and manager.unread())
            ticked = station.ticked
            clock.advance(1)
            await until(lambda: station.ticked > ticked)
            clock.advance(3600)  # For all that the station can tell, nothing ran in that hour.
            manager.unread()
            await until(lambda: starved_for('the collector of "gc1"'))
        assert starved_for("the upkeep")
        assert manager.unread() == []
    finally:
        feeding.cancel()
        await station.stop()


def test_a_dead_instrument_is_no_reason_to_restart(daemon, manager, sim):
    sim["run1"].fault("off")
    eventually(lambda: manager.next() == FED and daemon.events("link_down", "raised"))
    manager.unread()
    assert [manager.next(), manager.next()] == [FED, FED]


def test_a_wrong_configuration_is_never_ready_and_not_restarted(tmp_path, manager):
    (tmp_path / "station.toml").write_text("[station]\n")
    environment = os.environ | manager.environment
    for command in ("run", "check"):
        result = gcdaemon(command, "--config", tmp_path / "station.toml", env=environment)
        assert [str(result.returncode)] == setting("RestartPreventExitStatus")
    assert manager.unread() == []


def test_a_status_never_costs_the_message(manager):
    """systemd drops a datagram that is longer than 4096 bytes, or has a zero byte in it."""
    Notifier(manager.environment).ready("a\0b " + "я" * 5000)
    datagram = manager.socket.recv(65_536)
    assert datagram.startswith(b"READY=1\nSTATUS=a")
    assert len(datagram) < 4096
    assert b"\0" not in datagram


def test_a_socket_in_the_file_system_works_and_its_loss_is_harmless(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The path of a socket must be short.
    with closing(Manager("notify")) as manager:
        notifier = Notifier(manager.environment)
        notifier.alive()
        assert manager.next() == FED
    notifier.alive()


@pytest.mark.parametrize(
    ("environment", "seconds"),
    [
        ({}, None),
        ({"WATCHDOG_USEC": "60000000"}, 60),
        ({"WATCHDOG_USEC": "60000000", "WATCHDOG_PID": "1"}, None),
        ({"WATCHDOG_USEC": "soon"}, None),
    ],
)
def test_only_a_watchdog_that_is_meant_for_it_counts(environment, seconds):
    assert Notifier(environment).watchdog_seconds == seconds
