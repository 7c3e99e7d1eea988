"""The store as the daemon uses it: off the event loop, with many changes to a commit."""

import asyncio
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar, get_args

import structlog

from gcdaemon.errors import StoreError
from gcdaemon.messages.delivery import Channel, Outbox, Queued
from gcdaemon.store import outbox
from gcdaemon.store.append import Receipt, append
from gcdaemon.store.chain import Head
from gcdaemon.store.entry import Change
from gcdaemon.store.retention import Retention, expire
from gcdaemon.store.status import WriterStatus
from gcdaemon.store.store import Store
from gcdaemon.store.worker import Worker

GROUP_SECONDS = 0.02
"""How long a submitted change waits for others to share its commit."""
GOOD_GROUP = 25
"""So many changes are worth a commit at once."""
LOOK_SECONDS = 2.0
"""Between looks for another process's commits, and between attempts on a failing disk."""
REMIND_SECONDS = 60
SWEEP_SECONDS = 6 * 3600
MAX_GROUP = 1000
FAR_BEHIND = 5000
CHANNELS: tuple[Channel, ...] = get_args(Channel)

T = TypeVar("T")
log = structlog.get_logger()


class Writer:
    """Made inside the event loop. It owns `store` from then on, and closes it."""

    def __init__(self, store: Store, retention: Retention | None = None) -> None:
        self.retention = retention or Retention()
        self.head = Head(0, b"")
        """The end of the chain on disk."""
        self._store, self._clock = store, store.clock
        self._status = WriterStatus()
        self._outboxes = {c: outbox.ChannelOutbox(partial(self._unsent, c)) for c in CHANNELS}
        self._pending: list[tuple[Change, asyncio.Future[None] | None]] = []
        self._turn = asyncio.Lock()
        self._wanted = asyncio.Event()
        self._room = asyncio.Event()
        self._gathering: asyncio.TimerHandle | None = None
        self._remind_at = 0.0
        self._note_look(*self._look())
        self._worker = Worker("store")
        jobs = (self._keep_committing, self._keep_looking, self._keep_expiring)
        self._tasks = [asyncio.create_task(job()) for job in jobs]

    def submit(self, change: Change) -> None:
        """Commit soon, in order."""
        self._add(change, None)

    async def commit(self, change: Change) -> None:
        """Return once `change` and all before it are on disk. A full disk makes it wait."""
        done = asyncio.get_running_loop().create_future()
        self._add(change, done)
        await done

    async def ready(self) -> None:
        """Hold back whoever would add to a long queue."""
        while len(self._pending) >= FAR_BEHIND:
            self._room.clear()
            await self._room.wait()

    async def known(self, ids: Iterable[str]) -> set[str]:
        """Those that are stored or submitted."""
        asked = set(ids)
        waiting = {e.id for change, _ in self._pending for e in change.entries if e.id in asked}
        return waiting | await self.read(lambda store: store.known(asked))

    async def read(self, query: Callable[[Store], T]) -> T:
        """Run a short query on the store's thread."""
        return await self._worker.run(partial(query, self._store))

    def outbox(self, channel: Channel) -> Outbox:
        return self._outboxes[channel]

    @property
    def status(self) -> WriterStatus:
        status, now = self._status, self._clock.time()
        status.pending = len(self._pending)
        for channel, box in self._outboxes.items():
            status.backlog[channel] = box.backlog
            since = box.oldest if box.backlog and box.oldest else now
            status.oldest_seconds[channel] = max(0, now - since)
        return status

    async def flush(self) -> bool:
        """Commit all that waits, now. False if the disk refuses."""
        for _ in range(len(self._pending) // MAX_GROUP + 1):
            if not await asyncio.shield(self._write()):
                return False
        return True

    async def close(self) -> None:
        """Commit what is left; a `StoreError` says what could not be."""
        async with self._turn:
            for task in self._tasks:
                task.cancel()
        while await self.flush() and self._pending:
            pass
        await self._worker.run(self._store.close)
        self._worker.stop()
        if self._pending:
            lost = StoreError(f"{len(self._pending)} changes were not stored: {self._status.error}")
            self._release(len(self._pending), lost)
            raise lost

    def _add(self, change: Change, done: asyncio.Future[None] | None) -> None:
        self._pending.append((change, done))
        if done or len(self._pending) >= GOOD_GROUP:
            self._wanted.set()
        elif not self._gathering:
            self._gathering = asyncio.get_running_loop().call_later(GROUP_SECONDS, self._wanted.set)

    async def _keep_committing(self) -> None:
        while await self._wanted.wait():
            self._wanted.clear()
            if self._gathering:
                self._gathering.cancel()
                self._gathering = None
            if len(self._pending) > MAX_GROUP:
                self._wanted.set()
            if not await self._write():
                await asyncio.sleep(LOOK_SECONDS)
                self._wanted.set()

    async def _write(self) -> bool:
        async with self._turn:
            try:
                await self._write_group(MAX_GROUP)
            except StoreError as error:
                self._complain(error)
                return False
            return True

    async def _write_group(self, limit: int) -> None:
        changes = [change for change, _ in self._pending[:limit]]
        sent = {c: box.forgotten[:] for c, box in self._outboxes.items() if box.forgotten}
        if not changes and not sent:
            return
        began = self._clock.monotonic()
        try:
            receipt, others = await self._worker.run(partial(self._transact, changes, sent))
        except StoreError:
            raise
        except MemoryError:
            raise StoreError(f"{self._store.path}: out of memory; free some") from None
        except Exception as error:
            await self._isolate(len(changes), error)
            return
        for channel, numbers in sent.items():
            del self._outboxes[channel].forgotten[: len(numbers)]
        self._note_commit(receipt, others, self._clock.monotonic() - began)
        self._release(len(changes))
        if changes and self._status.error:
            self._status.error = None
            log.info("the store works again", path=str(self._store.path))

    def _transact(
        self, changes: list[Change], sent: dict[Channel, list[int]]
    ) -> tuple[Receipt, dict[Channel, int]]:
        with self._store.transaction("IMMEDIATE") as db:
            for channel, numbers in sent.items():
                outbox.delete(db, channel, numbers)
            receipt = append(db, changes, self._clock.time())
            return receipt, self._count_unseen(receipt.after)

    async def _isolate(self, count: int, error: Exception) -> None:
        """Find the change that is malformed, which must not hold up the others for ever."""
        if count > 1:
            for _ in range(count):
                await self._write_group(1)
        elif count:
            ids = [entry.id for entry in self._pending[0][0].entries]
            log.error("a change cannot be stored and is dropped", ids=ids, exc_info=error)
            self._status.rejected += 1
            self._release(1, error)
        else:
            raise StoreError(f"{self._store.path}: {error}; run `gcdaemon verify`")

    def _release(self, count: int, error: Exception | None = None) -> None:
        for _, done in self._pending[:count]:
            if done and not done.done():
                done.set_exception(error) if error else done.set_result(None)
        del self._pending[:count]
        self._room.set()

    def _note_commit(self, receipt: Receipt, others: dict[Channel, int], seconds: float) -> None:
        for channel, count in others.items():
            self._outboxes[channel].add_stored(count, receipt.after)
        for channel, messages in receipt.queued.items():
            self._outboxes[channel].add(messages)
        self.head = receipt.head
        self._status.commits += 1
        self._status.commit_seconds_total += seconds
        if receipt.repeats:
            self._status.repeats += len(receipt.repeats)
            log.warning("left out entries whose id is taken", ids=receipt.repeats[:10])

    def _complain(self, error: StoreError) -> None:
        now = self._clock.monotonic()
        if not self._status.error or now >= self._remind_at:
            self._remind_at = now + REMIND_SECONDS
            log.error("nothing can be stored", error=str(error), waiting=len(self._pending))
        self._status.error = str(error)

    async def _unsent(self, channel: Channel, after: int, limit: int) -> list[Queued]:
        box = self._outboxes[channel]
        while True:
            sent = {number for number in box.forgotten if number > after}
            query = partial(outbox.read, self._store, channel, after, limit, self.head.number)
            try:
                messages = await self._worker.run(query)
            except StoreError as error:
                self._complain(error)
                await asyncio.sleep(LOOK_SECONDS)
                continue
            if (unsent := [m for m in messages if m.number not in sent]) or not messages:
                return unsent
            after = messages[-1].number

    async def _keep_looking(self) -> None:
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            if any(box.forgotten for box in self._outboxes.values()):
                await self._write()
            async with self._turn:
                try:
                    self._note_look(*await self._worker.run(self._look))
                except StoreError as error:
                    self._complain(error)

    def _look(self) -> tuple[Head, dict[Channel, int]]:
        head = self._store.head()
        self._status.bytes = self._store.size()
        for channel, box in self._outboxes.items():
            box.oldest = outbox.oldest(self._store, channel)
        return head, self._count_unseen(head.number)

    def _note_look(self, head: Head, others: dict[Channel, int]) -> None:
        self.head = head
        for channel, count in others.items():
            self._outboxes[channel].add_stored(count, head.number)

    def _count_unseen(self, head: int) -> dict[Channel, int]:
        """The messages that were queued before the start, by another process or by retention."""
        seen = self.head.number
        return {c: outbox.count(self._store, c, seen, head) for c in CHANNELS if head != seen}

    async def _keep_expiring(self) -> None:
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            steps = expire(self._store, self.retention)
            try:
                while (removed := await self._worker.run(partial(next, steps, None))) is not None:
                    self._status.expired += removed
                    await asyncio.sleep(GROUP_SECONDS)
            except Exception as error:
                log.error("retention has failed, and will try again", error=str(error))
            await asyncio.sleep(SWEEP_SECONDS)
