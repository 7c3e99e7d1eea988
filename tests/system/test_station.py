"""The main job, with real processes and a real broker."""

import json
import zlib

import pytest
from lxml import etree

from tests.support import eventually, gcdaemon, reference, reference_rows
from tests.support.broker import Broker
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, mqtt, run

ANALYSES = "gcdaemon/north/analysers/gc1/1/analysis"
READINGS = "gcdaemon/north/meters/run1/reading"
BLEND = {"methane": 88, "ethane": 2, "hydrogen": 10}

COLUMNS = [
    *("methane", "ethane", "propane", "2-methylpropane", "n-butane", "2,2-dimethylpropane"),
    *("2-methylbutane", "n-pentane", "C6+", "oxygen", "nitrogen", "carbon_dioxide", "hydrogen"),
]


@pytest.fixture
def sim():
    with simulate(chromatograph(), meter()) as devices:
        yield devices


def daemon_on(sim, folder, **tables):
    return Daemon(folder, analyser=[gc(sim["gc1"].url)], meter=[run(sim["run1"].url)], **tables)


def analysed(daemon, sim, *composition, **keys):
    """Finish a cycle, and give its stored message."""
    before = {message["id"] for message in daemon.stored("analysis")}
    sim["gc1"].cycle(*composition, **keys)
    return eventually(lambda: [m for m in daemon.stored("analysis") if m["id"] not in before])[0]


def metered(daemon, sim, m3):
    """Let a volume pass, and give the reading that books it."""
    total = eventually(daemon.totals)["volume_m3"] + m3
    sim["run1"].add(m3)
    eventually(lambda: daemon.totals()["volume_m3"] == total)
    return [reading for reading in daemon.stored("reading") if reading["volume_m3"]][-1]


def test_a_subscriber_gets_the_published_z_of_the_blends(tmp_path):
    blends = list({row["hydrogen"]: row for row in reference_rows("blends/blends.csv")}.values())
    schema = etree.XMLSchema(file=reference("iso23219/example-schema.xsd"))
    assert {"0", "10", "20"} <= {row["hydrogen"] for row in blends}
    with (
        Broker(tmp_path) as broker,
        simulate(
            chromatograph(components=COLUMNS), meter(pressure=43.01325, temperature=20)
        ) as sim,
        Daemon(
            tmp_path,
            reference={"combustion_temperature": 25, "metering_temperature": 20},
            mqtt=mqtt(broker),
            analyser=[gc(sim["gc1"].url, c6_plus=[100, 0, 0])],
            meter=[run(sim["run1"].url, z_method="aga8-detail")],
        ) as daemon,
    ):
        heard = broker.subscriber()
        base = energy = 0
        for row in blends:
            analysis = analysed(daemon, sim, {name: float(row[name]) for name in COLUMNS})
            reading = metered(daemon, sim, 10)
            assert reading["analysis_id"] == analysis["id"]
            assert reading["z"] == pytest.approx(float(row["z_aga8"]), abs=5e-5)
            volume = 10 * 4301.325 / 101.325 * reading["z_base"] / float(row["z_aga8"])
            base, energy = base + volume, energy + volume * float(row["gross_cv_MJ_m3"])
            assert 0.997 < reading["z_base"] < 0.9995

            eventually(lambda: reading["id"] in heard.ids(READINGS))  # noqa: B023
            assert heard.json(ANALYSES)[-1] == analysis
            assert analysis["status"] == "good"
            assert analysis["composition"]["hydrogen"] == pytest.approx(
                float(row["hydrogen"]), 1e-5
            )
            xml = heard.payloads("gcdaemon/north/analysers/gc1/1/iso23219")[-1]
            schema.assertValid(document := etree.fromstring(xml))
            assert document.findtext(".//certificate_number") == analysis["id"]
            assert [m.text for m in document.iter("m_name")] == ["iso6976:2016", "iso20765-2"]
            body, _, checksum = xml.rpartition(b"<!--")
            assert int(checksum[:8], 16) == zlib.crc32(body)

        totals = heard.json(READINGS)[-1]["totals"]
        assert totals["volume_m3"] == 10 * len(blends)
        assert totals["base_volume_m3"] == pytest.approx(base, rel=6e-5)
        assert totals["energy_MJ"] == pytest.approx(energy, rel=1e-4)
        assert totals["disturbed"]["volume_m3"] == 0
        daemon.stop()
        eventually(lambda: heard.payloads("gcdaemon/north/status")[-1] == b"offline")
        files = sorted(daemon.data_dir.glob("archive/gc1/*/*/*/*.xml"))
        assert len(files) == len(blends)
        assert xml in [file.read_bytes() for file in files]
        assert gcdaemon("verify", "--config", daemon.config).returncode == 0


def test_bad_calibration_and_other_streams_analyses_convert_nothing(tmp_path, sim):
    with daemon_on(sim, tmp_path) as daemon:
        good = analysed(daemon, sim, BLEND)
        others = [
            analysed(daemon, sim, {"methane": 100}, total=93),
            analysed(daemon, sim, {"methane": 99, "ethane": 1}, alarms=1),
            analysed(daemon, sim, BLEND, methane=float("nan")),
            analysed(daemon, sim, {"methane": 98, "ethane": 2}, kind="calibration"),
            analysed(daemon, sim, {"methane": 97, "ethane": 3}, stream=2),
        ]
        assert [(m["status"], m["stream"]) for m in others] == [
            *[("bad", 1)] * 3,
            ("good", "calibration"),
            ("good", 2),
        ]
        assert metered(daemon, sim, 5)["analysis_id"] == good["id"]
        suspect = analysed(daemon, sim, BLEND, total=97)
        reading = metered(daemon, sim, 5)
        assert reading["analysis_id"] == suspect["id"]
        assert "analysis_suspect" in reading["flags"]


def test_volume_before_the_first_analysis_waits_for_it_across_a_restart(tmp_path, sim):
    with daemon_on(sim, tmp_path) as daemon:
        eventually(lambda: sim["run1"].request_count > 2)
        sim["run1"].add(7)
        eventually(lambda: daemon.events("no_analysis", "raised"))
        daemon.stop()
        daemon.start()
        assert daemon.stored("reading") == []
        analysis = analysed(daemon, sim, BLEND)
        eventually(lambda: daemon.totals().get("volume_m3") == 7)
        (reading,) = [reading for reading in daemon.stored("reading") if reading["volume_m3"]]
        assert reading["analysis_id"] == analysis["id"]
        assert reading["base_volume_m3"] > 7 * 39
        assert reading["flags"]
        eventually(lambda: daemon.events("no_analysis", "cleared"))


def test_a_restart_neither_repeats_nor_loses_a_cycle(tmp_path, sim):
    with daemon_on(sim, tmp_path) as daemon:
        first = analysed(daemon, sim, BLEND)
        metered(daemon, sim, 3)
        daemon.kill()
        sim["run1"].add(4)
        sim["gc1"].fault("off")
        daemon.start()
        eventually(lambda: daemon.totals()["volume_m3"] == 7)
        assert {reading["analysis_id"] for reading in daemon.stored("reading")} == {first["id"]}
        daemon.stop()
        sim["gc1"].clear()
        sim["gc1"].cycle({"methane": 100})
        daemon.start()
        eventually(lambda: len(daemon.stored("analysis")) == 2)
        daemon.stop()
        daemon.start()
        polls = sim["gc1"].request_count
        eventually(lambda: sim["gc1"].request_count > polls + 30)
        assert len(daemon.stored("analysis")) == 2
        assert len(daemon.events("configuration_changed")) == 1


def test_a_broker_and_a_meter_that_are_down_stop_nothing_else(tmp_path, sim):
    with Broker(tmp_path) as broker:
        heard = broker.subscriber()
        broker.stop()
        sim["run1"].fault("vanish")
        with daemon_on(sim, tmp_path, mqtt=mqtt(broker)) as daemon:
            analysis = analysed(daemon, sim, BLEND)
            eventually(lambda: daemon.events("broker_down") and daemon.events("link_down"))
            broker.start()
            sim["run1"].clear()
            eventually(lambda: heard.ids(READINGS))
            assert heard.json(ANALYSES) == [analysis]
            eventually(lambda: daemon.events("broker_down", "cleared"))
            eventually(lambda: daemon.events("link_down", "cleared"))


def test_a_second_daemon_is_refused(tmp_path, sim):
    with daemon_on(sim, tmp_path) as daemon:
        second = gcdaemon("run", "--config", daemon.config)
        assert second.returncode == 1
        assert str(daemon.data_dir) in second.stderr
        assert "Traceback" not in second.stderr


def test_a_reload_keeps_every_cycle_and_cubic_metre(tmp_path, sim):
    with daemon_on(sim, tmp_path) as daemon:
        analysed(daemon, sim, BLEND)
        before = metered(daemon, sim, 3)
        sim["run1"].set(flow=36_000)
        sim["gc1"].cycle({"methane": 100})
        assert daemon.reload(
            meter=[run(sim["run1"].url, z_method="aga8-detail", timeout_seconds=2)]
        )
        assert not daemon.reload(meter=[run(sim["run1"].url, z_metod="sgerg88")])
        (refusal,) = eventually(lambda: daemon.events("configuration_refused"))
        assert 'did you mean "z_method"' in refusal["text"]
        passed = sim["run1"].stop()
        eventually(lambda: daemon.totals()["volume_m3"] == int(passed))
        after = metered(daemon, sim, 3)
        assert (before["z_method"], after["z_method"]) == ("gerg2008", "aga8-detail")
        assert after["totals"]["disturbed"]["volume_m3"] == 0
        assert len(daemon.stored("analysis")) == 2
        assert "meter.run1.z_method" in daemon.events("configuration_changed")[-1]["text"]


def test_logs_are_json_lines_off_a_terminal(tmp_path, sim):
    with daemon_on(sim, tmp_path) as daemon:
        daemon.stop()
        lines = [json.loads(line) for line in (tmp_path / "daemon.log").read_text().splitlines()]
    assert {"started", "stopped"} <= {line.get("code") for line in lines}
