"""The two packets that every message costs: PUBLISH with QoS 1, and its PUBACK."""

from gcdaemon.errors import DeviceError
from gcdaemon.messages.delivery import Queued

PUBLISH_QOS_1 = 0x32
PUBACK = 0x40
PINGRESP = 0xD0
DISCONNECT = 0xE0
FIRST_FAILURE_CODE = 0x80
MAX_INCOMING_BYTES = 2**20


def publish(message: Queued, packet_id: int, *, retain: bool, v5: bool) -> bytes:
    topic = message.address.encode()
    no_properties = b"\0" if v5 else b""
    header = len(topic).to_bytes(2) + topic + packet_id.to_bytes(2) + no_properties
    start = bytearray([PUBLISH_QOS_1 | retain])
    length = len(header) + len(message.payload)
    while length > 127:
        start.append(length & 127 | 128)
        length >>= 7
    start.append(length)
    return b"".join((start, header, message.payload))


def split(data: bytes) -> tuple[list[tuple[int, bytes]], bytes]:
    """The first byte and the body of each whole packet in `data`, and what is left over."""
    packets = []
    done = 0
    while (span := _body_span(data, done)) and span[1] <= len(data):
        packets.append((data[done], data[span[0] : span[1]]))
        done = span[1]
    return packets, data[done:]


def _body_span(data: bytes, start: int) -> tuple[int, int] | None:
    length = 0
    for count, byte in enumerate(data[start + 1 : start + 5], 1):
        length |= (byte & 127) << 7 * (count - 1)
        if length > MAX_INCOMING_BYTES or (count == 4 and byte > 127):
            raise DeviceError("sent a packet of an absurd length")
        if byte < 128:
            return start + 1 + count, start + 1 + count + length
    return None
