"""What is remembered of a file for as long as it stays in the folder."""

from typing import Literal

import msgspec

from gcdaemon.collectors.folder.listing import Signature


class Progress(msgspec.Struct, frozen=True, omit_defaults=True):
    """Committed after the analyses that it speaks of, so a crash only makes us read them again."""

    signature: Signature | None = None
    digest: bytes = b""
    line: int = 0
    analyses: int = 0
    finished: bool = False
    """Nothing is left to read until the file changes."""
    table: bool = False
    log: Literal["no", "perhaps", "yes"] = "no"
    fault: str = ""
    passed_fault: str = ""
    """Of a row before `line`, which a later reading does not meet again."""
    settings: bytes = b""
    """A digest of those under which a file was refused."""

    def encode(self) -> bytes:
        return msgspec.msgpack.encode(self)

    @classmethod
    def decode(cls, data: bytes | None, settings: bytes) -> "Progress":
        try:
            progress = msgspec.msgpack.decode(data or b"", type=cls)
        except msgspec.DecodeError:
            return cls()
        refused_otherwise = progress.settings not in (b"", settings)
        return cls(log=progress.log) if refused_otherwise else progress
