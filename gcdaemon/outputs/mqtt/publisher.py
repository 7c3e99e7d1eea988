"""Keeps a connection to one of the brokers, and publishes the outbox over it."""

import asyncio
import itertools
import random
from contextlib import suppress

import structlog

from gcdaemon.errors import DeviceError, GcdaemonError
from gcdaemon.messages.delivery import Outbox, Queued
from gcdaemon.outputs.drain import drain
from gcdaemon.outputs.mqtt.connection import Connection, Identity
from gcdaemon.outputs.mqtt.session import Held, PublisherStatus, Session
from gcdaemon.outputs.mqtt.settings import Address, MqttSettings
from gcdaemon.outputs.mqtt.topics import Topics
from gcdaemon.outputs.mqtt.versions import connect

FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 15.0
STEADY_SECONDS = 30
FAREWELL_SECONDS = 1.0

log = structlog.get_logger()


class Publisher:
    def __init__(self, settings: MqttSettings, station: str, outbox: Outbox) -> None:
        self.status = PublisherStatus()
        self._settings, self._outbox = settings, outbox
        topic = Topics(station).status
        self._online = Queued(0, topic, b"online", retain=True)
        self._offline = Queued(0, topic, b"offline", retain=True)
        self._identity = Identity(settings.client_id or f"gcdaemon-{station}", self._offline)
        self._held: dict[str, Held] = {}
        self._logged: dict[Address, str] = {}

    async def run(self) -> None:
        """Until cancelled; then it drains for a moment, says `offline` and disconnects."""
        addresses = self._settings.addresses()
        loop = asyncio.get_running_loop()
        failures = 0
        for address in itertools.cycle(addresses):
            began = loop.time()
            self.status.broker = str(address)
            try:
                await self._serve(await connect(self._settings, address, self._identity))
            except GcdaemonError as error:
                self._complain(address, f"{address}: {error}")
            failures = 0 if loop.time() - began > STEADY_SECONDS else failures + 1
            await asyncio.sleep(pause(failures // len(addresses)))

    async def _serve(self, connection: Connection) -> None:
        status = self.status
        status.connected, status.protocol = True, connection.version
        status.connections += 1
        self._logged.clear()
        log.info("connected to the broker", broker=status.broker, mqtt=connection.version)
        session = Session(connection, self._outbox, status, self._held)
        if self._online.address not in self._held:
            session.send(self._online)
        # In a cluster, the will of our last connection can come after this `online`.
        again = asyncio.get_running_loop().call_later(
            2 * self._settings.keepalive_seconds, session.send, self._online
        )
        flow = asyncio.create_task(session.run())
        try:
            await asyncio.shield(flow)
        except asyncio.CancelledError:
            again.cancel()
            await self._say_goodbye(connection, session, flow)
            raise
        finally:
            status.connected = False
            again.cancel()
            flow.cancel()
            connection.abort("stopped")
        raise DeviceError(f"{connection.lost.result()}; check the broker and the network")

    async def _say_goodbye(
        self, connection: Connection, session: Session, flow: asyncio.Task[None]
    ) -> None:
        await drain(self._outbox, flow)
        if flow.done():
            return
        flow.cancel()
        # Should the broker not answer, the will says the same.
        with suppress(TimeoutError):
            async with asyncio.timeout(FAREWELL_SECONDS):
                await asyncio.wait([flow])
                await session.finish(self._offline)
                connection.leave()

    def _complain(self, address: Address, error: str) -> None:
        self.status.error = error
        if self._logged.get(address) != error:
            self._logged[address] = error
            log.warning("no connection to the broker; messages wait in the store", error=error)


def pause(rounds: int) -> float:
    """Seconds before the next attempt; random, so that a fleet does not come back as one."""
    longest = min(LONGEST_PAUSE_SECONDS, FIRST_PAUSE_SECONDS * 2.0 ** min(rounds, 10))
    return random.uniform(longest / 5, longest)
