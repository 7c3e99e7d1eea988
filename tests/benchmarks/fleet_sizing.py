"""What a station sends, and what connections and messages cost the cluster."""

import asyncio
import itertools
import resource
import statistics
import time

import psutil

from gcdaemon.messages.delivery import Queued
from gcdaemon.outputs.mqtt.connection import Identity
from gcdaemon.outputs.mqtt.settings import MqttSettings
from gcdaemon.outputs.mqtt.versions import connect
from tests.benchmarks.fleet_cluster import running_cluster
from tests.benchmarks.fleet_consumer import Consumer
from tests.support import eventually
from tests.support.sim import chromatograph, meter, simulate
from tests.support.station import Daemon, gc, run

STATION = "north"
CONNECTIONS = 3000
SENDERS = 20
BACKLOG = 100_000
# With 60 s records and 4-minute cycles. Hours and the day are counted as readings.
PER_DAY = {"reading": 1440 + 24 + 1, "analysis": 360, "iso23219": 360, "audit": 24}
KIB = 1024


def sizing(folder):
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    # Two clusters, or one measurement would reuse the memory that the other has freed.
    with running_cluster(folder / "backlog", [STATION]) as cluster:
        day = _a_stations_day(cluster)
        asyncio.run(_backlog(cluster, day))
        _drain(cluster)
    with running_cluster(folder / "crowd", [STATION]) as cluster:
        asyncio.run(_crowd(cluster, day))


def _a_stations_day(cluster):
    """Its messages, each kind spread evenly over the day."""
    devices = chromatograph(noise=0.05), meter(flow=3600, noise=0.05)
    with simulate(*devices) as sim, Consumer(cluster) as consumer:
        daemon = Daemon(
            cluster.folder / STATION,
            analyser=[gc(sim["gc1"].url)],
            meter=[run(sim["run1"].url, poll_seconds=1, record_seconds=60)],
            mqtt=cluster.mqtt(STATION, 0),
        )
        sim["gc1"].cycle()
        try:
            daemon.start()
            eventually(lambda: PER_DAY.keys() <= _latest(consumer).keys(), 130)
            latest, metrics = _latest(consumer), daemon.get("/metrics")
            daemon.stop()
        finally:
            daemon.kill()
        time.sleep(1)
    series = sum(not line.startswith("#") for line in metrics.splitlines())
    print(f"/metrics: {series} series in {len(metrics)} bytes")
    timed = []
    for kind, number in PER_DAY.items():
        heard = latest[kind]
        print(f"{kind}: {len(heard.payload)} bytes, {number} a day")
        message = Queued(1, heard.topic, heard.payload, retain=True)
        timed += [(index / number, message) for index in range(number)]
    day = [message for _, message in sorted(timed, key=lambda pair: pair[0])]
    sizes = [len(message.payload) for message in day]
    print(f"a day: {len(day)} messages, {sum(sizes)} bytes, mean {statistics.mean(sizes):.0f}")
    return day


def _latest(consumer):
    return {heard.topic.rpartition("/")[2]: heard for heard in consumer.heard[:]}


async def _backlog(cluster, day):
    senders = [await _connect(cluster, number) for number in range(SENDERS)]
    memory, disk, cpu, began = _memory(cluster), _disk(cluster), _cpu(cluster), time.monotonic()
    await asyncio.gather(*(_send(sender, day, BACKLOG // SENDERS) for sender in senders))
    seconds, cpu = time.monotonic() - began, _cpu(cluster) - cpu
    print(
        f"{BACKLOG} messages accepted at {BACKLOG / seconds:.0f} a second, for "
        f"{cpu / BACKLOG * 1000:.2f} ms of CPU each in all nodes; each takes "
        f"{(_disk(cluster) - disk) / BACKLOG / 3:.0f} bytes of a node's disk; "
        f"a node's memory grew by {(_memory(cluster) - memory) / 3 / KIB**2:.0f} MiB"
    )
    for sender in senders:
        sender.leave()


def _drain(cluster):
    began = time.monotonic()
    with Consumer(cluster) as consumer:
        eventually(lambda: len(consumer.heard) >= BACKLOG, 300)
        print(f"one consumer fetched them at {BACKLOG / (time.monotonic() - began):.0f} a second")


async def _crowd(cluster, day):
    """Bare connections by the daemon's own client. Each sends, so that its buffers have grown."""
    memory, cpu, began, crowd = _memory(cluster), _cpu(cluster), time.monotonic(), []
    for first in range(0, CONNECTIONS, SENDERS):
        crowd += await asyncio.gather(*(_connect(cluster, first + n) for n in range(SENDERS)))
    print(
        f"{CONNECTIONS} connections made at {CONNECTIONS / (time.monotonic() - began):.0f} a "
        f"second, for {(_cpu(cluster) - cpu) / CONNECTIONS * 1000:.1f} ms of CPU each in all nodes"
    )
    for connection in crowd:
        await _send(connection, day, len(PER_DAY))
    print(f"each takes {(_memory(cluster) - memory) / CONNECTIONS / KIB:.0f} KiB in the nodes")
    for connection in crowd:
        connection.abort("measured")


async def _connect(cluster, number):
    table = cluster.mqtt(STATION, number)
    settings = MqttSettings(**table | {"brokers": tuple(table["brokers"])})
    will = Queued(0, f"gcdaemon/{STATION}/status", b"offline", retain=True)
    return await connect(settings, settings.addresses()[0], Identity(f"load-{number}", will))


async def _send(connection, day, number):
    """With a full window, until all are acknowledged."""
    messages = itertools.islice(itertools.cycle(day), number)
    answered = asyncio.Event()
    connection.on_verdicts = lambda verdicts: answered.set()
    while True:
        connection.send(itertools.islice(messages, connection.window - len(connection.in_flight)))
        if not connection.in_flight:
            return
        answered.clear()
        await asyncio.wait_for(answered.wait(), 60)


def _memory(cluster):
    return sum(psutil.Process(node.process.pid).memory_info().rss for node in cluster.nodes)


def _cpu(cluster):
    return sum(sum(psutil.Process(node.process.pid).cpu_times()[:2]) for node in cluster.nodes)


def _disk(cluster):
    paths = (path for node in cluster.nodes for path in node.folder.glob("data/**/*"))
    return sum(path.stat().st_size for path in paths)
