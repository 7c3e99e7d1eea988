"""The tables, as the steps that lead to them.

A store's `user_version` counts the steps that it has taken. To change the format, add a step;
never edit one that has been released.
"""

APPLICATION_ID = int.from_bytes(b"gcdm")

MIGRATIONS = [
    """
    CREATE TABLE journal (
        number INTEGER PRIMARY KEY,
        kind TEXT NOT NULL,
        source TEXT NOT NULL,
        id TEXT NOT NULL UNIQUE,
        time REAL NOT NULL,
        configuration INTEGER NOT NULL,
        body BLOB NOT NULL,
        raw BLOB NOT NULL,
        files BLOB NOT NULL,  -- JSON: path in the archive -> SHA-256; empty if there are none
        hash BLOB NOT NULL
    );
    CREATE INDEX journal_by_time ON journal (kind, source, time);

    -- Kept apart from the journal, so that rows deleted from its end leave a hole.
    CREATE TABLE head (
        number INTEGER NOT NULL,
        hash BLOB NOT NULL,
        configuration INTEGER NOT NULL
    );
    INSERT INTO head VALUES (0, zeroblob(32), 0);

    CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL);

    CREATE TABLE outbox (
        channel TEXT NOT NULL,
        number INTEGER NOT NULL,  -- 256 * its entry's number + its place in that entry
        queued REAL NOT NULL,
        address TEXT NOT NULL,
        retain INTEGER NOT NULL,
        payload BLOB,  -- NULL: its entry's body
        PRIMARY KEY (channel, number)
    ) WITHOUT ROWID;

    -- The entry `id` is needed by the entry `number`.
    CREATE TABLE needed (
        id TEXT NOT NULL,
        number INTEGER NOT NULL,
        PRIMARY KEY (id, number)
    ) WITHOUT ROWID;

    -- The first entry of each UTC day on which anything was stored.
    CREATE TABLE calendar (day INTEGER PRIMARY KEY, first INTEGER NOT NULL);
    """,
]
