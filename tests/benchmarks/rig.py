"""A simulated station with its broker and a subscriber, and what a process uses meanwhile."""

import json
import re
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.support import eventually, program
from tests.support.broker import Broker
from tests.support.sim import chromatograph, gas, meter, simulate
from tests.support.station import REGISTERS, Daemon, gc, mqtt, run

SCRAPE_SECONDS = 15
WARM_UP_SECONDS = 3
BLEND = gas(hydrogen={"start": 10, "end": 12, "seconds": 3600})
LITRES = {"address": 0, "type": "u32", "scale": 0.001}
# The last one stretches the block to 40 registers.
POLLED = REGISTERS | {
    "volume": LITRES | {"units": "m3"},
    "flow": {"address": 6, "type": "f32", "units": "m3/h"},
    "reverse_volume": {"address": 8, "type": "u32", "units": "m3"},
    "status": {"address": 12, "type": "u16", "bits": {"0": "fault"}},
    "warnings": {"address": 39, "type": "u16", "bits": {"0": "maintenance"}},
}


class Usage(NamedTuple):
    """Of a process, between two times."""

    start: float
    end: float
    cpu_seconds: float
    written_bytes: int

    @property
    def percent(self):
        return 100 * self.cpu_seconds / (self.end - self.start)

    @classmethod
    def since_birth(cls, pid):
        # In nanoseconds, where /proc/PID/stat has hundredths of a second.
        threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
        cpu = sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9
        return cls(0, time.time(), cpu, _field(pid, "io", "write_bytes"))

    def until_now(self, pid):
        now = self.since_birth(pid)
        cpu, written = now.cpu_seconds - self.cpu_seconds, now.written_bytes - self.written_bytes
        return Usage(self.end, now.end, cpu, written)


def memory(pid, field="VmHWM"):
    """Resident MiB, by default at their peak."""
    return _field(pid, "status", field) / 1024


def _field(pid, file, name):
    return int(re.search(rf"^{name}:\s*(\d+)", Path(f"/proc/{pid}/{file}").read_text(), re.M)[1])


@contextmanager
def running(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Site:
    """A chromatograph, meters on a link each, and mosquitto. The keys are those of [[meter]]."""

    def __init__(self, folder, meters, **keys):
        self.folder, self.meters = folder, [f"run{n + 1}" for n in range(meters)]
        self._keys = {"poll_seconds": 1, "record_seconds": 60, "max_gap": 40} | keys
        self._stack = ExitStack()

    def __enter__(self):
        flowing = {"flow": 3600, "noise": 0.2, "map": "meter", "registers": {"volume": LITRES}}
        devices = [chromatograph(noise=0.05), *(meter(id, **flowing) for id in self.meters)]
        with ExitStack() as stack:
            self.sim = stack.enter_context(simulate(BLEND, *devices))
            self.broker = stack.enter_context(Broker(self.folder))
            self.sim["gc1"].cycle()
            self.daemon = Daemon(
                self.folder,
                analyser=[gc(self.sim["gc1"].url, poll_seconds=5)],
                meter=[
                    run(self.sim[id].url, id, registers=POLLED, **self._keys) for id in self.meters
                ],
                mqtt=mqtt(self.broker),
            )
            stack.callback(self.daemon.kill)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._stack.close()

    @property
    def pid(self):
        return self.daemon.process.pid

    def listen(self, topic, *, payloads=True):
        """Without payloads it also does without acknowledgements, to keep up with a flood."""
        return self._stack.enter_context(_listening(self.folder, self.broker, topic, payloads))

    def start(self, listener):
        """Seconds from launching the daemon until `listener` has heard from it."""
        heard, launched = listener.count(), time.time()
        self.daemon.start()
        eventually(lambda: listener.count() > heard)
        return listener.times()[heard] - launched

    def watch(self, seconds, until=lambda: False):
        """The daemon's usage while it is scraped. The first scrape, which imports, comes before."""
        self.daemon.get("/metrics")
        time.sleep(WARM_UP_SECONDS)
        before = Usage.since_birth(self.pid)
        for second in range(1, seconds + 1):
            if second % SCRAPE_SECONDS == SCRAPE_SECONDS // 2:
                self.daemon.get("/metrics")
            time.sleep(max(before.end + second - time.time(), 0))
            if until():
                break
        return before.until_now(self.pid)

    def replies(self):
        """When each meter answered, by its own account."""
        asked = {request for id in self.meters for request in self.sim[id].requests}
        assert asked == {(3, 0, 40)}, f"a poll is not one read of 40 registers: {asked}"
        return {id: self.sim[id].request_times for id in self.meters}


class Listener:
    """What mosquitto_sub has noted: a line a message, with the time of its arrival."""

    def __init__(self, path):
        self._path = path

    def count(self):
        return self._path.read_bytes().count(b"\n") - 1

    def times(self):
        return [float(line.partition(" ")[0]) for line in self._lines()]

    def messages(self):
        """Pairs of arrival and JSON message."""
        pairs = (line.split(" ", 1) for line in self._lines())
        return [(float(arrival), json.loads(payload)) for arrival, payload in pairs]

    def _lines(self):
        return self._path.read_text().split("\n")[1:-1]


@contextmanager
def _listening(folder, broker, topic, payloads):
    path = folder / f"heard-{time.monotonic_ns()}"
    options = ["-h", "127.0.0.1", "-p", str(broker.port), "--nodelay"]
    # This retained message is the first line, and shows that the subscription stands.
    subprocess.run(
        [program("mosquitto_pub"), *options, "-t", path.name, "-r", "-m", "1"], check=True
    )
    options += [
        "-t",
        topic,
        "-t",
        path.name,
        *(("-q", "1", "-F", "%U %p") if payloads else ("-F", "%U")),
    ]
    with path.open("w") as file, running([program("mosquitto_sub"), *options], stdout=file):
        eventually(lambda: path.stat().st_size)
        yield Listener(path)
