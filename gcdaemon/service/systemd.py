"""The service manager's notification protocol, sd_notify(3). Silent without one."""

import os
import socket
import time
from collections.abc import Mapping

import structlog

MAX_STATUS = 500

log = structlog.get_logger()


class Notifier:
    def __init__(self, environment: Mapping[str, str] = os.environ) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        ours = environment.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        microseconds = environment.get("WATCHDOG_USEC", "")
        self.watchdog_seconds = int(microseconds) / 1e6 if ours and microseconds.isdigit() else None

    def ready(self, status: str) -> None:
        # systemd drops the whole of a datagram that is too long or holds a NUL.
        text = "".join(c if c.isprintable() else " " for c in status[:MAX_STATUS])
        self._send("READY=1", f"STATUS={text}")

    def reloading(self) -> None:
        self._send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def alive(self) -> None:
        self._send("WATCHDOG=1")

    def _send(self, *lines: str) -> None:
        if not self._address:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.settimeout(2)  # Its queue can be full at boot.
                channel.connect(self._address)
                channel.send("\n".join(lines).encode())
        except OSError as error:
            log.warning("cannot notify systemd", socket=self._address, cause=str(error))
