"""A large store from a small one, faster than the daemon could write it."""

import os

from gcdaemon.store import Store
from gcdaemon.store.append import PLACES

_COPY = (
    """INSERT INTO journal SELECT number + :shift, kind, source, lower(hex(randomblob(12))),
        time - :back, configuration, body, raw, files, hash FROM seed.journal""",
    f"""INSERT INTO outbox SELECT channel, number + :shift * {PLACES}, queued, address, retain,
        payload FROM seed.outbox""",
    """INSERT INTO needed SELECT copy.id, needed.number + :shift FROM seed.needed
        JOIN seed.journal original USING (id)
        JOIN journal copy ON copy.number = original.number + :shift""",
)


def multiply(data_dir, copies, seconds, first=1):
    """Add copies of all rows, each `seconds` older than the one before.

    Sizes and indexes are real. The hashes are the originals', so `verify` would object.
    """
    seed = data_dir.with_name("seed.db")
    with Store.open(data_dir) as store:
        db = store.db
        if not seed.exists():
            db.execute("VACUUM INTO ?", (str(seed),))
        db.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -1000000"
        )
        db.execute("ATTACH ? AS seed", (str(seed),))
        (rows,) = db.execute("SELECT number FROM seed.head").fetchone()
        with store.transaction("DEFERRED"):
            head = store.head().number
            for copy in range(first, copies + 1):
                for statement in _COPY:
                    db.execute(statement, {"shift": head, "back": copy * seconds})
                head += rows
            db.execute("UPDATE head SET number = ?", (head,))
    with store.path.open("rb") as file:
        os.fsync(file)


def evict(path):
    """From the page cache, as after a boot."""
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
