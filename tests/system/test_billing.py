"""A meter's faults, and the commands that a bill is made with, beside the running daemon."""

import csv
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from tests.support import eventually, gcdaemon
from tests.support.broker import Broker
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, mqtt, run

# ISO 6976:2016 at 15/15 degC: gross kJ/mol over the molar volume of the real gas, in MJ/m3.
METHANE_CV = 891.51 / (23.6448 * (1 - 0.04452**2))
HYDROGEN_CV = 286.15 / (23.6448 * (1 - 0.01**2))


@pytest.fixture
def sim():
    with simulate(chromatograph(), meter(volume=500_000)) as devices:
        devices["gc1"].cycle({"methane": 100})
        yield devices


def daemon_on(sim, folder, broker, **keys):
    meters = [run(sim["run1"].url, poll_seconds=0.02, timeout_seconds=20, **keys)]
    return Daemon(folder, mqtt=mqtt(broker), analyser=[gc(sim["gc1"].url)], meter=meters)


def let_pass(daemon, sim, m3):
    """Gives the totals, which must then be all that has been metered."""
    eventually(daemon.totals)
    sim["run1"].add(m3)
    metered = round(sim["run1"].metered)
    eventually(lambda: daemon.totals()["volume_m3"] >= metered)
    assert daemon.totals()["volume_m3"] == metered
    return daemon.totals()


def command(daemon, name, *arguments):
    done = gcdaemon(name, "--config", daemon.config, *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("fault", "code", "shown"),
    [
        ("zero", "counter_glitch", {"from_m3": 0, "to_m3": 500_010}),
        ("spike", "counter_glitch", {"from_m3": 1_500_010, "to_m3": 500_010}),
        ("reset", "meter_replaced", {"from_m3": 500_010, "to_m3": 0}),
    ],
)
def test_a_counter_that_leaps_books_nothing_and_is_told_of(tmp_path, sim, fault, code, shown):
    with Broker(tmp_path) as broker, daemon_on(sim, tmp_path, broker) as daemon:
        heard = broker.subscriber()
        let_pass(daemon, sim, 10)
        sim["run1"].fault(fault)
        (event,) = eventually(lambda: daemon.events(code))
        assert event["details"] == shown
        assert let_pass(daemon, sim, 7)["volume_m3"] == 17
        assert any(code in reading["flags"] for reading in daemon.stored("reading"))
        eventually(lambda: event in heard.json("gcdaemon/north/events"))


def test_volume_without_a_pressure_is_converted_with_the_substitute_as_disturbed(tmp_path, sim):
    with (
        Broker(tmp_path) as broker,
        daemon_on(sim, tmp_path, broker, substitute_pressure="20 bara") as daemon,
    ):
        let_pass(daemon, sim, 10)
        sim["run1"].fault("no-pressure")
        eventually(lambda: daemon.events("pressure_missing", "raised"))
        let_pass(daemon, sim, 3)
        daemon.kill()
        daemon.start()
        sim["run1"].clear()
        eventually(lambda: daemon.events("pressure_missing", "cleared"))
        totals = let_pass(daemon, sim, 10)

        events = [event["action"] for event in daemon.events("pressure_missing")]
        assert events == ["raised", "cleared"]
        records = [reading for reading in daemon.stored("reading") if reading["volume_m3"]]
        assert [record["pressure_kPa"] for record in records] == [4000, 2000, 4000]
        assert ["pressure_missing" in record["flags"] for record in records] == [False, True, False]
        assert totals["disturbed"]["volume_m3"] == 3
        assert totals["disturbed"]["energy_MJ"] == pytest.approx(records[1]["energy_MJ"])


def test_a_report_and_a_revision_that_reaches_the_subscriber(tmp_path, sim):
    correction = tmp_path / "laboratory.csv"
    correction.write_text("time,methane (mol%),hydrogen (mol%)\n2024-01-01T00:00:00Z,0,100\n")
    days = [f"{datetime.now(UTC) + timedelta(days=n):%Y-%m-%d}" for n in (-2, 2)]
    with Broker(tmp_path) as broker, daemon_on(sim, tmp_path, broker) as daemon:
        heard = broker.subscriber()
        booked = let_pass(daemon, sim, 100)
        assert booked["energy_MJ"] / booked["base_volume_m3"] == pytest.approx(METHANE_CV, 1e-5)

        change = ["--from", days[0], "--to", days[1], "--analysis", correction]
        command(daemon, "recompute", *change, "--store", "--reason", "it was hydrogen")
        revisions = daemon.stored("revision")
        eventually(lambda: heard.json("gcdaemon/north/meters/run1/revision") == revisions)
        revision = max(revisions, key=lambda revision: revision["original"]["volume_m3"])
        revised = revision["revised"]
        assert revision["reason"] == "it was hydrogen"
        assert revised["energy_MJ"] / revised["base_volume_m3"] == pytest.approx(HYDROGEN_CV, 1e-5)
        assert daemon.totals() == booked

        rows = list(csv.DictReader(command(daemon, "report", "--format", "csv").splitlines()))
        for column, expected in (
            ("volume_m3", 100),
            ("energy_MJ", booked["energy_MJ"]),
            ("revised_energy_MJ", sum(each["revised"]["energy_MJ"] for each in revisions)),
        ):
            assert sum(float(row[column] or 0) for row in rows) == pytest.approx(expected)
        # The daemon's chain has gone on behind another process's entries.
        let_pass(daemon, sim, 1)
        (audit, *_) = eventually(lambda: heard.json("gcdaemon/north/audit"))
        assert f"confirmed: {audit['head']}" in command(daemon, "verify", "--head", audit["head"])


def test_a_backup_of_the_running_station_can_take_its_place(tmp_path, sim):
    copy = tmp_path / "copy"
    with Broker(tmp_path) as broker, daemon_on(sim, tmp_path, broker) as daemon:
        let_pass(daemon, sim, 10)
        (file,) = eventually(lambda: list(daemon.data_dir.glob("archive/gc1/*/*/*/*.xml")))
        sim["run1"].set(flow=36_000)
        assert "1 XML files" in command(daemon, "backup", copy)
        sim["run1"].stop()
        let_pass(daemon, sim, 5)

        file.write_bytes(file.read_bytes().replace(b"methane", b"ethane"))
        found = gcdaemon("verify", "--config", daemon.config)
        assert (found.returncode, file.name in found.stdout) == (1, True)

        daemon.kill()
        shutil.rmtree(daemon.data_dir)
        copy.rename(daemon.data_dir)
        daemon.start()
        totals = let_pass(daemon, sim, 0)
        assert totals["disturbed"]["volume_m3"] >= 5
        assert b"methane" in file.read_bytes()
        assert len(daemon.stored("analysis")) == 1
