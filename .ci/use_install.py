"""Uses an installed gcdaemon as a newcomer would. Run by check-install, with that install's Python.

The argument is the source tree. The current folder is empty.
"""

import json
import re
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from socket import create_server

import gcdaemon

BIN = Path(sys.prefix, "bin")
PACKAGE = Path(gcdaemon.__file__).parent
SOURCE = Path(sys.argv[1])


def run(*arguments):
    result = subprocess.run([BIN / "gcdaemon", *arguments], capture_output=True, timeout=60)
    assert result.returncode == 0, (arguments, result.stderr.decode())
    return result.stdout.decode()


@contextmanager
def running(program, *arguments, **options):
    with subprocess.Popen([BIN / program, *arguments], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def read_until(process, pattern):
    shown = ""
    while not re.search(pattern, shown, re.DOTALL):
        line = process.stdout.readline()
        assert line, f"it ended after:\n{shown}"
        shown += line
    return shown


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, "still false after 60 s"
        time.sleep(0.3)
    return value


def check_files():
    assert PACKAGE.is_relative_to(sys.prefix), PACKAGE
    for source, installed in (
        (SOURCE / "gcdaemon", PACKAGE),
        (SOURCE / "simulators/gcsim", PACKAGE.parent / "gcsim"),
        (SOURCE / "config", PACKAGE / "shipped/config"),
    ):
        for path in filter(Path.is_file, source.rglob("*")):
            assert (installed / path.relative_to(source)).exists(), f"{path} is not installed"
    run("init")
    assert f"ExecStart={BIN}/gcdaemon run" in Path("systemd/gcdaemon.service").read_text()
    assert list(Path("grafana").rglob("*.json")) and list(Path("prometheus").iterdir())


def check_demo():
    with running("gcdaemon", "demo", "--seconds", "60", stdout=subprocess.PIPE) as demo:
        read_until(demo, r"gc1 +good.*run1 +[1-9]\d* m3")


def check_station():
    with running("gcsim", "run", "demo", "--any-port", stdout=subprocess.PIPE) as devices:
        links = dict(re.findall(r"(\w+) +(tcp://\S+)", read_until(devices, "ready")))
        with create_server(("127.0.0.1", 0)) as probe:
            address = f"127.0.0.1:{probe.getsockname()[1]}"
        config = Path("station.toml").read_text()
        for usual, own in (
            ("/var/lib/gcdaemon", "data"),
            ("tcp://127.0.0.1:5020", links["gc1"]),
            ("tcp://127.0.0.1:5021", links["run1"]),
            ("127.0.0.1:9877", address),
            ("record_seconds = 60", "record_seconds = 1"),
        ):
            config = config.replace(usual, own)
        Path("station.toml").write_text(config)
        run("check", "--config", "station.toml")
        with running("gcdaemon", "run", "--config=station.toml", "--log-level=error") as daemon:
            xml = eventually(lambda: next(Path("data/archive").rglob("*.xml"), None))
            eventually(lambda: any(record["energy_MJ"] > 0 for record in records()))
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"run1" in opener.open(f"http://{address}/", timeout=30).read()
        assert daemon.returncode == 0
    run("verify", "--config", "station.toml")
    assert [analysis.status for analysis in gcdaemon.read(xml)] == ["good"]


def records():
    report = run("report", "--config", "station.toml", "records", "--format", "json")
    return [json.loads(line) for line in report.splitlines()]


check_files()
check_demo()
check_station()
