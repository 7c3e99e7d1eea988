"""SIGKILL for a site's daemon: after a random time, or aimed at a moment that matters.

A random time seldom hits a window of a millisecond, so strace kills at a chosen system call.
"""

import random
import signal
import time
from collections import Counter

from tests.support import program


class Killer:
    """Each moment is one life of the daemon, from its start to its death."""

    def __init__(self, site, seed):
        self.counts = Counter()
        self._site, self._random = site, random.Random(seed)
        self._start_seconds = 0.0

    def kills(self, count):
        """Of a site that has not begun. Gives each moment's name once it has passed."""
        moments = [self.making_the_store, self.after_the_first_records]
        while len(moments) < count:
            aimed = [self.mid_commit, self.before_sync, self.mid_publish, self.mid_archive]
            aimed += [self.before_move, self.after_move, self.reading_a_cycle]
            deck = [self.start_up, self.any_time, *aimed]
            moments += self._random.sample(deck, len(deck))
        for moment in moments[:count]:
            moment()
            assert self._site.daemon.process.returncode == -signal.SIGKILL, "it ended by itself"
            self.counts[moment.__name__.replace("_", " ")] += 1
            yield moment.__name__

    def making_the_store(self):
        self._at_call("/^rename", path=self._site.daemon.data_dir / "gcdaemon.new")

    def after_the_first_records(self):
        began = time.monotonic()
        self._site.begin()
        self._start_seconds = time.monotonic() - began
        self._site.daemon.kill()

    def start_up(self):
        self._site.launch()
        self._after(self._start_seconds)

    def any_time(self):
        """Long enough, now and then, for a record of two seconds and for the upkeep's turn."""
        self._site.start()
        self._after(2.5)

    def reading_a_cycle(self):
        self._site.start()
        self._site.work_cycles(1)
        self._after(0.1)

    def mid_commit(self):
        """Some of a transaction's pages are written."""
        self._at_call("pwrite64", self._random.randint(1, 150), self._wal)

    def before_sync(self):
        """All of them are, and the daemon does not know it."""
        self._at_call("fsync,fdatasync", self._random.randint(1, 10), self._wal)

    def mid_publish(self):
        """Messages are in flight, and the broker gets to them only after the death."""
        site = self._site
        site.start()
        seen = len(site.heard.messages)
        site.until(lambda: len(site.heard.messages) > seen + 2, pause=0.002)
        site.broker.freeze()
        site.work(0.1)
        self._after(0.1)
        site.broker.thaw()

    def mid_archive(self):
        """An XML file is a draft, or has just got its name."""
        self._at_call("fsync", self._random.randint(1, 2))

    def before_move(self):
        """A dropped file is stored, and still in its place."""
        self._at_call("/^rename", path=self._site.drop_file())

    def after_move(self):
        path = self._site.drop_file()
        self._site.launch()
        self._site.until(lambda: not path.exists(), pause=0.001)
        self._site.daemon.kill()

    @property
    def _wal(self):
        return self._site.daemon.data_dir / "gcdaemon.db-wal"

    def _after(self, most_seconds):
        self._site.work(self._random.uniform(0, most_seconds))
        self._site.daemon.kill()

    def _at_call(self, calls, number=1, path=None):
        """As a thread enters one of `calls` for the `number`th time. With -D it stays our child."""
        site, trap = self._site, f"inject={calls}:signal=KILL:when={number}"
        tracer = [program("strace"), "-D", "-f", "-qq", "-o", "/dev/null", "-e", f"trace={calls}"]
        site.launch(under=[*tracer, "-e", trap, *(["-P", path] if path else [])])
        site.until(site.daemon.process.poll, running=False)
