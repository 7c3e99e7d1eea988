"""The daemon under load: one meter, a hundred, a thousand, and a hundred with a backlog."""

import statistics
import sys
import threading
import time
from bisect import bisect
from datetime import datetime
from itertools import pairwise

from gcdaemon.store import Store
from tests.benchmarks.copies import multiply
from tests.benchmarks.figure import Figure
from tests.benchmarks.rig import Site, Usage, memory, running
from tests.support import eventually

READINGS = "+/+/meters/+/reading"
BACKLOG = 1_000_000


def station(folder):
    """One chromatograph and one meter at 1 Hz, with 60 s records and one cycle in 30 s"""
    with Site(folder, 1) as site:
        analyses = site.listen("+/+/analysers/+/+/analysis")
        yield Figure("from launch to an analysis at the subscriber", site.start(analyses), "s", 1)
        threading.Timer(10, site.sim["gc1"].cycle).start()
        usage = site.watch(30)
        assert analyses.count() == 2, "the second cycle has not arrived"
        yield Figure("CPU", usage.percent, "%", 0.5)
        yield Figure("peak memory", memory(site.pid), "MiB", 55)


def hundred(folder):
    """100 meters at 1 Hz, each poll converted by GERG-2008, stored and published"""
    with Site(folder, 100, record_seconds=0) as site:
        together, spread = _bare_loop(site, spread=0), _bare_loop(site, spread=1)
        listener = site.listen(READINGS)
        site.start(listener)
        usage, peak = site.watch(30), memory(site.pid)
        time.sleep(1)
        replies = site.replies()
        polls, delays = _count(replies, usage), _delays(replies, listener, usage)
    cost = 1000 * usage.cpu_seconds / polls
    yield Figure("CPU a poll", cost, "ms", 0.8)
    for name, bare in ("spread over 1 s", spread), ("all at once", together):
        yield Figure(f"bare loop, polls {name}: CPU a poll", bare, "ms")
        yield Figure(f"ratio to the bare loop, polls {name}", cost / bare, "", 0.5)
    yield Figure(f"polls missed, of {polls:,}", _missed(replies, usage), "", 0)
    yield Figure("polls not delivered", polls - len(delays), "", 0)
    yield Figure("peak memory", peak, "MiB", 65)
    cuts = statistics.quantiles(delays, n=100)
    yield Figure("from reply to subscriber, median", 1000 * cuts[49], "ms")
    yield Figure("from reply to subscriber, 99th percentile", 1000 * cuts[98], "ms", 50)
    yield Figure("written a poll", usage.written_bytes / polls / 1000, "kB")


def thousand(folder):
    """1,000 meters at 1 Hz with 60 s records"""
    with Site(folder, 1000) as site:
        listener = site.listen(READINGS)
        site.start(site.listen("+/+/analysers/+/+/analysis"))
        usage, replies = site.watch(60), site.replies()
        polls = _count(replies, usage)
        yield Figure("CPU", usage.percent, "%", 100)
        yield Figure("CPU a poll", 1000 * usage.cpu_seconds / polls, "ms")
        yield Figure(f"polls missed, of {polls:,}", _missed(replies, usage), "", 0)
        yield Figure("longest time between two polls", max(_gaps(replies, usage)), "s")
        heard = {reading["meter"] for _, reading in listener.messages()}
        yield Figure("meters with no record at the subscriber", 1000 - len(heard), "", 0)
        yield Figure("peak memory", memory(site.pid), "MiB", 150)


def backlog(folder):
    """A million readings wait for the broker, while 100 meters go on as above"""
    with Site(folder, 100, record_seconds=0) as site:
        waiting, sizes = _pile_up(site), []
        listener = site.listen(READINGS, payloads=False)
        site.start(listener)

        def drained():
            sizes.append(memory(site.pid, "VmRSS"))
            return listener.count() >= waiting

        usage = site.watch(300, until=drained)
        arrivals, replies = listener.times()[:waiting], site.replies()
    rate = len(arrivals) / (arrivals[-1] - arrivals[0])
    yield Figure("drained, at the subscriber", rate, "a s", at_least=5000)
    yield Figure(f"not delivered, of {waiting:,}", waiting - len(arrivals), "", 0)
    yield Figure("memory at the end", sizes[-1], "MiB")
    yield Figure("its growth after the first tenth", max(sizes) - sizes[len(sizes) // 10], "MiB", 2)
    yield Figure(f"polls missed, of {_count(replies, usage):,}", _missed(replies, usage), "", 0)
    yield Figure("longest time between two polls", max(_gaps(replies, usage)), "s")


def _bare_loop(site, spread, seconds=10):
    """Its CPU in ms for each poll that reaches the subscriber."""
    listener = site.listen("bare/#")
    command = [sys.executable, "-m", "tests.benchmarks.bare", site.folder / "bare.db"]
    links = [site.sim[id].url for id in site.meters]
    with running([*command, site.broker.port, spread, *links]) as loop:
        eventually(listener.count)
        time.sleep(1.7)  # Past the first rounds, and between two.
        before = Usage.since_birth(loop.pid)
        time.sleep(seconds)
        usage = before.until_now(loop.pid)
    return 1000 * usage.cpu_seconds / sum(usage.start <= t < usage.end for t in listener.times())


def _pile_up(site):
    """Have the daemon store readings while the broker is away, and copy them. Gives how many."""
    site.broker.stop()
    site.daemon.start()
    eventually(lambda: len(site.daemon.stored("reading")) >= 200)
    site.daemon.stop()
    site.broker.start()
    multiply(site.daemon.data_dir, BACKLOG // len(site.daemon.stored("reading")), seconds=3)
    with Store.attach(site.daemon.data_dir) as store:
        return next(store.rows("SELECT count(*) FROM outbox WHERE address LIKE '%/reading'"))[0]


def _count(replies, usage):
    return sum(usage.start <= t < usage.end for times in replies.values() for t in times)


def _gaps(replies, usage):
    """The ends count as polls, so that a meter that is never polled shows too."""
    for times in replies.values():
        inside = (t for t in times if usage.start <= t < usage.end)
        yield from (b - a for a, b in pairwise((usage.start, *inside, usage.end)))


def _missed(replies, usage):
    """A poll that is half a second late counts as missed."""
    return sum(max(round(gap) - 1, 0) for gap in _gaps(replies, usage))


def _delays(replies, listener, usage):
    """For each reply whose reading has arrived, the seconds from the one to the other."""
    delays = {}
    for arrival, reading in listener.messages():
        times = replies[reading["meter"]]
        end = datetime.fromisoformat(reading["end"]).timestamp() + 0.001  # It is rounded.
        replied = times[bisect(times, end) - 1]
        if usage.start <= replied < usage.end:
            assert reading["energy_MJ"] > 0, reading
            assert not reading["flags"], reading
            delays.setdefault((reading["meter"], replied), arrival - replied)
    return list(delays.values())
