"""One unit on a bus: reading its points, again and again."""

import asyncio
from collections.abc import Awaitable, Callable

from gcdaemon.collectors.base import Sink
from gcdaemon.collectors.link import Links, modbus_link
from gcdaemon.collectors.modbus import pdu
from gcdaemon.collectors.modbus.bus import Bus
from gcdaemon.collectors.modbus.dialect import DeviceSettings, Profile
from gcdaemon.collectors.modbus.plan import Block, choose_fillers, plan
from gcdaemon.collectors.modbus.points import Point, Values
from gcdaemon.errors import DeviceError

Ask = Callable[[pdu.Request, float, pdu.Request | None], Awaitable[bytes]]


def join_bus(settings: DeviceSettings, user: str, links: Links) -> Bus:
    framing, endpoint = modbus_link(settings.link)
    bus = links.share(endpoint, framing, user, lambda: Bus(framing, endpoint))
    bus.attach(settings.unit, settings.gap_seconds, settings.connect_gap_seconds)
    return bus


class Device:
    def __init__(
        self, settings: DeviceSettings, profile: Profile, points: list[Point], ask: Ask
    ) -> None:
        self.name = f"unit {settings.unit} at {modbus_link(settings.link)[1]}"
        self.blocks = plan(settings.unit, points, profile.max_block, profile.max_gap)
        self.replies: dict[Block, bytes] = {}
        """The data of the latest `read`."""
        self._unit = settings.unit
        self._timeout = settings.timeout_seconds
        self._ask = ask

    async def read(self) -> Values:
        """All points, or `DeviceError`. Only optional ones may be missing."""
        values: Values = {}
        self.replies = {}
        waiting = self.blocks[::-1]
        while waiting:
            block = waiting.pop()
            try:
                data = await self._ask(block.request, self._timeout, block.filler)
            except pdu.BadReply as fault:
                waiting += reversed(self._instead_of(block, fault))
            else:
                block.decode(data, values)
                self.replies[block] = data
        return values

    async def clear(self, point: Point) -> None:
        try:
            await self._ask(pdu.clear(self._unit, point.table, point.address), self._timeout, None)
        except pdu.BadReply as fault:
            raise DeviceError(f"{self.name}, clearing {point.address}: {fault}") from fault

    def _instead_of(self, block: Block, fault: DeviceError) -> list[Block]:
        if isinstance(fault, pdu.Refusal) and fault.of_address:
            if parts := block.split():
                at = self.blocks.index(block)
                self.blocks[at : at + 1] = parts
                choose_fillers(self.blocks)
                return parts
            if block.optional:
                return []
        place = "" if isinstance(fault, pdu.Silence) and not self.replies else f", {block}"
        raise DeviceError(f"{self.name}{place}: {fault}") from fault


async def poll_forever(seconds: float, poll: Callable[[], Awaitable[None]], sink: Sink) -> None:
    """At once, then on a fixed grid. A poll that overruns skips the slots that it missed."""
    loop = asyncio.get_running_loop()
    due = loop.time()
    while True:
        started = loop.time()
        try:
            await poll()
        except DeviceError as error:
            sink.failed(str(error))
        else:
            sink.succeeded(loop.time() - started)
        now = loop.time()
        due += seconds * max((now - due) // seconds, 1)
        await asyncio.sleep(due - now)
