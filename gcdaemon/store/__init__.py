"""SQLite: the journal, state and outbox."""

from gcdaemon.store.chain import Head
from gcdaemon.store.entry import Change, Entry, EntryKind, Stored
from gcdaemon.store.retention import Retention
from gcdaemon.store.status import WriterStatus
from gcdaemon.store.store import Store
from gcdaemon.store.writer import Writer

__all__ = [
    "Change",
    "Entry",
    "EntryKind",
    "Head",
    "Retention",
    "Store",
    "Stored",
    "Writer",
    "WriterStatus",
]
