import re
import subprocess

import pytest

import gcsim
from gcdaemon.clock import Clock
from gcdaemon.service.plan import make_plan
from tests.support import ROOT, gcdaemon, program
from tests.support.broker import Certificates

UNIT = "systemd/gcdaemon.service"


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def test_it_writes_copies_of_the_files_in_the_repository(tmp_path):
    result = gcdaemon("init", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    written = contents(tmp_path)
    wanted = {"station.toml", UNIT, "systemd/gcdaemon.sysusers", "mosquitto/mosquitto.conf"}
    assert wanted | {"schemas/reading.json", "profiles/meter.toml"} <= written.keys()
    for kind in (r"prometheus/.*\.ya?ml", r"grafana/.*\.json", r"grafana/.*\.ya?ml"):
        assert any(re.fullmatch(kind, name) for name in written), kind
    for name in written.keys() - {UNIT}:
        home = ROOT if name.startswith("systemd/") else ROOT / "config"
        original = name.replace("profiles/", "../gcdaemon/collectors/modbus/templates/")
        assert written[name] == (home / original).read_bytes()
        assert f"wrote {name}\n" in result.stdout
    assert gcdaemon("check", "--config", "station.toml", cwd=tmp_path).returncode == 0


def test_it_overwrites_nothing_and_says_what_differs(tmp_path):
    gcdaemon("init", tmp_path)
    (tmp_path / "station.toml").write_text("mine")
    before = contents(tmp_path)
    (tmp_path / UNIT).unlink()
    result = gcdaemon("init", tmp_path)
    assert result.returncode == 0
    assert contents(tmp_path) == before
    assert re.findall(r"wrote (.*)", result.stdout) == [f"{tmp_path}/{UNIT}"]
    assert re.findall(r"kept +(.*) \(differs", result.stdout) == [f"{tmp_path}/station.toml"]


def test_the_unit_runs_this_installation_on_this_folder(tmp_path):
    folder = tmp_path / "20% blend"
    result = gcdaemon("init", folder)
    assert "the unit's sandbox hides" in result.stderr or not str(folder).startswith("/tmp/")
    unit = (folder / UNIT).read_text()
    assert f'run --config "{tmp_path}/20%% blend/station.toml"\n' in unit
    assert f"LoadCredential=mqtt.key:{tmp_path}/20%% blend/mqtt.key\n" in unit
    command = re.search(r"^ExecStart=(.*) run", unit, re.MULTILINE)[1]
    assert subprocess.check_output(f"{command} --version", shell=True).startswith(b"gcdaemon")
    verify = [program("systemd-analyze"), "verify", folder / UNIT]
    assert subprocess.check_output(verify, stderr=subprocess.STDOUT) == b""


@pytest.mark.parametrize(
    ("name", "status", "cause"),
    [
        ("a\nUser=root", 2, "cannot stand in a systemd unit"),
        ("file", 2, "is a file"),
        ("file/below", 1, "Not a directory"),
    ],
)
def test_an_unusable_folder_is_refused(tmp_path, name, status, cause):
    (tmp_path / "file").touch()
    result = gcdaemon("init", tmp_path / name)
    assert (result.returncode, result.stdout) == (status, "")
    assert cause in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_every_option_in_the_example_station_works(tmp_path):
    certificates = Certificates(tmp_path, client="mqtt")
    assert certificates.client_key.name == "mqtt.key"
    (tmp_path / "mqtt-password").write_text("secret\n")
    example = (ROOT / "config/station.toml").read_text()
    (tmp_path / "station.toml").write_text(re.sub(r"(?m)^#(?=\S)", "", example))
    config = make_plan(tmp_path / "station.toml", Clock()).config
    assert config.mqtt.uses_tls()
    assert config.mqtt.password() == "secret"
    assert list(config.analysers) == ["gc1", "lab"]
    assert config.meters["run1"].rules.max_flow_m3_h == 6500


def test_the_example_station_names_the_simulators_devices():
    config = make_plan(ROOT / "config/station.toml", Clock()).config
    links = {id: device.source.link for id, device in (config.analysers | config.meters).items()}
    for name in ("steady", "demo"):
        scenario = gcsim.load(name)
        assert links == {device.id: device.link for device in scenario.devices()}
