"""The real daemon's metrics, through promtool and a real Prometheus."""

import json
import os
import runpy
import subprocess
import urllib.parse
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from gcdaemon.gas.tables import read_table
from tests.support import ROOT, eventually, free_port, program
from tests.support.broker import Broker
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, fetch, gc, mqtt, run

GOLDEN = Path(__file__).with_name("metrics.txt")
# With air in it, and so little heat that a limit fails.
GAS = {"methane": 79, "hydrogen": 20, "nitrogen": 0.78, "oxygen": 0.21, "argon": 0.01}


@contextmanager
def station(folder):
    quality = {"limits": ["example-pipeline"], "test_gas": "G20"}
    with (
        Broker(folder) as broker,
        simulate(chromatograph(components=list(GAS)), meter(flow=36_000)) as sim,
        Daemon(
            folder,
            mqtt=mqtt(broker),
            analyser=[gc(sim["gc1"].url, quality=quality)],
            meter=[run(sim["run1"].url)],
        ) as daemon,
    ):
        sim["gc1"].cycle(GAS)
        eventually(lambda: daemon.totals().get("volume_m3"))
        yield daemon, sim


def scrape(daemon):
    families = text_string_to_metric_families(daemon.get("/metrics"))
    return [sample for family in families for sample in family.samples]


def value(daemon, name, **labels):
    found = [s for s in scrape(daemon) if s.name == f"gcdaemon_{name}"]
    return next((s.value for s in found if labels.items() <= s.labels.items()), None)


def test_the_metrics_are_clean_right_and_as_the_golden_file_has_them(tmp_path):
    with station(tmp_path) as (daemon, sim):
        sim["run1"].stop()
        lint = [program("promtool"), "check", "metrics"]
        result = subprocess.run(lint, input=daemon.get("/metrics"), capture_output=True, text=True)
        assert (result.returncode, result.stdout + result.stderr) == (0, "")

        own = [s for s in scrape(daemon) if not s.name.startswith("gcdaemon_process_")]
        names = "".join(sorted({f"{s.name}{{{','.join(sorted(s.labels))}}}\n" for s in own}))
        if os.environ.get("UPDATE_GOLDEN"):
            GOLDEN.write_text(names)
        assert names == GOLDEN.read_text()
        for row in read_table(ROOT / "gcdaemon/outputs/metrics/catalogue.csv"):
            assert f"gcdaemon_{row['name']}" in names

        assert value(daemon, "gas_mole_fraction_ratio", component="hydrogen") == pytest.approx(0.2)
        assert value(daemon, "meter_pressure_pascals", station="north") == 4e6
        # 79 % of 891.51 and 20 % of 286.15 kJ/mol, in 23.62 l/mol.
        heat = value(daemon, "gas_gross_calorific_value_joules_per_cubic_meter")
        assert heat == pytest.approx(32.24e6, rel=1e-3)
        eventually(lambda: value(daemon, "meter_volume_cubic_meters_total") > 0)
        base = value(daemon, "meter_base_volume_cubic_meters_total")
        eventually(lambda: value(daemon, "meter_energy_joules_total") >= base * heat * 0.999999)
        assert value(daemon, "conditions", source="gc1", code="limit_failed") >= 1


def test_a_stale_value_disappears(tmp_path):
    with station(tmp_path) as (daemon, sim):
        assert value(daemon, "analysis_stale") == 0
        assert daemon.reload(analyser=[gc(sim["gc1"].url, max_age_seconds=0.001)])
        sim["run1"].fault("vanish")
        eventually(lambda: value(daemon, "meter_pressure_pascals") is None)
        names = {sample.name for sample in scrape(daemon)}
        assert not [name for name in names if name.startswith(("gcdaemon_gas", "gcdaemon_quality"))]
        assert (value(daemon, "analysis_stale"), value(daemon, "collector_up", id="run1")) == (1, 0)
        assert value(daemon, "meter_volume_cubic_meters_total") > 0
        eventually(lambda: "run1 link_down" in daemon.get("/healthz"))


def test_the_dashboards_are_what_their_generator_writes():
    generated = runpy.run_path(str(ROOT / "config/grafana/generate.py"))["dashboards"]()
    assert generated == {p: p.read_text() for p in ROOT.glob("config/grafana/dashboards/*.json")}
    assert len(generated) == 4


def test_every_panel_gets_data_from_a_real_prometheus(tmp_path):
    queries = [
        target["expr"].replace("$station", "north").replace("$__range", "24h")
        for path in ROOT.glob("config/grafana/dashboards/*.json")
        for panel in json.loads(path.read_text())["panels"]
        for target in panel["targets"]
    ]
    assert len(queries) > 30
    with station(tmp_path) as (daemon, _), prometheus(tmp_path, daemon.port) as ask:
        eventually(lambda: ask("count_over_time(gcdaemon_build_info[1m]) > 3"), 90)
        for query in queries:
            assert [r for r in ask(query) if r["value"][1] != "NaN"], query
        assert [r["value"][1] for r in ask(next(q for q in queries if "function_check" in q))] == [
            "1"
        ]


@contextmanager
def prometheus(folder, target_port):
    shipped = (ROOT / "config/prometheus/prometheus.yml").read_text()
    config, port = folder / "prometheus.yml", free_port()
    config.write_text(
        shipped.replace("9877", str(target_port))
        .replace("15s", "500ms")
        .replace("alerts.yml", str(ROOT / "config/prometheus/alerts.yml"))
    )

    def ask(query):
        with suppress(ConnectionError, urllib.error.URLError):
            path = f"/api/v1/query?{urllib.parse.urlencode({'query': query})}"
            return json.loads(fetch(port, path))["data"]["result"]
        return []

    command = [program("prometheus"), f"--config.file={config}", "--log.level=error"]
    command += [f"--storage.tsdb.path={folder}/tsdb", f"--web.listen-address=127.0.0.1:{port}"]
    with subprocess.Popen(command) as server:
        try:
            yield ask
        finally:
            server.kill()
