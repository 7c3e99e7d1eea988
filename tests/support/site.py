"""A busy station with real processes, which knows what truly happened there.

    with busy_site(tmp_path) as site:
        site.begin()
        ...  # Do it some harm.
        site.finish()
        assert losses(site) == []

Two meters with gas flowing and counters near their tops, a chromatograph, a drop folder, mosquitto
and a subscriber. Every analysis has a hydrogen content of its own, by which it is known again.
"""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from tests.support.broker import Broker
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, mqtt, run

METERS = ("run1", "run2")
PRESSURE_KPA = 4000
FLOW_M3_H = 36_000
# A wrap is believed within a twentieth of a turn, so this one allows a stop of half a minute.
ROLLOVER_M3 = 6000
READINGS_TO_HOLD = 5
"""One in progress, up to three until two agree, and one that shows that the daemon went on."""
FILE_SECONDS = 0.4
MOST_FILES = 2
"""Waiting in the folder. Short lives would pile them up, and a new one wait behind the pile."""


@contextmanager
def busy_site(folder, *, acl=None, **station):
    devices = (
        chromatograph(),
        meter("run1", volume=ROLLOVER_M3 - 20, rollover=ROLLOVER_M3),
        meter("run2", volume=2**32 - 20),
    )
    with Broker(folder, acl=acl) as broker, simulate(*devices) as sim:
        site = Site(folder, broker, sim, station)
        try:
            yield site
        except BaseException:
            print(site.log_file.read_text()[-5000:])  # The end of the log usually tells why.
            raise
        finally:
            site.daemon.kill()


class Site:
    def __init__(self, folder, broker, sim, station):
        self.broker, self.sim, self.heard = broker, sim, broker.subscriber()
        self.drop, self.log_file = folder / "drop", folder / "daemon.log"
        self.drop.mkdir()
        self.made = {"gc1": [], "lab": []}
        """The hydrogen of each analysis, in mol%."""
        self.files = []
        self.metered = {}
        self.feeding = False
        """Whether cycles and files come while a test waits."""
        self._held_from = self._dropped_at = self._polls = 0
        quick = {"poll_seconds": 0.05, "timeout_seconds": 20}
        lab = {"path": self.drop, "poll_seconds": 0.05, "settle_seconds": 0.05}
        self.daemon = Daemon(
            folder,
            station=station,
            # An hour and a gas day end within a minute.
            gas_day={"start": f"{datetime.now(UTC) + timedelta(minutes=1):%H:%M}"},
            mqtt=mqtt(broker, timeout_seconds=1),
            analyser=[gc(sim["gc1"].url, **quick), {"id": "lab", "type": "folder", **lab}],
            meter=[
                run(sim["run1"].url, "run1", rollover_m3=ROLLOVER_M3, **quick),
                run(sim["run2"].url, "run2", record_seconds=2, **quick),
            ],
        )

    def launch(self, under=()):
        """Start the daemon, perhaps by way of another command, and do not wait."""
        self._held_from, self._polls = self.sim["gc1"].request_count, self.sim["run1"].request_count
        command = [*under, sys.executable, "-m", "gcdaemon", "run", "--config", self.daemon.config]
        with self.log_file.open("ab") as log:
            self.daemon.process = subprocess.Popen(command, stderr=log)

    def start(self):
        self.launch()
        # A process that was killed may have left one request behind.
        self.until(lambda: self.sim["run1"].request_count > self._polls + 1)

    def begin(self):
        """Totals count from the first poll, so the gas is turned on once that is stored."""
        self.start()
        self.until(lambda: len(self.daemon.events("first_poll")) == len(METERS))
        self.feeding = True
        for name in METERS:
            self.sim[name].set(flow=FLOW_M3_H)
        self.until(lambda: all(map(self.daemon.totals, METERS)))

    def finish(self):
        """Turn the gas off, let the daemon catch up, and stop it. What it lacks then is lost."""
        self.feeding = False
        self.metered = {name: round(self.sim[name].stop()) for name in METERS}
        polls = {name: self.sim[name].request_count for name in METERS}
        self.until(lambda: all(self.sim[n].request_count > polls[n] + 5 for n in METERS))
        self.until(self._cycle_was_held)
        with suppress(TimeoutError):
            self.until(lambda: not self._waiting(), seconds=30)
            self.until(self._all_is_out, seconds=30)
        self.daemon.stop()
        with suppress(TimeoutError):
            self.until(self._all_is_out, seconds=10, running=False)

    def until(self, condition, *, seconds=60, pause=0.02, running=True):
        """Keep the instruments busy until `condition()` is true."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert not running or self.daemon.process.poll() is None, "the daemon has ended"
            if time.monotonic() > deadline:
                raise TimeoutError(f"still false after {seconds} s")
            if self.feeding:
                self._feed()
            time.sleep(pause)
        return value

    def work(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() >= end, pause=0.005)

    def work_cycles(self, count):
        wanted = len(self.made["gc1"]) + count
        self.until(lambda: len(self.made["gc1"]) >= wanted, seconds=30)

    def alarm(self, code):
        """Whether it is raised, by its last event."""
        return [event["action"] for event in self.daemon.events(code)][-1:] == ["raised"]

    def drop_file(self):
        """Of one to three analyses. Gives its path."""
        rows = ["time,methane (mol%),hydrogen (mol%)"]
        for _ in range(1 + len(self.files) % 3):
            hydrogen = self._next_hydrogen("lab")
            sampled = datetime(2024, 1, 1) + timedelta(minutes=len(self.made["lab"]))
            rows.append(f"{sampled:%Y-%m-%dT%H:%M:%SZ},{100 - hydrogen:.3f},{hydrogen:.3f}")
        self.files.append(f"sample{len(self.files)}.csv")
        path, self._dropped_at = self.drop / self.files[-1], time.monotonic()
        path.write_text("\n".join([*rows, ""]))
        return path

    def _feed(self):
        if not self.made["gc1"] or self._cycle_was_held():
            hydrogen = self._next_hydrogen("gc1")
            self.sim["gc1"].cycle({"methane": 98 - hydrogen, "ethane": 2, "hydrogen": hydrogen})
            self._held_from = self.sim["gc1"].request_count
        if time.monotonic() - self._dropped_at > FILE_SECONDS and self._waiting() < MOST_FILES:
            self.drop_file()

    def _waiting(self):
        return len(list(self.drop.glob("*.csv")))

    def _cycle_was_held(self):
        """Judged at the instrument, by how often one process has read it since."""
        device = self.sim["gc1"]
        return device.request_count - self._held_from > READINGS_TO_HOLD * len(set(device.requests))

    def _next_hydrogen(self, source):
        self.made[source].append(round(1 + len(self.made[source]) / 1000, 3))
        return self.made[source][-1]

    def _all_is_out(self):
        daemon = self.daemon
        files = len(list(daemon.data_dir.glob("archive/*/*/*/*/*.xml")))
        # Readings go on coming, so only a stopped daemon's last ones are waited for.
        end = -20 if daemon.process.poll() is None else None
        readings = [r for name in METERS for r in daemon.stored("reading", name)[:end]]
        analyses = daemon.stored("analysis")
        messages = readings + analyses + daemon.stored("event") + daemon.stored("head")
        return files >= len(analyses) and {m["id"] for m in messages} <= self.heard.ids()
