"""One connection to one broker.

aiomqtt drives the socket. Its `publish` hides refusals and costs a task for each message, so
this reaches through to paho for a window of messages and the broker's verdict on each.
"""

import asyncio
import socket
from collections.abc import Callable, Iterable
from typing import Any

import aiomqtt
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from gcdaemon.errors import DeviceError
from gcdaemon.messages.delivery import Queued
from gcdaemon.outputs.mqtt.settings import Address, MqttSettings

WINDOW = 100
"""Messages in flight, unless the broker allows fewer."""
HEADER_BYTES = 10
UNSUPPORTED_VERSION = 132

Verdict = Callable[[Queued, str | None], None]
"""Called with a message, and with the reason if the broker refused it."""


class VersionRefusedError(DeviceError):
    """The broker may speak an older MQTT."""


class Connection(aiomqtt.Client):
    def __init__(
        self, settings: MqttSettings, address: Address, station: str, will: Queued, *, v5: bool
    ) -> None:
        super().__init__(
            address.host,
            address.port,
            username=settings.username,
            password=settings.password(),
            identifier=settings.client_id or f"gcdaemon-{station}",
            protocol=aiomqtt.ProtocolVersion.V5 if v5 else aiomqtt.ProtocolVersion.V311,
            will=aiomqtt.Will(will.address, will.payload, qos=1, retain=True),
            timeout=settings.timeout_seconds,
            keepalive=settings.keepalive_seconds,
            max_inflight_messages=0,
            tls_context=settings.tls_context(),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.disable_logger()
        self._client.connect_timeout = min(settings.timeout_seconds, 5)
        self.version = "5" if v5 else "3.1.1"
        self.window = WINDOW
        self.in_flight: dict[int, Queued] = {}
        self.on_verdict: Verdict = lambda message, refusal: None
        self.lost: asyncio.Future[str] = self._loop.create_future()
        """Gets the reason when the connection ends."""
        self._max_bytes = 2**28
        self._retains = True

    async def open(self) -> None:
        try:
            await self.__aenter__()
        except BaseException as error:
            self.abort("given up")
            if isinstance(error, aiomqtt.MqttError):
                raise DeviceError(_with_remedy(str(error))) from None
            raise

    def send(self, messages: Iterable[Queued]) -> None:
        paho = self._client
        # Write at once, and have the loop watch the socket only if that is full.
        watched, paho._registered_write = paho._registered_write, True
        for message in messages:
            if (
                len(message.payload) + len(message.address.encode()) + HEADER_BYTES
                > self._max_bytes
            ):
                self.on_verdict(message, "Packet too large")
                continue
            retain = message.retain and self._retains
            self.in_flight[paho.publish(message.address, message.payload, 1, retain).mid] = message
        paho._registered_write = watched
        paho.loop_write()

    def leave(self) -> None:
        """Disconnect in good order, which discards the will."""
        self._client.disconnect()
        self._client.loop_write()

    def abort(self, reason: str) -> None:
        self._end(reason)
        self._client._sock_close()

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
        told = flags.is_disconnect_packet_from_server
        self._end(f"disconnected us: {reason_code}" if told else "the connection was lost")

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Properties
    ) -> None:
        refusal = str(reason_code) if reason_code.is_failure else None
        self.on_verdict(self.in_flight.pop(mid), refusal)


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
