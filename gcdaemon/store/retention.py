"""Expiry of old entries, in small steps that leave the chain verifiable.

Age is counted in days on which the station stored something, so a clock that jumps ahead by
years ages the journal by one day, and a report that arrives late gets its full time.
"""

import sqlite3
from collections.abc import Iterator
from typing import Annotated

import msgspec

from gcdaemon.messages.base import encode, make_id
from gcdaemon.messages.delivery import Outgoing
from gcdaemon.settings import Settings
from gcdaemon.store.append import PLACES, append
from gcdaemon.store.chain import Expiry, Run, link
from gcdaemon.store.entry import Change, Entry
from gcdaemon.store.store import Store

STEP = PLACES
"""Rows looked at in one transaction."""

Days = Annotated[int, msgspec.Meta(ge=2, le=36_600)]

_STILL_WANTED = f"""SELECT
    EXISTS (SELECT 1 FROM outbox WHERE channel IN ('mqtt', 'archive')
        AND number BETWEEN :number * {PLACES} AND (:number + 1) * {PLACES} - 1)
    OR EXISTS (SELECT 1 FROM needed CROSS JOIN journal USING (number) WHERE needed.id = :id)
    OR :number = (SELECT number FROM journal WHERE kind = :kind AND source = :source
        ORDER BY time DESC, number DESC LIMIT 1)"""


class Retention(Settings, frozen=True, kw_only=True):
    """The table [retention]. Without it everything is kept."""

    record_days: Days | None = None
    """Meter records, analyses and their XML files."""
    history_days: Days | None = None
    """Hours, events and published heads."""

    def days(self) -> dict[str, int]:
        """By kind. Days, revisions and configurations never expire."""
        days = dict.fromkeys(("reading", "analysis"), self.record_days)
        days |= dict.fromkeys(("hour", "event", "head"), self.history_days)
        return {kind: count for kind, count in days.items() if count is not None}


def expire(store: Store, retention: Retention) -> Iterator[int]:
    """Sweep the journal once. Each step commits, and yields how many entries it removed."""
    query = "SELECT first FROM calendar ORDER BY first DESC LIMIT 1 OFFSET ?"
    horizons = {
        kind: next(store.rows(query, days), (0,))[0] for kind, days in retention.days().items()
    }
    # Newest first, so that records go before the analysis that they refer to.
    below = max(horizons.values(), default=0)
    while below:
        with store.transaction("IMMEDIATE"):
            below, removed = _step(store, horizons, below)
        yield removed


def _step(store: Store, horizons: dict[str, int], below: int) -> tuple[int, int]:
    db = store.db
    rows = db.execute(
        """SELECT number, kind, source, id, files, hash FROM journal
        WHERE number < ? ORDER BY number DESC LIMIT ?""",
        (below, STEP),
    ).fetchall()
    due = [row for row in rows if row[0] < horizons.get(row[1], 0)]
    state = b"".join(store.state().values()) if due else b""
    runs: list[Run] = []
    paths: list[str] = []
    for number, kind, source, id, files, hash in due:
        names = {"number": number, "kind": kind, "source": source, "id": id}
        if kind == "analysis" and id.encode() in state:
            continue
        if db.execute(_STILL_WANTED, names).fetchone()[0] or _is_evidence(db, number):
            continue
        db.execute("DELETE FROM journal WHERE number = ?", (number,))
        db.execute("DELETE FROM needed WHERE id = ?", (id,))
        paths += msgspec.json.decode(files or b"{}")
        if runs and runs[-1].first == number + 1:
            runs[-1].first = number
        else:
            runs.append(Run(first=number, last=number, before=None, hash=hash))
    if runs:
        _record(db, runs, paths, store.clock.time())
    return rows[-1][0] if rows else 0, sum(run.last - run.first + 1 for run in runs)


def _is_evidence(db: sqlite3.Connection, number: int) -> bool:
    """An entry that does not follow from the one before it stays for `verify` to find."""
    query = """SELECT CAST(previous.hash AS BLOB), this.* FROM journal previous, journal this
        WHERE previous.number = ?1 - 1 AND this.number = ?1"""
    row = db.execute(query, (number,)).fetchone()
    return row is not None and link(row[0], row[1:-1]) != row[-1]


def _record(db: sqlite3.Connection, runs: list[Run], paths: list[str], now: float) -> None:
    for run in runs:
        row = db.execute("SELECT hash FROM journal WHERE number = ?", (run.first - 1,)).fetchone()
        run.before = row[0] if row else None
    # Files go through the outbox as they came, so a crash leaves none behind.
    removals = tuple(Outgoing("archive", path, b"") for path in paths)
    id = make_id("expiry", runs[0].hash)
    entry = Entry("expiry", "station", id, now, encode(Expiry(runs)), outgoing=removals)
    append(db, [Change([entry])], now)
