"""Listeners, serial ports and pseudo-terminals, all as file descriptors on the event loop.

Without transports a port opens and closes at once, so a fault is in force when its call returns.
"""

import asyncio
import os
import socket
import tempfile
import termios
import tty
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import serial

from gcsim.errors import SimError
from gcsim.wire.url import Url

MAX_UNSENT = 2**21


class Connection:
    def __init__(self, port: "Port", descriptor: int) -> None:
        self.received = b""
        self.heard_at = 0.0
        self.hung = False
        self._port, self._descriptor = port, descriptor
        self._unsent = b""
        self._loop = asyncio.get_running_loop()
        os.set_blocking(descriptor, False)
        self._loop.add_reader(descriptor, self._read)
        port.connections.append(self)

    @property
    def is_open(self) -> bool:
        return self._descriptor >= 0

    def send(self, data: bytes) -> None:
        """What nobody reads is lost in the end, as on a real line."""
        if self.is_open and not self.hung and len(self._unsent) < MAX_UNSENT:
            self._unsent += data
            self._write()
            if self._unsent and self.is_open:
                self._loop.add_writer(self._descriptor, self._drain)

    def close(self) -> None:
        if self.is_open:
            self._loop.remove_reader(self._descriptor)
            self._loop.remove_writer(self._descriptor)
            os.close(self._descriptor)
            self._descriptor = -1
            self._port.connections.remove(self)

    def _read(self) -> None:
        try:
            data = os.read(self._descriptor, 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self.close()
        elif not self.hung:
            self._port.receive(self, data)

    def _write(self) -> None:
        try:
            self._unsent = self._unsent[os.write(self._descriptor, self._unsent) :]
        except BlockingIOError:
            pass
        except OSError:
            self.close()

    def _drain(self) -> None:
        self._write()
        if self.is_open and not self._unsent:
            self._loop.remove_writer(self._descriptor)


class Port:
    """One link. Once opened it keeps its address, so that it can vanish and return."""

    def __init__(self, url: Url) -> None:
        self.url = url
        self.connections: list[Connection] = []
        self.receive: Callable[[Connection, bytes], None] = lambda connection, data: None
        self.is_open = False
        self._held = ExitStack()
        self._lasting = ExitStack()

    def open(self) -> None:
        self._held.close()
        openers = {"tcp": self._listen, "pty": self._make_terminal, "serial": self._open_serial}
        try:
            openers[self.url.medium]()
        except (OSError, termios.error, ValueError) as error:
            self._held.close()
            raise SimError(
                f"cannot open {self.url.for_client()}: {error}; free it or choose another link"
            ) from None
        self.is_open = True

    def vanish(self) -> None:
        self._release()
        if self.url.medium == "tcp":
            # Bound but not listening: clients are refused, and nobody else is given the number.
            with suppress(OSError):
                self._bind()

    def close(self) -> None:
        self._release()
        self._lasting.close()

    def _release(self) -> None:
        self.is_open = False
        for connection in self.connections.copy():
            connection.close()
        self._held.close()

    def _bind(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.url.host else socket.AF_INET
        listener = self._held.enter_context(socket.socket(family))
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((self.url.host, self.url.port))
        return listener

    def _listen(self) -> None:
        listener = self._bind()
        listener.listen(1024)
        listener.setblocking(False)
        self.url = self.url._replace(port=listener.getsockname()[1])
        loop = asyncio.get_running_loop()
        loop.add_reader(listener, self._accept, listener)
        self._held.callback(loop.remove_reader, listener)

    def _accept(self, listener: socket.socket) -> None:
        with suppress(OSError):
            client, _ = listener.accept()
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            Connection(self, client.detach())

    def _make_terminal(self) -> None:
        if not self.url.path:
            folder = self._lasting.enter_context(tempfile.TemporaryDirectory(prefix="gcsim-"))
            self.url = self.url._replace(path=f"{folder}/tty")
        path = Path(self.url.path)
        if path.is_symlink() and not path.exists() and path.readlink().match("/dev/pts/*"):
            path.unlink()  # Left by a simulator that was killed.
        near, far = os.openpty()
        # With no far end open, reading the near end fails between one client and the next.
        self._held.callback(os.close, far)
        self._held.callback(Connection(self, near).close)
        tty.setraw(far)
        path.symlink_to(os.ttyname(far))
        self._held.callback(path.unlink, missing_ok=True)

    def _open_serial(self) -> None:
        bits, parity, stop = list(self.url.format)
        line = serial.Serial(self.url.path, self.url.baud, int(bits), parity, int(stop))
        Connection(self, os.dup(self._held.enter_context(line).fileno()))
