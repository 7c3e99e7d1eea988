"""Modbus on one link: pymodbus frames the requests and replies, and faults spoil the replies."""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from gcsim.model.faults import Active
from gcsim.wire.ports import Connection, Port

FRAMERS = {"tcp": FramerSocket, "rtu": FramerRTU, "ascii": FramerAscii}
READS = (1, 2, 3, 4)
STRAY = b"\x00\xff\x7e\x13\xfe"
LONGEST_REQUEST = 520
SILENCE_SECONDS = 0.25
FRAME_GAP_SECONDS = 0.01

Take = Callable[[str], Active | None]


class Unit(Protocol):
    @property
    def has_faults(self) -> bool: ...

    def take(self, kind: str, span: range | None = None) -> Active | None: ...

    def answer(self, request: bytes) -> bytes | None: ...


def refusal(request: bytes, code: int) -> bytes:
    return bytes([request[0] | 0x80, code])


def addresses(request: bytes) -> range:
    first = int.from_bytes(request[1:3])
    return range(first, first + (1 if request[0] in (5, 6) else int.from_bytes(request[3:5])))


class _Waiting(NamedTuple):
    connection: Connection
    data: bytes
    due: float


class Bus:
    def __init__(self, port: Port) -> None:
        self.units: dict[int, Unit] = {}
        self._port = port
        self._waiting: defaultdict[Unit, deque[_Waiting]] = defaultdict(deque)
        self._framer = FRAMERS[port.url.framing](DecodePDU(is_server=True))
        port.receive = self._receive

    def _receive(self, connection: Connection, data: bytes) -> None:
        now = time.monotonic()
        # Silence ends a frame on a serial line, so half a request does not spoil the next.
        if self._port.url.framing == "tcp" or now - connection.heard_at < SILENCE_SECONDS:
            data = connection.received + data
        while data:
            used, number, transaction, request = self._framer.decode(data)
            if not used:
                break
            data = data[used:]
            if request and (unit := self.units.get(number)):
                frame = partial(self._frame, number, transaction)
                self._serve(connection, unit, request, frame)
        connection.received, connection.heard_at = data[-LONGEST_REQUEST:], now

    def _frame(self, number: int, transaction: int, pdu: bytes) -> bytes:
        return self._framer.encode(pdu, number, transaction)

    def _serve(
        self, connection: Connection, unit: Unit, request: bytes, frame: Callable[[bytes], bytes]
    ) -> None:
        if not unit.has_faults:
            if reply := unit.answer(request):
                self._send(connection, unit, frame(reply), 0)
            return
        take = partial(unit.take, span=addresses(request))
        if take("hang"):
            # Nobody can reconnect a serial line, so there it hangs only while the fault is on.
            connection.hung = self._port.url.medium == "tcp"
            return
        if take("echo"):
            connection.send(frame(request))
        if take("off"):
            return
        refused = take("exception")
        if reply := refusal(request, int(refused.value)) if refused else unit.answer(request):
            data = self._garbled(frame(_resized(reply, take)), take)
            late = take("late")
            self._send(connection, unit, data, late.value if late else 0)

    def _garbled(self, frame: bytes, take: Take) -> bytes:
        if take("corrupt"):
            frame = _corrupted(frame, self._port.url.framing)
        if take("truncated"):
            frame = frame[: len(frame) // 2]
        return (STRAY if take("noise") else b"") + frame + (STRAY if take("trailing") else b"")

    def _send(self, connection: Connection, unit: Unit, data: bytes, delay: float) -> None:
        """A unit answers in order: what is asked while it dawdles waits behind the late reply."""
        if not delay and unit not in self._waiting:
            connection.send(data)
            return
        if unit not in self._waiting:
            asyncio.get_running_loop().call_later(delay, self._send_waiting, unit)
        self._waiting[unit].append(_Waiting(connection, data, time.monotonic() + delay))

    def _send_waiting(self, unit: Unit) -> None:
        queue = self._waiting[unit]
        connection, data, _ = queue.popleft()
        # A terminal server passes what the line says to whoever is connected by then.
        if not connection.is_open and self._port.url.framing != "tcp" and self._port.connections:
            connection = self._port.connections[-1]
        connection.send(data)
        if queue:
            delay = max(queue[0].due - time.monotonic(), FRAME_GAP_SECONDS)
            asyncio.get_running_loop().call_later(delay, self._send_waiting, unit)
        else:
            del self._waiting[unit]


def _resized(reply: bytes, take: Take) -> bytes:
    if reply[0] not in READS:
        return reply
    if take("short"):
        data = reply[2:-2]
    elif take("overlong"):
        data = reply[2:255] + b"\x12\x34"
    else:
        return reply
    return bytes([reply[0], len(data)]) + data


def _corrupted(frame: bytes, framing: str) -> bytes:
    spoilt = bytearray(frame)
    if framing == "tcp":
        spoilt[7] ^= 0x10  # With no checksum, nobody could notice a change in the data.
    elif framing == "rtu":
        spoilt[-3] ^= 0x40
    else:
        spoilt[-6:-5] = b"%X" % (int(frame[-6:-5], 16) ^ 4)
    return bytes(spoilt)
