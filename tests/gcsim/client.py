"""A bare client, so that tests see the very bytes."""

import os
import select
import socket
import struct
from contextlib import closing, contextmanager
from urllib.parse import urlsplit


class Line:
    def __init__(self, url):
        parts = urlsplit(url)
        if parts.port:
            self.descriptor = socket.create_connection((parts.hostname, parts.port)).detach()
        else:
            self.descriptor = os.open(parts.path, os.O_RDWR | os.O_NOCTTY)

    def send(self, data):
        os.write(self.descriptor, data)

    def receive(self, size):
        data = b""
        while len(data) < size:
            assert select.select([self.descriptor], [], [], 20)[0], f"only {data!r} came"
            more = os.read(self.descriptor, size - len(data))
            assert more, "the line was closed"
            data += more
        return data

    def ask(self, pdu, unit=1):
        """One exchange of PDUs on Modbus TCP."""
        self.send(struct.pack(">HHHB", 7, 0, len(pdu) + 1, unit) + pdu)
        transaction, _, length, sender = struct.unpack(">HHHB", self.receive(7))
        assert (transaction, sender) == (7, unit)
        return self.receive(length - 1)

    def read(self, address, count, form=None, function=3):
        """The data, unpacked if there is a `form`; or the exception code."""
        reply = self.ask(struct.pack(">BHH", function, address, count))
        if reply[0] & 0x80:
            return reply[1]
        assert reply[1] == len(reply) - 2
        return struct.unpack(f">{form}", reply[2:]) if form else reply[2:]

    def close(self):
        os.close(self.descriptor)


@contextmanager
def connected(url):
    with closing(Line(url)) as line:
        yield line
