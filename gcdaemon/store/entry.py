"""What the store keeps."""

from typing import Literal

from msgspec import Struct

from gcdaemon.messages.delivery import Outgoing

EntryKind = Literal[
    "analysis", "reading", "hour", "day", "revision", "event", "configuration", "head", "expiry"
]


class Entry(Struct, frozen=True, gc=False):
    """One row of the journal, which only grows and is chained by hashes."""

    kind: EntryKind
    source: str
    """An analyser's or a meter's id, or `station`."""
    id: str
    """Unique among all kinds. An entry whose id is taken is not stored again."""
    time: float
    """Of an analysis or event; the start of a reading or period."""
    body: bytes
    """The JSON message."""
    raw: bytes = b""
    """The input that it was computed from."""
    outgoing: tuple[Outgoing, ...] = ()
    refers: tuple[str, ...] = ()
    """Ids of the entries that it rests on, which retention then keeps for as long."""


class Stored(Struct, frozen=True, gc=False):
    """An entry as it is read back."""

    number: int
    """Its place in the chain, from 1."""
    kind: EntryKind
    source: str
    id: str
    time: float
    configuration: int
    """The number of the `configuration` entry in force; 0 before the first."""
    body: bytes
    raw: bytes


class Change(Struct, frozen=True):
    """Committed whole or not at all."""

    entries: list[Entry] = []
    state: dict[str, bytes | None] = {}
    """What must outlive a restart, like a meter's totals. None forgets a key."""
