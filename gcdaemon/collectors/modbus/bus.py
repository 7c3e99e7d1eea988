"""The one owner of a Modbus link, where all its devices take turns."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from gcdaemon.collectors.link import Channel, Endpoint, Host, SerialPort, connect, explain
from gcdaemon.collectors.modbus.framing import FRAMINGS
from gcdaemon.collectors.modbus.pdu import BadReply, Refusal, Request, Silence
from gcdaemon.errors import DeviceError

# In timeouts: the longest pause between two tries of dead units, and the longest wait for quiet.
_MAX_BACKOFF = 16
_MAX_DRAIN = 3
_MISSES_TO_DEAD = 2
_MISSES_WITH_FILLER = 8
_TIMEOUTS_TO_RECONNECT = 2
# A terminal server may hand over what it kept for the last connection.
_FLUSH_SECONDS = 0.1
_STRAY_SECONDS = 0.05


class _Connection(asyncio.Protocol, asyncio.BufferedProtocol):
    """Passes events on until it is dropped, so that an old connection cannot disturb a new one."""

    def __init__(self, received: Callable[[bytes], None], lost: Callable[[Exception | None], None]):
        self._received, self._lost = received, lost
        self.channel: Channel | None = None
        self.open = True
        # Without a buffer of ours, asyncio allocates 256 KiB for each read of a socket.
        self._buffer = memoryview(bytearray(1024))

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self.data_received(self._buffer[:nbytes].tobytes())

    def data_received(self, data: bytes) -> None:
        if self.open:
            self._received(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if self.open:
            self.open = False
            self._lost(exc)

    def drop(self) -> None:
        self.open = False
        if self.channel:
            self.channel.abort()


class Bus:
    """Connects when asked, and never repeats a request."""

    def __init__(self, framing: str, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._framing = FRAMINGS[framing]()
        self._numbered = framing == "tcp"
        self._byte_seconds = 0.0
        if isinstance(endpoint, SerialPort):
            self._byte_seconds = endpoint.character_seconds * (2 if framing == "ascii" else 1)
        self._gap = max(3.5 * self._byte_seconds, 0.002) if self._byte_seconds else 0.0
        self._connect_gap = 0.0 if self._numbered else _FLUSH_SECONDS
        self._connection: _Connection | None = None
        self._unreachable = (0.0, "")
        self._answer: asyncio.Future[bytes] | None = None
        self._turn = asyncio.Lock()
        self._quiet_until = 0.0
        self._timeouts = 0
        self._units: set[int] = set()
        self._misses: dict[int, int] = {}
        self._retry_turn = asyncio.Lock()
        self._retry_at = 0.0

    def attach(self, unit: int, gap: float, connect_gap: float) -> None:
        """The longest gaps that any device asks for hold for the whole link."""
        self._units.add(unit)
        self._gap = max(self._gap, gap)
        self._connect_gap = max(self._connect_gap, connect_gap)

    async def ask(self, request: Request, timeout: float, filler: Request | None = None) -> bytes:
        """The data that answers `request`. Raises `DeviceError`.

        `filler` is a harmless read whose reply has another shape; see `_flush`.
        """
        if self._misses.get(request.unit, 0) >= _MISSES_TO_DEAD and len(self._units) > 1:
            # Dead units queue among themselves, so that together they take little of the line.
            async with self._retry_turn:
                if request.unit in self._misses:
                    await asyncio.sleep(self._retry_at - asyncio.get_running_loop().time())
                return await self._take_turn(request, timeout, filler)
        return await self._take_turn(request, timeout, filler)

    async def close(self) -> None:
        self._disconnect()
        await asyncio.sleep(0)  # The loop closes an aborted socket in its next round.

    async def _take_turn(self, request: Request, timeout: float, filler: Request | None) -> bytes:
        async with self._turn:
            if self._framing.ambiguous(request):
                await self._flush(request, timeout, filler)
            return await self._exchange(request, timeout)

    async def _flush(self, request: Request, timeout: float, filler: Request | None) -> None:
        """Make sure that no reply shaped like this request's is still on its way.

        A unit answers in order, so its answer to a later request of another shape proves that.
        """
        if self._misses.get(request.unit, 0) >= _MISSES_WITH_FILLER:
            filler = None  # It may be just the filler that this unit ignores.
        while self._framing.ambiguous(request):
            with suppress(Refusal):
                await self._exchange(filler or request, timeout)
            if filler is None:
                # No proof is to be had: drop one answer, and whatever follows within a timeout.
                self._keep_quiet(timeout)
                self._framing.write_off(request.unit)

    async def _exchange(self, request: Request, timeout: float) -> bytes:
        loop = asyncio.get_running_loop()
        if not (self._connection and self._connection.open):
            await self._connect()
        if self._quiet_until and self._quiet_until > loop.time():
            await self._wait_for_quiet(timeout)
        if not (self._connection and self._connection.open and self._connection.channel):
            raise DeviceError(explain(self._endpoint, None))
        frame = self._framing.send(request)
        self._answer = answer = loop.create_future()
        on_the_wire = (len(frame) + request.reply_length + 3) * self._byte_seconds
        timer = loop.call_later(timeout + on_the_wire, self._time_out, timeout)
        try:
            self._connection.channel.write(frame)
            data = request.data(await answer)
        except BadReply as fault:
            self._recover(fault, request.unit, timeout)
            raise
        finally:
            timer.cancel()
            self._answer = None
            if self._gap:
                self._keep_quiet(self._gap)
        self._timeouts = 0
        self._misses.pop(request.unit, None)
        return data

    def _recover(self, fault: BadReply, unit: int, timeout: float) -> None:
        silent = isinstance(fault, Silence)
        self._timeouts = self._timeouts + 1 if silent else 0
        # An open line can pick up noise where a dead unit's reply should be.
        if fault.pdu is None or (isinstance(fault, Refusal) and fault.from_gateway):
            misses = self._misses[unit] = min(self._misses.get(unit, 0) + 1, _MAX_BACKOFF)
            pause = timeout * min(2**misses, _MAX_BACKOFF)
            self._retry_at = asyncio.get_running_loop().time() + pause
        else:
            self._misses.pop(unit, None)
        if isinstance(fault, Refusal):
            return
        if not self._numbered:
            self._keep_quiet(timeout)
        elif self._framing.buffer or not silent:
            self._disconnect()  # Nothing else finds the start of the next frame.
        if self._timeouts >= _TIMEOUTS_TO_RECONNECT and isinstance(self._endpoint, Host):
            self._disconnect()

    async def _connect(self) -> None:
        loop = asyncio.get_running_loop()
        until, reason = self._unreachable
        if loop.time() < until:
            raise DeviceError(reason)  # For the devices that queued behind the failed attempt.
        self._framing.buffer, self._timeouts = b"", 0
        connection = _Connection(self._received, self._lost)
        try:
            connection.channel = await connect(self._endpoint, connection)
        except DeviceError as error:
            self._unreachable = (loop.time() + _STRAY_SECONDS, str(error))
            raise
        self._connection = connection
        await asyncio.sleep(self._connect_gap)

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.drop()

    def _keep_quiet(self, seconds: float) -> None:
        self._quiet_until = max(self._quiet_until, asyncio.get_running_loop().time() + seconds)

    async def _wait_for_quiet(self, timeout: float) -> None:
        loop = asyncio.get_running_loop()
        limit = self._quiet_until + _MAX_DRAIN * timeout
        while (rest := self._quiet_until - loop.time()) > 0:
            if self._quiet_until > limit + _STRAY_SECONDS:
                raise DeviceError(
                    f"{self._endpoint}: the line is never quiet; look for a second master, "
                    "a device that prints text, or missing bias resistors"
                )
            await asyncio.sleep(rest)

    def _received(self, data: bytes) -> None:
        answer = self._answer
        if answer is None or answer.done():
            self._drain(data)
            return
        try:
            if reply := self._framing.receive(data):
                answer.set_result(reply)
        except BadReply as fault:
            answer.set_exception(fault)

    def _drain(self, data: bytes) -> None:
        if not self._numbered:
            self._keep_quiet(max(_STRAY_SECONDS, self._gap))
            return
        try:
            self._framing.receive(data)
        except BadReply:
            self._disconnect()

    def _time_out(self, timeout: float) -> None:
        if self._framing.buffer:
            self._fail(BadReply("a reply that broke off; check the wiring, or `timeout_seconds`"))
        else:
            remedy = "check `unit`, `link`, the wiring and the device's power"
            self._fail(Silence(f"no answer within {timeout:g} s; {remedy}"))

    def _lost(self, error: Exception | None) -> None:
        self._fail(DeviceError(explain(self._endpoint, error)))

    def _fail(self, fault: DeviceError) -> None:
        if self._answer and not self._answer.done():
            self._answer.set_exception(fault)
