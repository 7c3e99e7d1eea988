"""The table [mqtt]. It names the files that hold secrets, and holds none itself."""

import os
import re
import ssl
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, NoReturn, Self

from msgspec import Meta, structs

from gcdaemon.errors import ConfigError
from gcdaemon.settings import Settings

CREDENTIALS = "CREDENTIALS_DIRECTORY"
MAX_PASSWORD_BYTES = 65_535
TLS_PORT = 8883

Name = Annotated[str, Meta(min_length=1, max_length=256)]

_FILES = ("password_file", "ca_file", "cert_file", "key_file")
_ADDRESS = re.compile(
    r"(?:\[(?P<v6>[\w:.%]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*\.?))(?::(?P<port>\d{1,5}))?"
)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class MqttSettings(Settings, frozen=True, kw_only=True):
    host: Name | None = None
    port: Annotated[int, Meta(ge=1, le=65_535)] | None = None
    brokers: Annotated[tuple[Name, ...], Meta(max_length=32)] = ()
    """In place of `host`: "host" or "host:port", tried in turn."""
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    client_id: Name | None = None
    username: Name | None = None
    password_file: Path | None = None
    tls: bool | None = None
    """Unless it is given, on with a certificate file or on port 8883."""
    tls_verify: bool = True
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    keepalive_seconds: Annotated[int, Meta(ge=5, le=3600)] = 30
    timeout_seconds: Annotated[float, Meta(ge=0.1, le=600)] = 10

    def __post_init__(self) -> None:
        if bool(self.host) == bool(self.brokers):
            raise ValueError('give either "host" or a list of "brokers"')
        if self.password_file and not self.username:
            raise ValueError('"password_file" needs a "username"; add it')
        if self.key_file and not self.cert_file:
            raise ValueError('"key_file" needs a "cert_file"; add it')
        if self.tls is False and (self.ca_file or self.cert_file):
            raise ValueError("certificate files are of no use with tls = false; remove either")
        self.addresses()

    def addresses(self) -> list[Address]:
        secure = self.tls or self.ca_file or self.cert_file
        port = self.port or (TLS_PORT if secure else 1883)
        return [_address(text, port) for text in self.brokers or [self.host or ""]]

    def uses_tls(self) -> bool:
        if self.tls is not None:
            return self.tls
        ports = [address.port for address in self.addresses()]
        return bool(self.ca_file or self.cert_file) or TLS_PORT in ports

    def relative_to(self, folder: Path) -> Self:
        """With relative paths looked up among systemd's credentials, and else in `folder`."""
        paths = {key: _locate(path, folder) for key in _FILES if (path := getattr(self, key))}
        return structs.replace(self, **paths)

    def check_files(self) -> None:
        self.password()
        self.tls_context()

    def password(self) -> str | None:
        if not self.password_file:
            return None
        data = _read(self.password_file, "password_file")
        try:
            lines = data.decode("utf-8-sig").rstrip("\r\n").split("\n")
        except UnicodeDecodeError:
            lines = []
        if len(lines) != 1 or not lines[0] or len(data) > MAX_PASSWORD_BYTES:
            raise ConfigError(
                f"{self.password_file}: not a password_file; write one line of UTF-8 text in it"
            )
        return lines[0]

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.uses_tls():
            return None
        for key in ("ca_file", "cert_file", "key_file"):
            if path := getattr(self, key):
                _read(path, key)  # OpenSSL does not say which file it misses.
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except ssl.SSLError:
            raise ConfigError(f"{self.ca_file}: holds no certificate; give a PEM file") from None
        if not self.tls_verify:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        if self.cert_file:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, self._refuse_passphrase)
            except ssl.SSLError:
                raise ConfigError(
                    f"{self.cert_file}: not a certificate that fits the key in "
                    f"{self.key_file or 'the same file'}; give cert_file and key_file as PEM"
                ) from None
        return context

    def _refuse_passphrase(self) -> NoReturn:
        raise ConfigError(
            f"{self.key_file or self.cert_file}: the key has a passphrase; "
            "remove it with `openssl pkey`, and protect the file by its rights"
        )


def _address(text: str, port: int) -> Address:
    bare_v6 = text.count(":") > 1 and not text.startswith("[")
    match = _ADDRESS.fullmatch(f"[{text}]" if bare_v6 else text)
    if not match or not 0 < int(match["port"] or port) < 65_536:
        # Not quoted: it may be a URL with a password.
        raise ValueError('write a broker like "mqtt.example.org" or "10.0.0.5:1883", not as a URL')
    return Address(match["v6"] or match["host"], int(match["port"] or port))


def _locate(path: Path, folder: Path) -> Path:
    credentials = os.environ.get(CREDENTIALS)
    if path.parts[:1] in ((f"${CREDENTIALS}",), (f"${{{CREDENTIALS}}}",)):
        return Path(credentials, *path.parts[1:]) if credentials else path
    if credentials and Path(credentials, path).exists():
        return Path(credentials, path)
    return folder / path


def _read(path: Path, key: str) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_PASSWORD_BYTES + 1)
    except OSError as error:
        raise ConfigError(
            f"{path}: {error.strerror}; check {key} in [mqtt], the file's rights, "
            "and LoadCredential= under systemd"
        ) from None
