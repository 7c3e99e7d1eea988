"""The flow of messages over one connection: a window in flight, and topics that are refused."""

import asyncio
from collections import deque

import structlog
from msgspec import Struct

from gcdaemon.messages.delivery import Outbox, Queued
from gcdaemon.outputs.mqtt.connection import Connection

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


class Session:
    """Messages with the number 0 are not from the outbox, like `online`."""

    def __init__(self, connection: Connection, outbox: Outbox, status: PublisherStatus) -> None:
        self._connection, self._outbox, self._status = connection, outbox, status
        self._held: dict[str, Queued] = {}
        """The first refused message of each topic. Those behind it stay on the disk."""
        self._released: set[str] = set()
        """Held topics that the broker accepts again."""
        self._ready: deque[Queued] = deque()
        self._room = asyncio.Event()
        self._rewind = asyncio.Event()
        self._answers = 0
        connection.on_verdict = self._on_verdict

    async def run(self) -> None:
        """Publish until the connection is lost."""
        async with asyncio.TaskGroup() as group:
            jobs = (self._keep_sending, self._keep_retrying, self._keep_watch)
            tasks = [group.create_task(job()) for job in jobs]
            await asyncio.shield(self._connection.lost)
            for task in tasks:
                task.cancel()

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
            for topic in self._released:
                del self._held[topic]
            self._released.clear()
            if not self._held:
                self._status.error = None
                log.info("the broker accepts all topics again")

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
            if self._held.get(message.address, message) is message or not message.number:
                batch.append(message)
        if batch:
            self._connection.send(batch)
        self._room.set()

    def _on_verdict(self, message: Queued, refusal: str | None) -> None:
        self._answers += 1
        held = self._held.get(message.address)
        if refusal:
            self._hold(message, refusal)
        elif held is None or held is message:
            # One that overtook a refused message is sent again behind it, so the last is last.
            if message.number:
                self._outbox.forget((message.number,))
                self._status.published += 1
            if held:
                self._released.add(message.address)
                self._rewind.set()
        if len(self._connection.in_flight) in (0, self._connection.window // 2):
            asyncio.get_running_loop().call_soon(self._fill_window)

    def _hold(self, message: Queued, refusal: str) -> None:
        self._status.refused += 1
        if not self._held:
            self._status.error = (
                f"{self._status.broker}: refuses {message.address}: {refusal}; check its access "
                "list and limits (the messages wait in the store)"
            )
            log.error("the broker refuses a topic", error=self._status.error)
        self._held.setdefault(message.address, message)

    async def _keep_retrying(self) -> None:
        while True:
            await asyncio.sleep(RETRY_SECONDS)
            busy = {m.address for m in (*self._connection.in_flight.values(), *self._ready)}
            idle = self._held.keys() - self._released - busy
            self._ready.extendleft(self._held[topic] for topic in idle)
            self._fill_window()

    async def _keep_watch(self) -> None:
        """A broker that hangs keeps its socket open, and keep-alive takes a minute to tell."""
        timeout = self._connection.timeout
        while True:
            waiting, answers = bool(self._connection.in_flight), self._answers
            await asyncio.sleep(timeout if waiting else min(timeout, 2))
            if waiting and answers == self._answers:
                self._connection.abort(f"no answer for {timeout:g} s")
