"""The unit: what systemd makes of it, and whether the daemon fits into its sandbox."""

import os
import re
import signal
import subprocess
import sys
from contextlib import closing
from functools import cache
from urllib.parse import urlsplit

import psutil

from tests.support import ROOT, eventually, gcdaemon, program
from tests.support.broker import Broker, Certificates
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, mqtt, run
from tests.support.systemd import UNIT, Manager, setting


def analyze(*arguments):
    command = [program("systemd-analyze"), *arguments]
    return subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)


@cache
def system_calls(name):
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +([@\w-]+)$", analyze("syscall-filter", name), re.MULTILINE)
    return set().union(*map(system_calls, members))


def allowed_calls():
    allowed, denied = (
        set().union(*map(system_calls, line.removeprefix("~").split()))
        for line in setting("SystemCallFilter")
    )
    return allowed - denied


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    assert gcdaemon("init", tmp_path).returncode == 0
    assert analyze("verify", tmp_path / "systemd/gcdaemon.service") == ""


def test_the_exposure_is_at_most_2():
    report = analyze("security", "--offline=true", UNIT)
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) <= 2.0


def test_the_user_is_made_with_access_to_serial_ports(tmp_path):
    (tmp_path / "etc").mkdir()
    with (ROOT / "systemd/gcdaemon.sysusers").open() as file:
        subprocess.run(
            [program("systemd-sysusers"), "--root", tmp_path, "-"], stdin=file, check=True
        )
    [user], [group] = setting("User"), setting("SupplementaryGroups")
    assert (tmp_path / "etc/passwd").read_text().startswith(f"{user}:")
    assert re.search(rf"^{group}:x:\d+:{user}$", (tmp_path / "etc/group").read_text(), re.MULTILINE)


def test_a_full_station_needs_nothing_that_the_sandbox_forbids(tmp_path):
    """Serial and TCP links, a drop folder, TLS with credentials, the page, a reload and a stop."""
    tls, drop, trace = (
        Certificates(tmp_path / "credentials", client="mqtt"),
        tmp_path / "drop",
        tmp_path / "trace",
    )
    (tls.folder / "mqtt-password").write_text("secret\n")
    drop.mkdir()
    (drop / "report.csv").write_text("methane,hydrogen\n90,10\n")
    secrets = {"password_file": "mqtt-password", "key_file": "mqtt.key"}
    assert [line.split(":")[0] for line in setting("LoadCredential")] == list(secrets.values())
    with (
        closing(Manager()) as manager,
        Broker(tmp_path, users={"north": "secret"}, tls=tls) as broker,
        simulate(chromatograph(link="rtu+pty://"), meter()) as sim,
    ):
        heard = broker.subscriber()
        sim["gc1"].cycle()
        serial_port = urlsplit(sim["gc1"].url).path
        station = Daemon(
            tmp_path,
            mqtt=mqtt(
                broker, username="north", ca_file=tls.ca, cert_file=tls.client_cert, **secrets
            ),
            analyser=[
                gc(sim["gc1"].url),
                {"id": "lab", "type": "folder", "path": drop, "settle_seconds": 0.05},
            ],
            meter=[run(sim["run1"].url.replace("127.0.0.1", "localhost"))],
        )
        environment = os.environ | manager.environment | {"CREDENTIALS_DIRECTORY": str(tls.folder)}
        environment |= {"PYTHONDONTWRITEBYTECODE": "1", "WATCHDOG_USEC": "60000000"}
        command = [program("strace"), "-f", "-qq", "-o", trace, sys.executable, "-m", "gcdaemon"]
        with psutil.Popen([*command, "run", "--config", station.config], env=environment) as tracer:
            try:
                assert "READY" in manager.next()
                eventually(
                    lambda: heard.json("+/+/meters/run1/reading") and list(drop.glob("done/*"))
                )
                assert "run1" in station.get("/")
                assert "gcdaemon_" in station.get("/metrics")
                tracer.children()[0].send_signal(signal.SIGHUP)
                assert "RELOADING" in manager.next_state()
            finally:
                for child in tracer.children():
                    child.terminate()
        assert tracer.returncode == 0

    text = trace.read_text(errors="replace")
    # SQLite changes a file's owner only when it runs as root.
    calls = set(re.findall(r"^\d+ +(\w+)\(", text, re.MULTILINE)) - {"fchown"}
    assert {"flock", "ioctl", "connect"} <= calls
    assert calls - allowed_calls() == set()
    families = set(re.findall(r" socket(?:pair)?\((\w+)", text))
    assert {"AF_INET"} <= families <= set(setting("RestrictAddressFamilies")[0].split())
    assert not re.findall(r"mmap\(.*PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", text)
    written = set(re.findall(r'open(?:at)?\([^"]*"([^"]+)", O_(?:WRONLY|RDWR)', text))
    writable = (str(station.data_dir), str(drop), serial_port, "/dev/null")
    assert written
    assert [path for path in written if not path.startswith(writable)] == []
