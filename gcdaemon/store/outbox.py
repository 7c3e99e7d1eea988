"""One channel's unsent messages, seen from the event loop."""

import asyncio
import sqlite3
from collections.abc import Awaitable, Callable, Iterable
from itertools import islice

from gcdaemon.messages.base import encode
from gcdaemon.messages.delivery import Channel, Queued
from gcdaemon.store.append import PLACES
from gcdaemon.store.store import Store

MAX_RECENT = 1000


class ChannelOutbox:
    """A consumer that keeps up is served from memory; one that is behind, from the disk."""

    def __init__(self, read: Callable[[int, int], Awaitable[list[Queued]]]) -> None:
        self.backlog = 0
        self.oldest: float | None = None
        """When the oldest message was queued, as of the last look."""
        self.forgotten: list[int] = []
        """Accepted, and to be deleted with the next commit."""
        self._read = read
        self._recent: list[Queued] = []
        self._floor = 0
        """Every message with a higher number is in `_recent`."""
        self._arrived = asyncio.Event()

    async def take(self, after: int, limit: int) -> list[Queued]:
        while True:
            if after < (floor := self._floor):
                if stored := await self._read(after, limit):
                    return stored
                after = floor
            elif taken := list(islice((m for m in self._recent if m.number > after), limit)):
                self._floor = taken[-1].number
                self._recent = [m for m in self._recent if m.number > self._floor]
                return taken
            else:
                self._arrived.clear()
                await self._arrived.wait()

    def forget(self, numbers: Iterable[int]) -> None:
        before = len(self.forgotten)
        self.forgotten += numbers
        self.backlog -= len(self.forgotten) - before

    def add(self, messages: list[Queued]) -> None:
        """Offer what has just been committed."""
        self.backlog += len(messages)
        self._recent += messages
        if len(self._recent) > MAX_RECENT:
            self._recent, self._floor = [], messages[-1].number
        self._arrived.set()

    def add_stored(self, count: int, head: int) -> None:
        """Offer messages that are only on the disk, of the entries up to number `head`."""
        if count:
            self.backlog += count
            self._recent, self._floor = [], _last_place(head)
            self._arrived.set()


def read(store: Store, channel: Channel, after: int, limit: int, head: int) -> list[Queued]:
    query = f"""SELECT outbox.number, address, coalesce(payload, CAST(body AS BLOB)), retain
        FROM outbox CROSS JOIN journal ON journal.number = outbox.number / {PLACES}
        WHERE channel = ? AND outbox.number > ? AND outbox.number <= ?
        ORDER BY outbox.number LIMIT ?"""
    rows = store.rows(query, channel, after, _last_place(head), limit)
    return [Queued(number, to, payload, bool(retain)) for number, to, payload, retain in rows]


def count(store: Store, channel: Channel, after: int, head: int) -> int:
    """The messages of the entries above number `after` and up to `head`."""
    query = "SELECT count(*) FROM outbox WHERE channel = ? AND number > ? AND number <= ?"
    return int(next(store.rows(query, channel, _last_place(after), _last_place(head)))[0])


def oldest(store: Store, channel: Channel) -> float | None:
    query = "SELECT queued FROM outbox WHERE channel = ? ORDER BY number LIMIT 1"
    return next((float(queued) for (queued,) in store.rows(query, channel)), None)


def delete(db: sqlite3.Connection, channel: Channel, numbers: list[int]) -> None:
    query = "DELETE FROM outbox WHERE channel = ? AND number IN (SELECT value FROM json_each(?))"
    db.execute(query, (channel, encode(numbers).decode()))


def _last_place(entry: int) -> int:
    return (entry + 1) * PLACES - 1
