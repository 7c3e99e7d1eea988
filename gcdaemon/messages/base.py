"""What all messages share."""

import hashlib

import msgspec

encode = msgspec.json.Encoder().encode


class Message(msgspec.Struct, kw_only=True):
    schema: int = 1
    station: str
    id: str
    """The same when the message is sent again."""


def make_id(*parts: object) -> str:
    """An id that depends on `parts` alone."""
    return hashlib.blake2b(encode(parts), digest_size=12).hexdigest()
