"""The way to an instrument: its URL, its bytes, and who may use it."""

from gcdaemon.collectors.link.stream import Channel, connect, explain, open_stream
from gcdaemon.collectors.link.url import Endpoint, Host, SerialPort, modbus_link, text_link
from gcdaemon.collectors.link.users import Links

__all__ = [
    "Channel",
    "Endpoint",
    "Host",
    "Links",
    "SerialPort",
    "connect",
    "explain",
    "modbus_link",
    "open_stream",
    "text_link",
]
