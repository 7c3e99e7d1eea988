"""One connection to one broker.

aiomqtt connects, secures, logs in and keeps the connection alive. Its `publish` hides refusals,
and paho's takes four system calls for each message, so messages and their acknowledgements go
through paho's socket in batches. What reaches into the two libraries stands in this file.
"""

import asyncio
import socket
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from gcdaemon.errors import DeviceError
from gcdaemon.messages.delivery import Queued
from gcdaemon.outputs.mqtt import packets
from gcdaemon.outputs.mqtt.settings import Address, MqttSettings

WINDOW = 100
"""Messages in flight, unless the broker allows fewer."""
UNSUPPORTED_VERSION = 132

Verdict = tuple[Queued, str | None]
"""A message, and the reason if the broker refused it."""


class VersionRefusedError(DeviceError):
    """The broker may speak an older MQTT."""


class Identity(NamedTuple):
    client_id: str
    will: Queued


class Connection(aiomqtt.Client):
    """Without an identity it has no will and does not log in."""

    def __init__(
        self, settings: MqttSettings, address: Address, identity: Identity | None, *, v5: bool
    ) -> None:
        will = identity.will if identity else None
        # The files are read each time, so a renewed password or certificate needs no restart.
        super().__init__(
            address.host,
            address.port,
            username=settings.username if identity else None,
            password=settings.password(),
            identifier=identity.client_id if identity else None,
            protocol=aiomqtt.ProtocolVersion.V5 if v5 else aiomqtt.ProtocolVersion.V311,
            will=aiomqtt.Will(will.address, will.payload, qos=1, retain=True) if will else None,
            timeout=settings.timeout_seconds,
            keepalive=settings.keepalive_seconds,
            tls_context=settings.tls_context(),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.disable_logger()
        self._client.connect_timeout = min(settings.timeout_seconds, 5)
        self.version = "5" if v5 else "3.1.1"
        self.window = WINDOW
        self.in_flight: dict[int, Queued] = {}
        self.on_verdicts: Callable[[list[Verdict]], None] = lambda verdicts: None
        self.lost: asyncio.Future[str] = self._loop.create_future()
        """Gets the reason when the connection ends."""
        self._max_bytes = 2**28
        self._retains = True
        self._last_id = 0
        self._unread = b""

    async def open(self) -> None:
        try:
            await self.__aenter__()
        except BaseException as error:
            self.abort("given up")
            if isinstance(error, aiomqtt.MqttError | UnicodeError):
                raise DeviceError(_with_remedy(str(error))) from None
            raise
        if sock := self._client.socket():
            self._loop.add_reader(sock.fileno(), self._read)

    def send(self, messages: Iterable[Queued]) -> None:
        batch = []
        for message in messages:
            id, retain = self._free_id(), message.retain and self._retains
            packet = packets.publish(message, id, retain=retain, v5=self.version == "5")
            if len(packet) > self._max_bytes:
                verdict: Verdict = (message, "Packet too large")
                self._loop.call_soon(self.on_verdicts, [verdict])
            else:
                self.in_flight[id] = message
                batch.append(packet)
        if batch:
            paho = self._client
            # Write at once, and have the loop watch the socket only if that is full.
            watched, paho._registered_write = paho._registered_write, True
            paho._packet_queue(packets.PUBLISH_QOS_1, b"".join(batch), mid=0, qos=1)
            paho._registered_write = watched
            paho.loop_write()

    def leave(self) -> None:
        """Disconnect in good order, which discards the will."""
        self._client.disconnect()
        self._client.loop_write()

    def abort(self, reason: str) -> None:
        self._end(reason)
        self._client._sock_close()

    def _free_id(self) -> int:
        while True:
            self._last_id = self._last_id % 65_535 + 1
            if self._last_id not in self.in_flight:
                return self._last_id

    def _read(self) -> None:
        try:
            if not (data := self._client._sock_recv(2**16)):
                raise ConnectionResetError
            self._client._last_bytes_received = time.monotonic()
            whole, self._unread = packets.split(self._unread + data)
            self._handle(whole)
        except BlockingIOError:
            pass
        except OSError:
            self.abort("the connection was lost")
        except DeviceError as error:
            self.abort(str(error))

    def _handle(self, incoming: list[tuple[int, bytes]]) -> None:
        verdicts = []
        for kind, body in incoming:
            if kind == packets.PUBACK:
                if message := self.in_flight.pop(int.from_bytes(body[:2]), None):
                    refused = len(body) > 2 and body[2] >= packets.FIRST_FAILURE_CODE
                    reason = _reason(PacketTypes.PUBACK, body[2]) if refused else None
                    verdicts.append((message, reason))
            elif kind == packets.PINGRESP:
                self._client._ping_t = 0
            elif kind == packets.DISCONNECT:
                code = body[0] if body else 0
                self.abort(f"disconnected us: {_reason(PacketTypes.DISCONNECT, code)}")
        self.on_verdicts(verdicts)

    def _end(self, reason: str) -> None:
        if not self.lost.done():
            self.lost.set_result(reason)

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        if self.lost.done():  # The thread that connects cannot be cancelled.
            sock.close()
            raise ConnectionAbortedError
        super()._on_socket_open(client, userdata, sock)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def watch() -> None:
            # Unlike aiomqtt, mind that the socket may have been emptied or closed meanwhile.
            if client.socket() is sock and client.want_write():
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(watch)

    def _on_connect(
        self,
        client: Any,
        userdata: Any,
        flags: Any,
        reason_code: ReasonCode,
        properties: Properties | None = None,
    ) -> None:
        if self._connected.done():
            return
        if reason_code.is_failure:
            kind = VersionRefusedError if reason_code == UNSUPPORTED_VERSION else DeviceError
            self._connected.set_exception(kind(_with_remedy(f"refused: {reason_code}")))
            return
        self.window = min(WINDOW, getattr(properties, "ReceiveMaximum", WINDOW))
        self._max_bytes = getattr(properties, "MaximumPacketSize", self._max_bytes)
        self._retains = bool(getattr(properties, "RetainAvailable", True))
        self._connected.set_result(None)

    def _on_disconnect(
        self,
        client: Any,
        userdata: Any,
        flags: Any,
        reason_code: ReasonCode,
        properties: Properties | None = None,
    ) -> None:
        if not self._connected.done():
            self._connected.set_exception(
                VersionRefusedError(
                    "closed the connection without an answer; check the port, "
                    "whether it needs TLS, and the client certificate"
                )
            )
        self._end("the connection was lost")


def _reason(packet_type: int, code: int) -> str:
    try:
        return str(ReasonCode(packet_type, identifier=code))
    except (KeyError, ValueError):
        return f"reason code {code}"


def _with_remedy(cause: str) -> str:
    if "CERTIFICATE_VERIFY_FAILED" in cause:
        remedy = "check ca_file, the host's name in the certificate, and the clock"
    elif "SSL" in cause:
        remedy = "check that this port speaks TLS, and the client certificate"
    elif "authorized" in cause or "password" in cause:
        remedy = "check username, password_file and the client certificate"
    else:
        remedy = "check that the broker runs and can be reached"
    return f"{cause}; {remedy}"
