"""The closing comment: the upper-case CRC-32 of every byte before it."""

import os
import re
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

# Four digits are the CRC-16 that the standard's text speaks of.
_COMMENT = re.compile(r"<!--\s*([0-9a-f]{8}|[0-9a-f]{4})\s*-->[\s\x1a]*", re.IGNORECASE)
_TAIL = 1024


def sealed(chunks: Iterable[bytes]) -> Iterator[bytes]:
    crc = 0
    for chunk in chunks:
        crc = zlib.crc32(chunk, crc)
        yield chunk
    yield b"<!--%08X-->\n" % crc


def matches(file: BinaryIO, encoding: str) -> bool | None:
    """None if the file has no checksum."""
    start = file.seek(max(file.seek(0, os.SEEK_END) - _TAIL, 0))
    tail = file.read(_TAIL)
    comment = tail.rfind("<!--".encode(encoding))
    if comment < 0 or not (match := _COMMENT.fullmatch(tail[comment:].decode(encoding, "replace"))):
        return None
    file.seek(0)
    crc, left = 0, start + comment
    while chunk := file.read(min(left, 2**16)):
        crc, left = zlib.crc32(chunk, crc), left - len(chunk)
    return crc == int(match[1], 16)
