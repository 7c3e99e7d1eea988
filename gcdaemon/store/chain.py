"""The hash chain: each entry's hash covers its content and the hash before it."""

import re
from hashlib import sha256
from typing import Self

import msgspec

from gcdaemon.errors import ConfigError

START = bytes(32)

_pack = msgspec.msgpack.Encoder().encode


class Head(msgspec.Struct, frozen=True):
    """The chain's end at some moment, which vouches for all before it."""

    number: int
    hash: bytes

    def __str__(self) -> str:
        return f"{self.number}:{self.hash.hex()}"

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (match := re.fullmatch(r"([0-9]{1,18}):([0-9a-fA-F]{64})", text.strip())):
            raise ConfigError(
                "a head is an entry's number, a colon and 64 hexadecimal digits; "
                "copy it from the audit topic or from an earlier `gcdaemon verify`"
            )
        return cls(int(match[1]), bytes.fromhex(match[2]))


class Run(msgspec.Struct, array_like=True):
    """Consecutive entries that expired, and what bridges the hole."""

    first: int
    last: int
    before: bytes | None
    """The hash of the entry before `first`, if it was still there: nothing else holds it now."""
    hash: bytes
    """Of `last`."""


class Expiry(msgspec.Struct):
    """The body of an `expiry` entry. Being chained, it tells expiry from deletion."""

    runs: list[Run]


def link(previous: bytes, columns: tuple[object, ...]) -> bytes:
    """The hash of a journal row, from all its other columns."""
    return sha256(previous + _pack(columns)).digest()


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()
