"""The flow of messages over one connection: a window in flight, and topics that are refused."""

import asyncio
from collections import deque

import structlog
from msgspec import Struct

from gcdaemon.messages.delivery import Outbox, Queued
from gcdaemon.outputs.mqtt.connection import Connection, Verdict

BATCH = 500
RETRY_SECONDS = 10.0

log = structlog.get_logger()


class PublisherStatus(Struct):
    connected: bool = False
    broker: str = ""
    """The one in use, or last tried."""
    protocol: str = ""
    error: str | None = None
    """Why there is no connection, or what the broker refuses."""
    connections: int = 0
    published: int = 0
    refused: int = 0


class Held(Struct):
    """The first refused message of a topic. Those behind it stay on the disk."""

    message: Queued
    error: str


class Session:
    """Messages with the number 0 are not from the outbox, like `online`.

    `held` outlives the session, as some brokers hang up after each refusal.
    """

    def __init__(
        self, connection: Connection, outbox: Outbox, status: PublisherStatus, held: dict[str, Held]
    ) -> None:
        self._connection, self._outbox, self._status = connection, outbox, status
        self._held = held
        self._released: set[str] = set()
        """Held topics that the broker accepts again."""
        self._ready: deque[Queued] = deque()
        self._room = asyncio.Event()
        self._rewind = asyncio.Event()
        self._answers = 0
        connection.on_verdicts = self._on_verdicts
        self._show_refusal()

    async def run(self) -> None:
        """Publish until the connection is lost."""
        async with asyncio.TaskGroup() as group:
            jobs = (self._keep_sending, self._keep_retrying, self._keep_watch)
            tasks = [group.create_task(job()) for job in jobs]
            await asyncio.shield(self._connection.lost)
            for task in tasks:
                task.cancel()
        self._release()

    def send(self, message: Queued) -> None:
        """Ahead of the outbox."""
        self._ready.appendleft(message)
        self._fill_window()

    async def finish(self, last: Queued) -> None:
        """Send nothing more but `last`, and wait for the answers."""
        self._ready.clear()
        self.send(last)
        await self._settle()

    async def _settle(self) -> None:
        """Wait until the broker has answered all that was sent."""
        while self._connection.in_flight or self._ready:
            self._room.clear()
            await self._room.wait()

    async def _keep_sending(self) -> None:
        while True:
            async with asyncio.TaskGroup() as group:
                pump = group.create_task(self._pump())
                await self._rewind.wait()
                pump.cancel()
            # Go back for the released topics. All else that was accepted is forgotten by then.
            self._ready = deque(message for message in self._ready if not message.number)
            await self._settle()
            self._rewind.clear()
            self._release()

    def _release(self) -> None:
        while self._released:
            del self._held[self._released.pop()]
            if not self._held:
                log.info("the broker accepts all topics again")
        self._show_refusal()

    def _show_refusal(self) -> None:
        self._status.error = next((held.error for held in self._held.values()), None)

    async def _pump(self) -> None:
        after = 0
        while True:
            messages = await self._outbox.take(after, BATCH)
            after = messages[-1].number
            self._ready += messages
            self._fill_window()
            while len(self._ready) > BATCH // 2:
                self._room.clear()
                await self._room.wait()

    def _fill_window(self) -> None:
        room = self._connection.window - len(self._connection.in_flight)
        batch: list[Queued] = []
        while self._ready and len(batch) < room:
            message = self._ready.popleft()
            if self._has_its_turn(message):
                batch.append(message)
        if batch:
            self._connection.send(batch)
        self._room.set()

    def _has_its_turn(self, message: Queued) -> bool:
        held = self._held.get(message.address)
        return not held or held.message is message or message.number < max(held.message.number, 1)

    def _on_verdicts(self, verdicts: list[Verdict]) -> None:
        self._answers += len(verdicts)
        accepted = []
        for message, refusal in verdicts:
            if refusal:
                self._hold(message, refusal)
            # One that overtook a refused message is sent again behind it, so the last is last.
            elif self._has_its_turn(message):
                if message.number:
                    accepted.append(message.number)
                if (held := self._held.get(message.address)) and held.message is message:
                    self._released.add(message.address)
                    self._rewind.set()
        self._outbox.forget(accepted)
        self._status.published += len(accepted)
        self._fill_window()

    def _hold(self, message: Queued, refusal: str) -> None:
        self._status.refused += 1
        error = (
            f"{self._status.broker}: refuses {message.address}: {refusal}; check its access list "
            "and limits (the messages wait in the store)"
        )
        if not self._held:
            log.error("the broker refuses a topic", error=error)
        self._held.setdefault(message.address, Held(message, error))
        self._show_refusal()

    async def _keep_retrying(self) -> None:
        while True:
            await asyncio.sleep(RETRY_SECONDS)
            busy = {m.address for m in (*self._connection.in_flight.values(), *self._ready)}
            idle = self._held.keys() - self._released - busy
            self._ready.extendleft(self._held[topic].message for topic in idle)
            self._fill_window()

    async def _keep_watch(self) -> None:
        """A broker that hangs keeps its socket open, and keep-alive takes a minute to tell."""
        timeout = self._connection.timeout
        while True:
            waiting, answers = bool(self._connection.in_flight), self._answers
            await asyncio.sleep(timeout if waiting else min(timeout, 2))
            if waiting and answers == self._answers:
                self._connection.abort(f"no answer for {timeout:g} s")
