"""A drop folder in the running daemon."""

import json
from datetime import UTC, datetime, timedelta

from tests.support import eventually
from tests.support.broker import Broker
from tests.support.sim import meter, simulate
from tests.support.station import Daemon, mqtt, run

TOPIC = "gcdaemon/north/analysers/lab/1/analysis"


def test_a_late_analysis_is_archived_and_replaces_nothing(tmp_path):
    drop, now = tmp_path / "drop", datetime.now(UTC)
    drop.mkdir()

    def deliver(name, hours_ago, hydrogen):
        time = now - timedelta(hours=hours_ago)
        row = f"{time:%Y-%m-%dT%H:%M:%SZ},{100 - hydrogen},{hydrogen}"
        (drop / name).write_text(f"time,methane (mol%),hydrogen (mol%)\n{row}\n")
        eventually(lambda: list(drop.glob(f"done/**/{name}")))

    with (
        Broker(tmp_path) as broker,
        simulate(meter(flow=36_000)) as sim,
        Daemon(
            tmp_path,
            mqtt=mqtt(broker),
            analyser=[{"id": "lab", "type": "folder", "path": drop, "settle_seconds": 0.2}],
            meter=[run(sim["run1"].url, analyser="lab")],
        ) as daemon,
    ):
        heard = broker.subscriber()
        deliver("new.csv", 1, 10)
        deliver("old.csv", 5, 20)
        deliver("again.csv", 1, 10)
        (drop / "junk.csv").write_text("neither,of\nthese,is a gas\n")
        eventually(lambda: daemon.events("file_rejected"))
        daemon.stop()

        old, new = daemon.stored("analysis")
        assert (old["composition"]["hydrogen"], new["composition"]["hydrogen"]) == (20, 10)
        assert {reading["analysis_id"] for reading in daemon.stored("reading")} == {new["id"]}
        assert len(list(daemon.data_dir.glob("archive/lab/*/*/*/*.xml"))) == 2
        eventually(lambda: heard.ids(TOPIC) == {old["id"], new["id"]})
        latecomer = broker.subscriber(TOPIC)
        assert json.loads(eventually(latecomer.payloads)[0])["id"] == new["id"]
