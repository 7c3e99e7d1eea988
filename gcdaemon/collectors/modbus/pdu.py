"""Modbus requests, and what makes a reply the answer to one."""

import struct
from typing import NamedTuple

from gcdaemon.errors import DeviceError

READ_FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
WRITE_COIL, WRITE_REGISTER = 5, 6
EXCEPTION = 0x80

_EXCEPTIONS = {
    1: "illegal function; check the register table",
    2: "illegal address; check the addresses",
    3: "illegal value; check the addresses, or lower `max_block`",
    4: "device failure; look at the device",
    6: "busy; raise `gap_seconds`",
    10: "the gateway has no path; check `unit` and the gateway's routing",
    11: "the gateway gets no answer; check `unit`, the wiring and the device's power",
}


class BadReply(DeviceError):
    """`pdu` is the reply, where its frame was sound."""

    def __init__(self, text: str, pdu: bytes | None = None) -> None:
        super().__init__(text)
        self.pdu = pdu


class Silence(BadReply):
    """No answer in time."""


class Refusal(BadReply):
    """An exception reply."""

    def __init__(self, pdu: bytes) -> None:
        self.code = pdu[1]
        meaning = _EXCEPTIONS.get(self.code, "see the device's manual")
        super().__init__(f"exception {self.code}, {meaning}", pdu)

    @property
    def of_address(self) -> bool:
        """Devices differ in the code that they give for an address that they lack."""
        return self.code in (2, 3, 4)

    @property
    def from_gateway(self) -> bool:
        return self.code in (10, 11)


class Request(NamedTuple):
    unit: int
    pdu: bytes
    reply_length: int

    @property
    def writes(self) -> bool:
        return self.pdu[0] >= WRITE_COIL

    @property
    def shape(self) -> tuple[int, int]:
        """All that a reply on a serial line tells of its request: function and length."""
        return self.pdu[0], self.reply_length

    def data(self, reply: bytes) -> bytes:
        """The values in the PDU of a reply. Raises `BadReply`."""
        function = self.pdu[0]
        if reply[0] != function:
            if reply[0] == function | EXCEPTION and len(reply) == 2:
                raise Refusal(reply)
            raise BadReply(f"a reply for function {reply[0]}, not {function}; check `link`", reply)
        if function >= WRITE_COIL:
            if reply != self.pdu:
                raise BadReply("the write was not confirmed; check the flag's address", reply)
        elif len(reply) != self.reply_length or reply[1] != len(reply) - 2:
            raise BadReply(
                f"a reply with {max(len(reply) - 2, 0)} bytes of data where "
                f"{self.reply_length - 2} are due; if this lasts, check `enron`",
                reply,
            )
        return reply[2:]


def read(unit: int, table: str, address: int, count: int, width: int) -> Request:
    """`width` is the bytes at each address: 2, 4 in an Enron block, or 0 for single bits."""
    size = count * width or (count + 7) // 8
    return Request(unit, struct.pack(">BHH", READ_FUNCTIONS[table], address, count), 2 + size)


def clear(unit: int, table: str, address: int) -> Request:
    """Write zero: the only write there is."""
    function = WRITE_COIL if table == "coil" else WRITE_REGISTER
    return Request(unit, struct.pack(">BHH", function, address, 0), 5)
