"""The unit's settings, and a stand-in for the service manager."""

import re
import select
import socket
import uuid

from tests.support import ROOT, eventually

UNIT = ROOT / "systemd/gcdaemon.service"
FED = {"WATCHDOG": "1"}


def setting(key):
    return re.findall(rf"^{key}=(.*)$", UNIT.read_text(), re.MULTILINE)


class Manager:
    """systemd's end of the protocol."""

    def __init__(self, address=None):
        address = address or f"@gcdaemon-{uuid.uuid4().hex}"
        self.environment = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "400000"}
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(re.sub("^@", "\0", address))
        self.socket.settimeout(30)

    def close(self):
        self.socket.close()

    def next(self):
        return dict(line.split("=", 1) for line in self.socket.recv(4096).decode().split("\n"))

    def next_state(self):
        return eventually(lambda: (message := self.next()) != FED and message)

    def unread(self):
        messages = []
        while select.select([self.socket], [], [], 0)[0]:
            messages.append(self.next())
        return messages
