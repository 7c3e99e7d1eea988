"""The real daemon as a process, on a configuration made from tables.

with Daemon(tmp_path, analyser=[gc(sim["gc1"].url)], meter=[run(sim["run1"].url)]) as daemon:
    eventually(lambda: daemon.stored("reading"))
"""

import json
import os
import signal
import subprocess
import sys
import urllib.request
from pathlib import Path

from gcdaemon.store import Store
from tests.support import eventually, free_port

REGISTERS = {
    "volume": {"address": 0, "type": "u32", "scale": 1, "units": "m3"},
    "pressure": {"address": 2, "type": "f32", "units": "bara"},
    "temperature": {"address": 4, "type": "f32", "units": "degC"},
}


def gc(link, id="gc1", **keys):
    usual = {"type": "modbus", "link": link, "profile": "daniel-2251", "poll_seconds": 0.1}
    return {"id": id, **usual, **keys}


def run(link, id="run1", **keys):
    usual = {"poll_seconds": 0.1, "record_seconds": 0, "analyser": "gc1", "registers": REGISTERS}
    return {"id": id, "link": link, **usual, **keys}


def mqtt(broker, **keys):
    return {"host": "127.0.0.1", "port": broker.port, **keys}


def toml(tables):
    """Keys that are None are left out."""
    return "".join(
        f"{key} = {_value(value)}\n" for key, value in tables.items() if value is not None
    )


def _value(value):
    if isinstance(value, dict):
        pairs = (f"{json.dumps(k)} = {_value(v)}" for k, v in value.items() if v is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(str(value) if isinstance(value, Path) else value)


def fetch(port, path):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}{path}", timeout=30) as reply:
        return reply.read().decode()


class Daemon:
    def __init__(self, folder, environment=None, **tables):
        folder.mkdir(parents=True, exist_ok=True)
        self.config, self.data_dir = folder / "station.toml", folder / "data"
        self.port = free_port()
        self.process = None
        self._log = folder / "daemon.log"
        self._environment = os.environ | (environment or {})
        self.tables = {"http": {"listen": f"127.0.0.1:{self.port}"}}
        station = {"id": "north", "data_dir": "data"} | tables.pop("station", {})
        self.configure(station=station, **tables)

    def configure(self, **tables):
        self.tables |= tables
        self.config.write_text(toml(self.tables))

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.kill()
        print(self._log.read_text()[-20_000:])  # Shown when the test fails.

    def start(self, *, wait=True):
        starts = self._starts()
        with self._log.open("ab") as log:
            command = [sys.executable, "-m", "gcdaemon", "run", "--config", self.config]
            self.process = subprocess.Popen(command, stderr=log, env=self._environment)
        if wait:
            eventually(lambda: self._starts() > starts or self.process.poll() is not None)
            assert self.process.poll() is None, self._log.read_text()
        return self

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0, self._log.read_text()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait(30)

    def reload(self, **tables):
        """Returns whether the new configuration was taken."""
        seen = len(self.log())
        self.configure(**tables)
        self.process.send_signal(signal.SIGHUP)

        def answers():
            lines = self.log()[seen:]
            return [line for line in lines if line["event"].startswith(("reloaded", "the new c"))]

        return eventually(answers)[0]["event"] == "reloaded"

    def log(self):
        lines = self._log.read_text().split("\n")[:-1] if self._log.exists() else []
        return [json.loads(line) for line in lines if line.startswith("{")]

    def stored(self, kind, source=None):
        """The JSON messages in the store, by time."""
        with Store.attach(self.data_dir) as store:
            return [json.loads(entry.body) for entry in store.entries(kind, source)]

    def events(self, code, action=None):
        found = [e for e in self.stored("event") if e["code"].partition(":")[0] == code]
        return [event for event in found if action in (None, event["action"])]

    def totals(self, meter="run1"):
        with Store.attach(self.data_dir) as store:
            latest = store.latest("reading", meter)
        return json.loads(latest[0].body)["totals"] if latest else {}

    def get(self, path):
        return fetch(self.port, path)

    def _starts(self):
        return sum(line.get("code") == "started" for line in self.log())
