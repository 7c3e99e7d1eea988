"""The SQLite file: making, opening, migrating and locking it, and what its errors mean."""

import fcntl
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Literal

from gcdaemon.durable import make_folder, rename
from gcdaemon.errors import StoreError
from gcdaemon.store.schema import APPLICATION_ID, MIGRATIONS

FILE_NAME = "gcdaemon.db"
BUSY_SECONDS = 10
RESTORE = "it is left as it is: restore a backup, or move it away to start again from zero totals"

_REMEDIES = {
    sqlite3.SQLITE_FULL: "free some space on its disk",
    sqlite3.SQLITE_IOERR: "check that its disk is neither full nor failing",
    sqlite3.SQLITE_BUSY: "end the other program that is writing to it",
    sqlite3.SQLITE_READONLY: "check the rights to it and to its folder",
    sqlite3.SQLITE_CANTOPEN: "check the rights to it and to its folder",
}


def explain(path: Path, error: sqlite3.DatabaseError) -> StoreError:
    if remedy := _REMEDIES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF):
        return StoreError(f"{path}: {error}; {remedy}")
    return damaged(path, str(error))


def damaged(path: Path, cause: str) -> StoreError:
    return StoreError(f"{path}: the store is damaged ({cause}); {RESTORE}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the faults of a file or disk into `StoreError`. Our own mistakes pass."""
    try:
        yield
    except (sqlite3.ProgrammingError, sqlite3.DataError):
        raise
    except sqlite3.DatabaseError as error:
        # A NaN is our mistake. Keys are checked beforehand, so a clash of those is the file's.
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_CONSTRAINT_NOTNULL:
            raise
        raise explain(path, error) from None


def lock(folder: Path) -> int:
    """A descriptor that holds the folder until it is closed or the process ends."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise StoreError(
            f"{folder}: another gcdaemon is already running on this data directory; "
            "stop it, or give each station its own data_dir"
        ) from None
    return descriptor


def create(path: Path) -> None:
    """Make the file whole under another name, so that an empty one is always a damaged one."""
    if Path(f"{path}-wal").exists():
        raise StoreError(
            f"{path}: missing, though {path.name}-wal is there; put the store back, "
            "or move that file away too to start again from zero totals"
        )
    make_folder(path.parent)
    draft = path.with_suffix(".new")
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft, isolation_level=None)) as db:
        db.execute("PRAGMA journal_mode = MEMORY")
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        migrate(db)
    rename(draft, path)


def connect(path: Path, mode: Literal["ro", "rw"]) -> sqlite3.Connection:
    # SQLite would take an empty file for a new database, and delete the log beside it.
    if not path.stat().st_size:
        raise damaged(path, "the file is empty")
    db = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode={mode}",
        uri=True,
        timeout=BUSY_SECONDS,
        isolation_level=None,
        check_same_thread=False,
    )
    try:
        _check(db, path)
        if mode == "rw":
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = FULL")
            db.execute("PRAGMA secure_delete = OFF")
            # A checkpoint delays its commit and writes pages a second time, so have few.
            db.execute("PRAGMA wal_autocheckpoint = 4000")
            db.execute(f"PRAGMA journal_size_limit = {20 * 2**20}")
    except BaseException:
        db.close()
        raise
    return db


def version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def migrate(db: sqlite3.Connection) -> None:
    """Take the missing steps, all or none."""
    if steps := MIGRATIONS[version(db) :]:
        with db:
            db.executescript(
                f"BEGIN IMMEDIATE; {';'.join(steps)}; PRAGMA user_version = {len(MIGRATIONS)};"
            )


def insert(db: sqlite3.Connection, command: str, rows: Sequence[Sequence[object]]) -> None:
    """Run `command`, which has `{}` for its values, on many rows a statement.

    `executemany` gives up the interpreter's lock for each row, and must then wait for the busy
    event loop to hand it back. Few different sizes keep the statements in SQLite's cache.
    """
    done = 0
    while left := len(rows) - done:
        count = left if left <= 8 else 64 if left >= 64 else 8
        values = list(chain.from_iterable(rows[done : done + count]))
        db.execute(_statement(command, len(rows[0]), count), values)
        done += count


@cache
def _statement(command: str, columns: int, rows: int) -> str:
    return command.format(",".join([f"({','.join('?' * columns)})"] * rows))


def _check(db: sqlite3.Connection, path: Path) -> None:
    db.execute("SELECT count(*) FROM sqlite_master").fetchone()
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise StoreError(f"{path}: not a gcdaemon store; move it away, or choose another data_dir")
    if (found := version(db)) > len(MIGRATIONS):
        raise StoreError(
            f"{path}: written by a newer gcdaemon (schema {found}; this one knows "
            f"{len(MIGRATIONS)}); upgrade gcdaemon, or restore a backup from before the upgrade"
        )
