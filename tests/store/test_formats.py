"""A store of every format that was ever released opens whole, and the station goes on from it."""

import json
import shutil
from pathlib import Path

import pytest

from gcdaemon.store.schema import MIGRATIONS
from tests.store.formats.make import GAS, devices, tables
from tests.support import eventually, gcdaemon
from tests.support.broker import Broker
from tests.support.station import Daemon, mqtt


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_station_goes_on_from_a_stored_fixture(tmp_path, version):
    shutil.copytree(
        Path(__file__).with_name("formats") / str(version), tmp_path, dirs_exist_ok=True
    )
    ids = json.loads((tmp_path / "ids.json").read_text())
    assert all(ids.values())
    # The fixture's meters stopped at 200 and 10 m3.
    with Broker(tmp_path) as broker, devices(207, 11) as sim:
        heard = broker.subscriber()
        with Daemon(tmp_path, mqtt=mqtt(broker), **tables(sim)) as daemon:
            eventually(lambda: heard.ids() >= {id for own in ids.values() for id in own})
            sim["gc1"].cycle(GAS, stream=2)
            eventually(lambda: daemon.totals("run2").get("volume_m3") == 11)
            daemon.stop()
    for kind, own in ids.items():
        assert set(own) <= {message["id"] for message in daemon.stored(kind)}
    readings = daemon.stored("reading", "run1")
    assert sum(reading["volume_m3"] for reading in readings) == pytest.approx(207)
    assert {reading["analysis_id"] for reading in readings} <= set(ids["analysis"])
    assert len(daemon.stored("analysis", "lab")) == 1
    assert not daemon.events("collector_crashed")
    for command in ("verify", "report", "recompute --meter run1"):
        result = gcdaemon(*command.split(), "--config", daemon.config)
        assert result.returncode == 0, result.stderr
