"""Kill nodes of a RabbitMQ cluster under 20 stations, and count what is lost: `make fleet`."""

import argparse
import json
import shutil
import signal
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

from tests.benchmarks.fleet_cluster import PROGRAMS, QUEUES, running_cluster
from tests.benchmarks.fleet_consumer import Consumer
from tests.benchmarks.fleet_count import count
from tests.benchmarks.fleet_sizing import sizing
from tests.support import eventually
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run

STATIONS = [f"station-{number:02}" for number in range(20)]
FAULTS = {
    "busiest": "kill the node with most stations",
    "leader": "kill the queue's leader",
    "tracker": "kill the leader of the client ids",
    "two": "kill two nodes",
    "frozen": "freeze the node with most stations",
}
UNREAD_SECONDS = 3
OUTAGE_SECONDS = 15
PATIENCE_SECONDS = 150


def fleet(folder, queue, faults):
    with running_cluster(folder, STATIONS, queue) as cluster, Consumer(cluster) as consumer:
        with running_stations(cluster) as stations:
            trial = Trial(cluster, consumer, stations)
            assert trial.flow_after(time.time(), PATIENCE_SECONDS), "not all stations are heard"
            for fault in faults:
                trial.suffer(fault)
            for daemon in stations.values():
                daemon.stop()
        eventually(lambda: time.time() - consumer.heard[-1].time > 5, PATIENCE_SECONDS)
    return count(stations, consumer.heard)


@contextmanager
def running_stations(cluster):
    """Each makes five records a second, and an analysis every 4 s."""
    devices = [chromatograph(f"gc-{name}", manual=False, noise=0.05) for name in STATIONS]
    devices += [meter(f"run-{name}", flow=3600) for name in STATIONS]
    with simulate(*devices, speed=60) as sim, ExitStack() as stack:
        stations = {}
        for number, name in enumerate(STATIONS):
            stations[name] = Daemon(
                cluster.folder / name,
                station={"id": name},
                analyser=[gc(sim[f"gc-{name}"].url, poll_seconds=1)],
                meter=[run(sim[f"run-{name}"].url, poll_seconds=0.2)],
                mqtt=cluster.mqtt(name, number),
            )
            stack.callback(stations[name].kill)
            stations[name].start()
        yield stations


class Trial:
    def __init__(self, cluster, consumer, stations):
        self._cluster, self._consumer, self._stations = cluster, consumer, stations

    def suffer(self, fault):
        victims = self._victims(fault)
        # So that the fault finds messages of which only the cluster has a copy.
        self._consumer.paused = True
        time.sleep(UNREAD_SECONDS)
        began = time.time()
        for node in victims:
            node.freeze() if fault == "frozen" else node.kill()
        self._consumer.paused = False
        print(f"{FAULTS[fault]}: {', '.join(node.name for node in victims)}")
        flow = self.flow_after(began, PATIENCE_SECONDS if fault == "frozen" else OUTAGE_SECONDS)
        for node in victims:
            node.kill()
        restarted = time.time()
        self._cluster.start(*victims)
        if not flow:
            print(f"  no flow until the restart, which began after {restarted - began:.0f} s")
        flow_again = self.flow_after(time.time(), 3 * OUTAGE_SECONDS)
        _report("reconnected", self._reconnects(began))
        _report("heard again", flow or self.flow_after(began, 0))
        if not flow_again:
            print("  no flow after the restart")

    def flow_after(self, moment, seconds):
        """How long it took to hear a later record of each station; nothing if one is missing."""
        deadline, delays, read = time.monotonic() + seconds, {}, 0
        while True:
            fresh = self._consumer.heard[read:]
            read += len(fresh)
            for heard in fresh:
                if heard.time > moment and _recorded(heard) > moment:
                    delays.setdefault(heard.station, heard.time - moment)
            if len(delays) == len(self._stations):
                return list(delays.values())
            if time.monotonic() > deadline:
                return []
            time.sleep(0.2)

    def _victims(self, fault):
        cluster = self._cluster
        if fault == "leader":
            return [cluster.queue_leader()]
        if fault == "tracker":
            return [cluster.tracker_leader()]
        load = Counter(_connections(daemon)[-1][1] for daemon in self._stations.values())
        nodes = sorted(cluster.nodes, key=lambda node: -load[node.broker])
        return nodes[: 2 if fault == "two" else 1]

    def _reconnects(self, moment):
        moments = ([t for t, _ in _connections(d) if t > moment] for d in self._stations.values())
        return [times[-1] - moment for times in moments if times]


def _connections(daemon):
    lines = [line for line in daemon.log() if line["event"] == "connected to the broker"]
    return [(_epoch(line["timestamp"]), line["broker"]) for line in lines]


def _recorded(heard):
    return _epoch(json.loads(heard.payload)["end"]) if heard.topic.endswith("/reading") else 0


def _epoch(text):
    return datetime.fromisoformat(text).timestamp()


def _report(what, delays):
    if delays:
        print(
            f"  {len(delays):2} {what} after {min(delays):.2f} to {max(delays):.2f} s, "
            f"standard deviation {statistics.pstdev(delays):.2f} s"
        )


def verdict(counts):
    print(
        f"{counts['stored']} messages stored: {counts['lost']} lost, {counts['wrong']} not as "
        f"stored, {counts['late']} out of order, {counts['repeated']} repeats "
        f"({counts['redelivered']} of them by the queue)"
    )
    return not (counts["lost"] or counts["wrong"] or counts["late"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", nargs="+", choices=FAULTS, default=list(FAULTS))
    parser.add_argument("--queue", choices=QUEUES, default="quorum", help="the others must fail")
    parser.add_argument("--sizing", action="store_true", help="measure load in place of faults")
    options = parser.parse_args()
    if not PROGRAMS.exists():
        sys.exit(f"{PROGRAMS} is missing; install the package rabbitmq-server")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Leave no node behind.
    sys.stdout.reconfigure(line_buffering=True)
    folder = Path(tempfile.mkdtemp(prefix="gcdaemon-fleet-"))
    print(f"starting three nodes in {folder}", file=sys.stderr)
    if options.sizing:
        sizing(folder)
    elif not verdict(fleet(folder, options.queue, options.faults)):
        sys.exit(f"FAILED; the stores and the logs are kept in {folder}")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
