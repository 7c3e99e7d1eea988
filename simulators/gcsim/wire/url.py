"""Where a device listens."""

import re
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from gcsim.errors import SimError, require_known

# Scheme -> framing and medium.
MODBUS_SCHEMES = {
    "tcp": ("tcp", "tcp"),
    "rtu+tcp": ("rtu", "tcp"),
    "ascii+tcp": ("ascii", "tcp"),
    "rtu": ("rtu", "serial"),
    "ascii": ("ascii", "serial"),
    "rtu+pty": ("rtu", "pty"),
    "ascii+pty": ("ascii", "pty"),
}
TEXT_SCHEMES = {"tcp": ("text", "tcp"), "serial": ("text", "serial"), "pty": ("text", "pty")}


class Url(NamedTuple):
    framing: str
    medium: str
    host: str
    port: int
    path: str
    baud: int
    format: str

    @property
    def is_fixed(self) -> bool:
        """False if the system is left to choose the port or path."""
        return bool(self.port or self.path)

    def for_client(self) -> str:
        if self.medium == "tcp":
            scheme = "tcp" if self.framing in ("tcp", "text") else f"{self.framing}+tcp"
            return f"{scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"
        scheme = "serial" if self.framing == "text" else self.framing
        return f"{scheme}://{self.path}?baud={self.baud}&format={self.format}"


def parse(text: str, prints_text: bool = False) -> Url:
    schemes = TEXT_SCHEMES if prints_text else MODBUS_SCHEMES
    if "://" not in text:
        raise SimError(f"link {text!r} is no URL like tcp://127.0.0.1:5020 nor an earlier device")
    try:
        parts = urlsplit(text)
        port = parts.port or 0
    except ValueError as error:
        raise SimError(f"link {text!r}: {error}") from None
    require_known("kind of link", parts.scheme, schemes)
    framing, medium = schemes[parts.scheme]
    if medium != "tcp" and (parts.netloc or (medium == "serial" and not parts.path)):
        raise SimError(f"link {text!r} needs a whole path, like {parts.scheme}:///dev/ttyUSB0")
    options = dict(parse_qsl(parts.query))
    for key in options:
        require_known("link option", key, ("baud", "format"))
    baud, form = options.get("baud", "9600"), options.get("format", "8N1")
    if not re.fullmatch(r"[1-9][0-9]{1,6} [78][NEO][12]", f"{baud} {form}"):
        raise SimError(f"link {text!r}: write its settings like ?baud=9600&format=8N1")
    path = "" if medium == "tcp" else parts.path
    return Url(framing, medium, parts.hostname or "127.0.0.1", port, path, int(baud), form)
