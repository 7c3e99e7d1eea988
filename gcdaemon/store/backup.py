"""A copy of a live store, which is a data directory in its own right."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import msgspec

from gcdaemon import durable
from gcdaemon.errors import ConfigError, StoreError
from gcdaemon.store.database import explained
from gcdaemon.store.store import ARCHIVE, Store


def backup(store: Store, target: Path) -> None:
    """Copy the database at one moment, with its archive. `target` appears whole or not at all."""
    target = target.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise ConfigError(f"{target}: exists already; name a new folder for each backup")
    durable.make_folder(target.parent)
    draft = Path(tempfile.mkdtemp(prefix=f".{target.name}.", dir=target.parent))
    try:
        _copy_database(store, draft / store.path.name)
        with Store.attach(draft) as copy:
            _copy_archive(copy, store.archive)
        for folder, _, _ in os.walk(draft):
            durable.sync(Path(folder))
        durable.rename(draft, target)
    except (OSError, StoreError) as error:
        raise StoreError(f"{target}: no backup was made: {_cause(error)}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _copy_database(store: Store, path: Path) -> None:
    with explained(path), closing(sqlite3.connect(path)) as copy:
        store.db.backup(copy)
        # One file, which can be read on a medium that cannot be written.
        copy.execute("PRAGMA journal_mode = DELETE")


def _copy_archive(copy: Store, archive: Path) -> None:
    for (files,) in copy.rows("SELECT files FROM journal WHERE length(files)"):
        for address in _addresses(files):
            # One that is not written yet waits in the copy's outbox; `verify` names any other.
            if (archive / address).is_file():
                path = copy.path.parent / ARCHIVE / address
                path.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(archive / address, path)
                durable.sync(path)


def _addresses(files: bytes) -> list[str]:
    """A damaged row must not prevent a backup, nor lead out of the archive."""
    try:
        addresses = msgspec.json.decode(files, type=dict[str, str])
    except (msgspec.DecodeError, UnicodeDecodeError, TypeError):
        return []
    return [a for a in addresses if not a.startswith("/") and ".." not in a.split("/")]


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.strerror}; check the rights and the free space there"
    return str(error)
