"""Link URLs, like `tcp://10.0.0.5:502` and `rtu:///dev/ttyUSB0?baud=9600&format=8N1`."""

import re
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from gcdaemon.errors import InputError
from gcdaemon.settings import suggestion

MODBUS_PORT = 502
_HOST_NAME = re.compile(r"[\w:%-]{1,63}(\.[\w%-]{1,63})*\.?", re.ASCII)
_MODBUS_FORMS = (
    "tcp://HOST:502, rtu+tcp://HOST:PORT, ascii+tcp://HOST:PORT, "
    "rtu:///dev/ttyUSB0?baud=9600&format=8N1 or ascii:///dev/ttyUSB0?baud=9600&format=7E1"
)
_TEXT_FORMS = "serial:///dev/ttyUSB0?baud=9600&format=8N1 or tcp://HOST:PORT"


@dataclass(frozen=True)
class Host:
    name: str
    port: int

    def __str__(self) -> str:
        return f"[{self.name}]:{self.port}" if ":" in self.name else f"{self.name}:{self.port}"


@dataclass(frozen=True)
class SerialPort:
    path: str
    baud: int = 9600
    format: str = "8N1"

    def __str__(self) -> str:
        return self.path

    @property
    def character_seconds(self) -> float:
        bits, parity, stop = tuple(self.format)
        return (1 + int(bits) + (parity != "N") + int(stop)) / self.baud


Endpoint = Host | SerialPort


def modbus_link(url: str) -> tuple[str, Endpoint]:
    """The framing (`tcp`, `rtu` or `ascii`) and the endpoint."""
    try:
        parts = urlsplit(url.strip())
        match parts.scheme:
            case "tcp":
                return "tcp", _host(parts, MODBUS_PORT)
            case "rtu+tcp" | "ascii+tcp":
                return parts.scheme.removesuffix("+tcp"), _host(parts)
            case "ascii":
                return "ascii", _serial_port(parts)
            case "rtu":
                port = _serial_port(parts)
                if port.format[0] != "8":
                    raise ValueError("RTU needs 8 data bits")
                return "rtu", port
        raise ValueError("not a Modbus link")
    except ValueError as error:
        raise InputError(f'link "{url}": {error}; write it like {_MODBUS_FORMS}') from None


def text_link(url: str) -> Endpoint:
    """The endpoint of an analyser that prints text."""
    try:
        parts = urlsplit(url.strip())
        if parts.scheme == "tcp":
            return _host(parts)
        if parts.scheme in ("serial", "") and parts.path.startswith("/"):
            return _serial_port(parts)
        raise ValueError("not a serial port or terminal server")
    except ValueError as error:
        raise InputError(f'link "{url}": {error}; write it like {_TEXT_FORMS}') from None


def _host(parts: SplitResult, default_port: int | None = None) -> Host:
    if not parts.hostname or not _HOST_NAME.fullmatch(parts.hostname):
        raise ValueError("no valid host")
    if parts.path.strip("/") or parts.query or parts.fragment or parts.username:
        raise ValueError("only a host and a port belong here")
    port = default_port if parts.port is None else parts.port
    if not port:
        raise ValueError("no port")
    return Host(parts.hostname, port)


def _serial_port(parts: SplitResult) -> SerialPort:
    path = unquote(parts.path)
    if parts.netloc or not path.startswith("/") or "\0" in path:
        raise ValueError("a port's path follows three slashes")
    options = {"baud": "9600", "format": "8N1"}
    for key, value in parse_qsl(parts.query, keep_blank_values=True):
        if key not in options:
            raise ValueError(f'unknown option "{key}" ({suggestion(key, options)})')
        options[key] = value.upper()
    if not re.fullmatch(r"[1-9][0-9]{1,6}", options["baud"]):
        raise ValueError(f'"{options["baud"]}" is no baud rate')
    if not re.fullmatch(r"[78][NEO][12]", options["format"]):
        raise ValueError("the format is data bits (7, 8), parity (N, E, O) and stop bits (1, 2)")
    return SerialPort(path, int(options["baud"]), options["format"])
