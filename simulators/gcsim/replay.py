"""Devices that answer as a real one did in a recording."""

from collections import defaultdict, deque
from pathlib import Path
from typing import Annotated

import msgspec
from pymodbus.constants import ExcCodes

from gcsim.errors import SimError
from gcsim.loading import read_text
from gcsim.scenario import UnitNumber
from gcsim.wire.bus import addresses, refusal

Pdu = Annotated[str, msgspec.Meta(pattern=r"\A( *[0-9A-Fa-f]{2}){1,256} *\Z")]
REGISTER_READS = (3, 4)


class Exchange(msgspec.Struct):
    unit: UnitNumber
    request: Pdu
    reply: Pdu | None


class RecordedUnit:
    has_faults = False

    def __init__(self) -> None:
        self._replies: defaultdict[bytes, deque[bytes | None]] = defaultdict(deque)
        self._cells: dict[tuple[int, int], bytes] = {}

    def learn(self, request: bytes, reply: bytes | None) -> None:
        self._replies[request].append(reply)
        span = addresses(request)
        if reply and reply[0] == request[0] and request[0] in REGISTER_READS:
            data = reply[2:]
            if span and len(data) in (2 * len(span), 4 * len(span)):
                width = len(data) // len(span)
                for n, address in enumerate(span):
                    self._cells[request[0], address] = data[n * width : (n + 1) * width]

    def take(self, kind: str, span: range | None = None) -> None:
        return None

    def answer(self, request: bytes) -> bytes | None:
        """A request's replies in their order, and then the last for good."""
        if replies := self._replies.get(request):
            return replies.popleft() if len(replies) > 1 else replies[0]
        # A corrected profile cuts its blocks differently, and should still find the registers.
        try:
            data = b"".join(self._cells[request[0], address] for address in addresses(request))
        except KeyError:
            return refusal(request, ExcCodes.ILLEGAL_ADDRESS)
        if not 0 < len(data) <= 250:
            return refusal(request, ExcCodes.ILLEGAL_VALUE)
        return bytes([request[0], len(data)]) + data


def read_recording(path: Path) -> dict[int, RecordedUnit]:
    units: defaultdict[int, RecordedUnit] = defaultdict(RecordedUnit)
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not line.strip():
            continue
        try:
            exchange = msgspec.json.decode(line, type=Exchange)
        except (msgspec.DecodeError, RecursionError) as error:
            raise SimError(
                f"{path}: line {number}: {error}; a line reads like"
                ' {"unit": 1, "request": "0300000001", "reply": "03020007"}'
            ) from None
        reply = bytes.fromhex(exchange.reply) if exchange.reply else None
        units[exchange.unit].learn(bytes.fromhex(exchange.request), reply)
    if not units:
        raise SimError(f"{path}: empty; record an exchange with gcdaemon probe")
    return dict(units)
