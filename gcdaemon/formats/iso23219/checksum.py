"""The closing comment: the upper-case CRC-32 of every byte before it."""

import zlib
from collections.abc import Iterable, Iterator


def sealed(chunks: Iterable[bytes]) -> Iterator[bytes]:
    crc = 0
    for chunk in chunks:
        crc = zlib.crc32(chunk, crc)
        yield chunk
    yield b"<!--%08X-->\n" % crc
