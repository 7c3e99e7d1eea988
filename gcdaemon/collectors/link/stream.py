"""A TCP connection or a serial port as a stream of bytes for asyncio."""

import asyncio
import errno
import os
import socket
import termios
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Protocol

from gcdaemon.collectors.link.url import Endpoint, Host, SerialPort
from gcdaemon.errors import DeviceError

CONNECT_SECONDS = 5.0
# A peer that lost power sends no goodbye; these find it out in about a minute.
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}
_HELD = (
    "the port is held by another program, probably the running gcdaemon; "
    "stop that first, since a serial line has one master"
)
_PORT_FAULTS = {
    errno.EAGAIN: _HELD,
    errno.EBUSY: _HELD,
    errno.ENOENT: "no such port; check the adapter, and prefer its name in /dev/serial/by-id",
    errno.EACCES: "no permission; add the user to the port's group, usually dialout",
}


class Channel(Protocol):
    """The sending side. What arrives goes to the `asyncio.Protocol` given to `connect`."""

    def write(self, data: bytes) -> None: ...

    def abort(self) -> None:
        """Close at once; the protocol's `connection_lost` follows."""


async def connect(endpoint: Endpoint, protocol: asyncio.Protocol) -> Channel:
    """Raises `DeviceError`. A serial port is locked against other programs while it is open."""
    if isinstance(endpoint, SerialPort):
        return _SerialChannel(endpoint, protocol)
    return await _connect_host(endpoint, protocol)


@asynccontextmanager
async def open_stream(endpoint: Endpoint) -> AsyncIterator[asyncio.StreamReader]:
    """For listening only. `read` gives no bytes, or raises `OSError`, once the link is lost."""
    reader = asyncio.StreamReader()
    channel = await connect(endpoint, asyncio.StreamReaderProtocol(reader))
    try:
        yield reader
    finally:
        channel.abort()


def explain(endpoint: Endpoint, error: Exception | None) -> str:
    """Why an open link was lost."""
    if isinstance(endpoint, SerialPort):
        return f"{endpoint}: the port has vanished; check the adapter and its cable"
    cause = _cause(error) if isinstance(error, OSError) else "closed by the other side"
    return f"{endpoint}: connection lost ({cause}); check the device and who else connects to it"


def _cause(error: OSError) -> str:
    if error.errno and error.errno > 0:
        return os.strerror(error.errno).lower()
    return str(error.strerror or error).lower() or "timed out"


async def _connect_host(host: Host, protocol: asyncio.Protocol) -> Channel:
    loop = asyncio.get_running_loop()
    try:
        async with asyncio.timeout(CONNECT_SECONDS):
            transport, _ = await loop.create_connection(lambda: protocol, host.name, host.port)
    except OSError as error:
        raise DeviceError(
            f"{host}: cannot connect ({_cause(error)}); check the address, the network "
            "and that the device is on"
        ) from None
    if not transport.is_closing():
        connection = transport.get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return transport


class _SerialChannel:
    """pyserial sets the port up; the event loop reads its descriptor."""

    def __init__(self, port: SerialPort, protocol: asyncio.Protocol) -> None:
        import serial

        bits, parity, stop = tuple(port.format)
        try:
            self._port = serial.Serial(
                port.path, port.baud, int(bits), parity, int(stop), timeout=0, exclusive=True
            )
        except OSError as error:
            cause = _PORT_FAULTS.get(error.errno or 0, "not a usable serial port; check the path")
            raise DeviceError(f"{port}: {cause}") from None
        except (termios.error, ValueError):
            raise DeviceError(
                f"{port}: the port refuses {port.baud} baud, {port.format}; "
                "check `baud` and `format` in the link"
            ) from None
        self._protocol = protocol
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._port.fileno(), self._read)

    def write(self, data: bytes) -> None:
        if self._port.is_open:
            try:
                os.write(self._port.fileno(), data)
            except OSError as error:
                self._close(error)

    def abort(self) -> None:
        self._close(None)

    def _read(self) -> None:
        try:
            data = os.read(self._port.fileno(), 4096)
        except BlockingIOError:
            return
        except OSError as error:
            self._close(error)
            return
        if data:
            self._protocol.data_received(data)
        else:
            self._close(None)

    def _close(self, error: OSError | None) -> None:
        if self._port.is_open:
            self._loop.remove_reader(self._port.fileno())
            self._port.close()
            self._loop.call_soon(self._protocol.connection_lost, error)
