import subprocess
import sys
from pathlib import Path

import msgspec
import pytest
from structlog.testing import capture_logs

from gcdaemon.errors import ConfigError
from gcdaemon.outputs.mqtt import MqttSettings
from gcdaemon.settings import convert
from gcdaemon.store import Change, Entry
from tests.support import ROOT, program
from tests.support.broker import Broker, Certificates, write_passwords
from tests.support.journal import change, entry, until

SECRET = "pässword with spaces"
TOPIC = "gcdaemon/north/meters/run1/day"


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def password_file(tmp_path):
    (path := tmp_path / "password").write_bytes(f"\ufeff{SECRET}\r\n".encode())
    return path


@pytest.fixture
def attempt(writer, publishing, monkeypatch):
    """The error, or None once a message has been accepted."""
    monkeypatch.setattr("gcdaemon.outputs.drain.DRAIN_SECONDS", 0)

    async def attempt(port, **keys):
        await writer.commit(change(writer.head.number, topic=TOPIC))
        async with publishing(port, **keys) as publisher:
            await until(lambda: publisher.status.error or not writer.status.backlog["mqtt"])
            return publisher.status.error

    return attempt


def settings(**table):
    return convert(table, MqttSettings, "[mqtt]")


async def test_the_broker_is_verified_unless_that_is_turned_off(tmp_path, certificates, attempt):
    with Broker(tmp_path, tls=certificates) as broker:
        assert "certificate verify failed" in await attempt(broker.port, tls=True)
        assert "needs TLS" in await attempt(broker.port)
        assert await attempt(broker.port, ca_file=certificates.ca) is None
        assert await attempt(broker.port, tls=True, tls_verify=False) is None


async def test_a_certificate_for_another_host_is_refused(tmp_path, attempt):
    other = Certificates(tmp_path / "other", host="DNS:elsewhere.invalid")
    with Broker(tmp_path, tls=other) as broker:
        assert "mismatch" in await attempt(broker.port, ca_file=other.ca)


async def test_a_password_is_read_anew_and_never_shown(tmp_path, password_file, attempt, caplog):
    keys = {"username": "north", "password_file": password_file}
    caplog.set_level("DEBUG")
    with Broker(tmp_path, users={"north": "renewed"}) as broker, capture_logs() as logs:
        error = await attempt(broker.port, **keys)
        password_file.write_text("renewed")
        assert await attempt(broker.port, **keys) is None
    assert "Not authorized; check username, password_file" in error
    shown = f"{error} {logs} {caplog.text} {MqttSettings(host='h', **keys)}"
    assert SECRET not in shown and "renewed" not in shown


def example_broker(tmp_path, certificates, *, client_certificates=False):
    """config/mosquitto as shipped, but for its paths and port."""
    broker = Broker(tmp_path)
    write_passwords(
        broker.folder / "passwords", dict.fromkeys(["north", "south", "billing"], SECRET)
    )
    text = (ROOT / "config/mosquitto/mosquitto.conf").read_text()
    for old, new in {
        "listener 8883": f"listener {broker.port} 127.0.0.1",
        "/etc/mosquitto/certs": certificates.folder,
        "/etc/mosquitto/acl": ROOT / "config/mosquitto/acl",
        "/etc/mosquitto": broker.folder,
        "/var/lib/mosquitto": broker.folder,
    }.items():
        text = text.replace(old, str(new))
    for key in ("cafile", "require_certificate", "use_identity") if client_certificates else ():
        text = text.replace(f"#{key}", key)
    user = broker.config.read_text().splitlines()[0]
    broker.config.write_text(f"{user}\n{text}")
    return broker


async def test_the_example_lets_a_station_write_under_its_own_name_only(
    tmp_path, certificates, password_file, attempt
):
    keys = {"ca_file": certificates.ca, "password_file": password_file}
    with example_broker(tmp_path, certificates) as broker:
        assert "Not authorized" in await attempt(broker.port, ca_file=certificates.ca)
        for user in ("south", "billing"):
            assert "refuses gcdaemon/north/" in await attempt(broker.port, username=user, **keys)
        assert await attempt(broker.port, username="north", **keys) is None


async def test_the_example_with_client_certificates(tmp_path, certificates, attempt):
    keys = {"cert_file": certificates.client_cert, "key_file": certificates.client_key}
    with example_broker(tmp_path, certificates, client_certificates=True) as broker:
        assert "client certificate" in await attempt(broker.port, ca_file=certificates.ca)
        assert await attempt(broker.port, ca_file=certificates.ca, **keys) is None


async def test_the_example_subscriber_drops_repeats_across_restarts(
    tmp_path, certificates, password_file, writer, attempt
):
    keys = {"ca_file": certificates.ca, "username": "north", "password_file": password_file}
    password_file.write_text(SECRET)

    def listen(port, last):
        command = [sys.executable, ROOT / "config/subscriber.py", "127.0.0.1", f"--port={port}"]
        command += [f"--ca-file={certificates.ca}", "--user=billing"]
        command += [f"--password-file={password_file}"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=tmp_path) as process:
            ids = []
            while last not in ids:
                ids.append(msgspec.json.decode(process.stdout.readline().split(b" ", 1)[1])["id"])
            process.kill()
        return ids

    with example_broker(tmp_path, certificates) as broker:
        await attempt(broker.port, **keys)
        assert listen(broker.port, last="0") == ["0"]
        for n, id in enumerate(["0", "x", "x"]):
            repeat = entry(id, topic=TOPIC)
            writer.submit(
                Change([Entry("day", "m", f"r{n}", 0, repeat.body, b"", repeat.outgoing)])
            )
        await writer.flush()
        await attempt(broker.port, **keys)
        assert listen(broker.port, last="4") == ["x", "4"]


@pytest.mark.parametrize(
    ("table", "addresses", "tls"),
    [
        ({"host": "a.example"}, ["a.example:1883"], False),
        ({"host": "::1", "tls": True}, ["[::1]:8883"], True),
        ({"host": "a", "port": 8883}, ["a:8883"], True),
        ({"brokers": ["a", "[::1]:9"], "ca_file": "ca"}, ["a:8883", "[::1]:9"], True),
    ],
)
def test_addresses_and_the_choice_of_tls(table, addresses, tls):
    found = settings(**table)
    assert (list(map(str, found.addresses())), found.uses_tls()) == (addresses, tls)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({}, 'either "host"'),
        ({"host": "a", "brokers": ["b"]}, 'either "host"'),
        ({"host": "mqtt://north:hunter2@a"}, "not as a URL"),
        ({"brokers": ["a:70000"]}, "write a broker like"),
        ({"host": "a", "password": "hunter2"}, 'did you mean "password_file"'),
        ({"host": "a", "password_file": "p"}, 'needs a "username"'),
        ({"host": "a", "tls": False, "ca_file": "ca"}, "tls = false"),
    ],
)
def test_wrong_settings_are_refused_without_showing_a_secret(table, words):
    with pytest.raises(ConfigError, match=words) as caught:
        settings(**table)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("name", ["password", "$CREDENTIALS_DIRECTORY/password"])
def test_systemd_credentials_come_first(tmp_path, password_file, monkeypatch, name):
    found = settings(host="a", username="u", password_file=name, ca_file="ca.crt")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    located = found.relative_to(Path("/etc/gcdaemon"))
    assert (located.password(), located.ca_file) == (SECRET, Path("/etc/gcdaemon/ca.crt"))


def test_wrong_files_are_named(tmp_path, certificates):
    (junk := tmp_path / "junk").write_bytes(b"\xff\nhunter2\n")
    locked = tmp_path / "locked.key"
    encrypt = ["pkey", "-in", certificates.client_key, "-aes128", "-passout", "pass:word"]
    subprocess.run([program("openssl"), *encrypt, "-out", locked], check=True)
    cert = certificates.client_cert
    for keys, words in [
        ({"password_file": tmp_path / "absent"}, "absent: No such file"),
        ({"password_file": junk}, "junk: not a password_file"),
        ({"ca_file": junk}, "junk: holds no certificate"),
        ({"cert_file": cert, "key_file": certificates.server_key}, "fits the key"),
        ({"cert_file": cert, "key_file": locked}, "locked.key: the key has a passphrase"),
    ]:
        with pytest.raises(ConfigError, match=words):
            MqttSettings(host="a", username="u", **keys).check_files()
