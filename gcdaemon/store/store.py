"""A station's store, for one thread at a time."""

import heapq
import math
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, Self

import structlog

from gcdaemon.clock import Clock
from gcdaemon.durable import make_folder
from gcdaemon.errors import StoreError
from gcdaemon.store import database
from gcdaemon.store.append import Receipt, append, numbers
from gcdaemon.store.chain import Head
from gcdaemon.store.entry import Change, EntryKind, Stored
from gcdaemon.store.schema import MIGRATIONS

ARCHIVE = "archive"

_SELECT = f"SELECT {', '.join(Stored.__struct_fields__)} FROM journal"

log = structlog.get_logger()


class Store:
    """Get one from `open` or `attach`. Faults of the file or its disk are `StoreError`s."""

    def __init__(self, path: Path, db: sqlite3.Connection, clock: Clock, held: ExitStack) -> None:
        self.path = path
        self.archive = path.with_name(ARCHIVE)
        self.db = db
        self.clock = clock
        self._held = held

    @classmethod
    def open(cls, data_dir: Path, clock: Clock | None = None) -> Self:
        """For the daemon: lock the folder, and make or migrate the store."""
        path = data_dir / database.FILE_NAME
        with _opening(path) as held:
            make_folder(data_dir)
            held.callback(os.close, database.lock(data_dir))
            if not path.exists():
                database.create(path)
                if path.with_name(ARCHIVE).exists():
                    log.warning("no store beside the archive: totals start from zero", at=str(path))
            db = database.connect(path, "rw")
            held.callback(db.close)
            database.migrate(db)
            return cls(path, db, clock or Clock(), held.pop_all())

    @classmethod
    def attach(cls, data_dir: Path, clock: Clock | None = None, *, write: bool = False) -> Self:
        """For a command, whether or not the daemon is running."""
        path = data_dir / database.FILE_NAME
        with _opening(path) as held:
            if not path.exists():
                raise StoreError(f"{path}: no store; check data_dir, or run the station first")
            db = database.connect(path, "rw" if write else "ro")
            held.callback(db.close)
            if database.version(db) < len(MIGRATIONS):
                raise StoreError(f"{path}: of an older format; `gcdaemon run` brings it up to date")
            return cls(path, db, clock or Clock(), held.pop_all())

    def close(self) -> None:
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @contextmanager
    def transaction(self, mode: Literal["DEFERRED", "IMMEDIATE"]) -> Iterator[sqlite3.Connection]:
        with database.explained(self.path), self.db:
            yield self.db.execute(f"BEGIN {mode}").connection

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """All reading inside sees the same moment, whatever the daemon commits meanwhile."""
        with self.transaction("DEFERRED"):
            yield

    def commit(self, *changes: Change) -> Receipt:
        with self.transaction("IMMEDIATE") as db:
            return append(db, changes, self.clock.time())

    def rows(self, query: str, *parameters: object) -> Iterator[Any]:
        try:
            # Not `yield from`, which closes the cursor, perhaps after the store.
            for row in self.db.execute(query, parameters):  # noqa: UP028
                yield row
        except sqlite3.DatabaseError as error:
            raise database.explain(self.path, error) from None

    def entries(
        self,
        kind: EntryKind,
        source: str | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> Iterator[Stored]:
        """Those with `start <= time < end`, of one source or all, by time and lazily."""
        if source is None:
            each = [self.entries(kind, name, start, end) for name in self.sources(kind)]
            return heapq.merge(*each, key=lambda entry: (entry.time, entry.number))
        return self._select(
            "kind = ? AND source = ? AND time >= ? AND time < ? ORDER BY time, number",
            kind,
            source,
            -math.inf if start is None else start,
            math.inf if end is None else end,
        )

    def latest(
        self, kind: EntryKind, source: str | None = None, n: int = 1, end: float = math.inf
    ) -> list[Stored]:
        """The last `n` by time before `end`, newest first."""
        where = "kind = ? AND source = ? AND time < ? ORDER BY time DESC, number DESC LIMIT ?"
        names = self.sources(kind) if source is None else [source]
        found = (entry for name in names for entry in self._select(where, kind, name, end, n))
        return heapq.nlargest(n, found, key=lambda entry: (entry.time, entry.number))

    def sources(self, kind: EntryKind) -> list[str]:
        # One step through the index for each, where DISTINCT would read all of it.
        query = "SELECT min(source) FROM journal WHERE kind = ? AND source > ?"
        found = [""]
        while name := next(self.rows(query, kind, found[-1]))[0]:
            found.append(name)
        return found[1:]

    def get(self, id: str) -> Stored | None:
        return next(self._select("id = ?", id), None)

    def known(self, ids: Iterable[str]) -> set[str]:
        with database.explained(self.path):
            return set(numbers(self.db, ids))

    def configuration(self, entry: Stored | None = None) -> Stored | None:
        """The `configuration` entry that was in force when `entry` was stored, or is now."""
        if entry is None:
            return next(self._select("number = (SELECT configuration FROM head)"), None)
        return next(self._select("number = ?", entry.configuration), None)

    def state(self) -> dict[str, bytes]:
        return dict(self.rows("SELECT key, value FROM state"))

    def head(self) -> Head:
        if not (row := next(self.rows("SELECT number, CAST(hash AS BLOB) FROM head"), None)):
            raise database.damaged(self.path, "the head of its chain is missing")
        return Head(*row)

    def size(self) -> int:
        """Bytes on disk, without the archive."""
        total = 0
        for suffix in ("", "-wal"):
            with suppress(OSError):
                total += Path(f"{self.path}{suffix}").stat().st_size
        return total

    def _select(self, where: str, *parameters: object) -> Iterator[Stored]:
        return (Stored(*row) for row in self.rows(f"{_SELECT} WHERE {where}", *parameters))


@contextmanager
def _opening(path: Path) -> Iterator[ExitStack]:
    try:
        with database.explained(path), ExitStack() as held:
            yield held
    except OSError as error:
        place = error.filename or path
        raise StoreError(f"{place}: {error.strerror}; check data_dir and its rights") from None
