"""TCP, RTU and ASCII frames: requests to bytes and bytes to replies, without I/O."""

import struct
from abc import ABC, abstractmethod
from collections import defaultdict

from gcdaemon.collectors.modbus.pdu import EXCEPTION, WRITE_COIL, BadReply, Request

_HEADER = struct.Struct(">HHHB")
_MAX_PDU = 253
_SHORTEST_FRAME = 5
_MAX_OWED = 8
_CHECK_LINE = "check `link` (framing, baud, format), the wiring and its termination"


class Framing(ABC):
    """One request at a time: `send` it, then `receive` until the reply is there."""

    buffer = b""

    @abstractmethod
    def send(self, request: Request) -> bytes:
        """The frame to put on the wire."""

    @abstractmethod
    def receive(self, data: bytes) -> bytes | None:
        """The PDU that answers the last request, once it is whole. Raises `BadReply`."""

    def ambiguous(self, request: Request) -> bool:
        """Whether a late reply to an earlier request could pass for the answer to this one."""
        return False

    def write_off(self, unit: int) -> None:  # noqa: B027
        """Expect no more late replies from a unit."""


class Tcp(Framing):
    """The transaction number tells late replies apart."""

    _transaction = 0
    _request: Request | None = None

    def send(self, request: Request) -> bytes:
        self._transaction = (self._transaction + 1) & 0xFFFF
        self._request = request
        return _HEADER.pack(self._transaction, 0, len(request.pdu) + 1, request.unit) + request.pdu

    def receive(self, data: bytes) -> bytes | None:
        self.buffer += data
        while len(self.buffer) >= _HEADER.size:
            transaction, protocol, length, unit = _HEADER.unpack_from(self.buffer)
            if protocol or not 2 <= length <= _MAX_PDU + 1:
                raise BadReply("a reply that is not Modbus TCP; try rtu+tcp:// or ascii+tcp://")
            if len(self.buffer) < 6 + length:
                break
            pdu, self.buffer = self.buffer[7 : 6 + length], self.buffer[6 + length :]
            request = self._request
            if request is None or transaction != self._transaction:
                continue
            if pdu == request.pdu and not request.writes:
                continue  # An echo.
            if self.buffer:
                raise BadReply("a reply that is longer than its header says; check the gateway")
            if unit != request.unit:
                raise BadReply(f"a reply from unit {unit}; check `unit`")
            self._request = None
            return pdu
        return None


class _Serial(Framing):
    """Nothing in these frames names the request, so we keep account of the replies still owed.

    A unit answers in order, if at all. A reply therefore settles the oldest request that it fits,
    and all before that one.
    """

    def __init__(self) -> None:
        self._owed: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._request = Request(0, b"\0", 0)
        self._echo = b""
        self._line_echoes = False

    @abstractmethod
    def _frame(self, body: bytes) -> bytes:
        """Unit and PDU, wrapped."""

    @abstractmethod
    def _skip_noise(self) -> None:
        """Drop what cannot begin a frame."""

    @abstractmethod
    def _take_body(self) -> bytes | None:
        """Unit and PDU of the first frame in the buffer, once it is whole."""

    def send(self, request: Request) -> bytes:
        owed = self._owed[request.unit]
        if owed.count(request.shape) >= _MAX_OWED:
            owed.remove(request.shape)
        owed.append(request.shape)
        frame = self._frame(bytes([request.unit]) + request.pdu)
        self._request, self.buffer = request, b""
        # A write is confirmed by its own bytes; only the reads before it tell if one is an echo.
        self._echo = frame if self._line_echoes or not request.writes else b""
        self._line_echoes = False
        return frame

    def receive(self, data: bytes) -> bytes | None:
        self.buffer += data
        while self._skip_echo() and (body := self._take_body()):
            unit, pdu = body[0], body[1:]
            expected = self._settle(unit, pdu)
            if unit != self._request.unit or (expected and not _fits(pdu, self._request.shape)):
                continue
            if len(self.buffer) >= _SHORTEST_FRAME and not self._owed[unit]:
                raise BadReply("more than one reply; look for a second master or a doubled unit")
            return pdu
        return None

    def ambiguous(self, request: Request) -> bool:
        return not request.writes and request.shape in self._owed[request.unit]

    def write_off(self, unit: int) -> None:
        self._owed[unit].clear()

    def _skip_echo(self) -> bool:
        """False while the bytes so far may still become an echo."""
        self._skip_noise()
        if self._echo and self.buffer.startswith(self._echo):
            self.buffer = self.buffer.removeprefix(self._echo)
            self._echo, self._line_echoes = b"", True
            self._skip_noise()
        return not self._echo.startswith(self.buffer)

    def _settle(self, unit: int, pdu: bytes) -> bool:
        owed = self._owed[unit]
        for number, shape in enumerate(owed, 1):
            if _fits(pdu, shape):
                del owed[:number]
                return True
        return False


class Rtu(_Serial):
    def _frame(self, body: bytes) -> bytes:
        return body + crc(body).to_bytes(2, "little")

    def _skip_noise(self) -> None:
        # An RS-485 driver that switches on or off often makes one of these.
        self.buffer = self.buffer.lstrip(b"\0" if self._request.unit == 0xFF else b"\0\xff")

    def _take_body(self) -> bytes | None:
        if len(self.buffer) < _SHORTEST_FRAME:
            return None
        function = self.buffer[1]
        length = 5 if function & EXCEPTION else 8 if function >= WRITE_COIL else 5 + self.buffer[2]
        if len(self.buffer) < length:
            return None
        frame, self.buffer = self.buffer[:length], self.buffer[length:]
        if self._frame(frame[:-2]) != frame:
            raise BadReply(f"a reply with a wrong CRC; {_CHECK_LINE}")
        return frame[:-2]


class Ascii(_Serial):
    def _frame(self, body: bytes) -> bytes:
        return b":%b%02X\r\n" % (body.hex().upper().encode(), -sum(body) & 0xFF)

    def _skip_noise(self) -> None:
        _, colon, rest = self.buffer.partition(b":")
        self.buffer = colon + rest

    def _take_body(self) -> bytes | None:
        line, newline, rest = self.buffer.partition(b"\n")
        if not newline and len(line) <= 2 * (_MAX_PDU + 3):
            return None
        self.buffer = rest
        try:
            frame = bytes.fromhex(line.rpartition(b":")[2].decode())
        except ValueError:
            frame = b""
        if not newline or len(frame) < 4 or sum(frame) & 0xFF:
            raise BadReply(f"a reply with a wrong LRC; {_CHECK_LINE}")
        return frame[:-1]


FRAMINGS: dict[str, type[Tcp | Rtu | Ascii]] = {"tcp": Tcp, "rtu": Rtu, "ascii": Ascii}


def _fits(pdu: bytes, shape: tuple[int, int]) -> bool:
    return pdu[0] == shape[0] | EXCEPTION or (pdu[0], len(pdu)) == shape


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_of_byte(value) for value in range(256)]


def crc(data: bytes) -> int:
    value = 0xFFFF
    for byte in data:
        value = value >> 8 ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value
