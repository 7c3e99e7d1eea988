"""Changes into rows, inside a transaction."""

import sqlite3
from collections.abc import Iterable, Sequence

from msgspec import Struct

from gcdaemon.messages.base import encode
from gcdaemon.messages.delivery import Channel, Queued
from gcdaemon.store.chain import Head, digest, link
from gcdaemon.store.database import insert
from gcdaemon.store.entry import Change, Entry

PLACES = 256
"""Outgoing messages that an entry may have. A message's number is derived from its entry's."""

# Should someone have set the head back, carry on after the journal's end: `verify` tells.
_HEAD = """SELECT max(number, coalesce((SELECT max(number) FROM journal), 0)),
    CAST(hash AS BLOB), configuration FROM head"""


class Receipt(Struct):
    """What a commit did."""

    after: int
    """The number of the head that it found."""
    head: Head
    queued: dict[Channel, list[Queued]] = {}
    repeats: list[str] = []
    """The ids that were stored already."""


def append(db: sqlite3.Connection, changes: Sequence[Change], now: float) -> Receipt:
    if not (row := db.execute(_HEAD).fetchone()):
        raise sqlite3.DatabaseError("the head of its chain is missing")
    receipt = Receipt(after=row[0], head=Head(row[0], row[1]))
    if entries := [entry for change in changes for entry in change.entries]:
        _add_entries(db, entries, row[2], receipt, now)
    _set_state(db, {key: value for change in changes for key, value in change.state.items()})
    return receipt


def numbers(db: sqlite3.Connection, ids: Iterable[str]) -> dict[str, int]:
    """Those of `ids` that are in the journal."""
    query = "SELECT journal.id, number FROM json_each(?) CROSS JOIN journal ON journal.id = value"
    return dict(db.execute(query, (encode(list(ids)).decode(),)))


def _add_entries(
    db: sqlite3.Connection, entries: list[Entry], configuration: int, receipt: Receipt, now: float
) -> None:
    number, previous = receipt.head.number, receipt.head.hash
    taken = numbers(db, [entry.id for entry in entries])
    journal, outbox, needed = [], [], []
    for entry in entries:
        repeat = entry.id in taken
        if not repeat:
            taken[entry.id] = number = number + 1
        if entry.kind == "configuration":
            configuration = taken[entry.id]
        if repeat:
            receipt.repeats.append(entry.id)
            continue
        # Adding 0.0 gives the float that SQLite will return, also for an int or -0.0.
        time, files = entry.time + 0.0, _files(entry)
        row = (number, entry.kind, entry.source, entry.id, time, configuration)
        columns = (*row, entry.body, entry.raw, files)
        previous = link(previous, columns)
        journal.append((*columns, previous))
        outbox += _queue(entry, number, receipt, now)
        needed += [(other, number) for other in entry.refers if other]
    if journal:
        insert(db, "INSERT INTO journal VALUES {}", journal)
        insert(db, "INSERT INTO outbox VALUES {}", outbox)
        insert(db, "INSERT OR IGNORE INTO needed VALUES {}", needed)
        db.execute("INSERT OR IGNORE INTO calendar VALUES (?, ?)", (now // 86400, journal[0][0]))
    db.execute(
        "UPDATE head SET number = ?, hash = ?, configuration = ?", (number, previous, configuration)
    )
    receipt.head = Head(number, previous)


def _files(entry: Entry) -> bytes:
    files = {
        out.address: digest(out.payload or entry.body)
        for out in entry.outgoing
        if out.channel == "archive" and out.payload != b""
    }
    return encode(files) if files else b""


def _queue(entry: Entry, number: int, receipt: Receipt, now: float) -> list[tuple[object, ...]]:
    if len(entry.outgoing) > PLACES:
        raise ValueError(f"entry {entry.id} has more than {PLACES} outgoing messages")
    rows: list[tuple[object, ...]] = []
    for place, out in enumerate(entry.outgoing, number * PLACES):
        rows.append((out.channel, place, now, out.address, int(out.retain), out.payload))
        payload = entry.body if out.payload is None else out.payload
        queued = Queued(place, out.address, payload, out.retain)
        receipt.queued.setdefault(out.channel, []).append(queued)
    return rows


def _set_state(db: sqlite3.Connection, state: dict[str, bytes | None]) -> None:
    insert(
        db,
        "INSERT INTO state VALUES {} ON CONFLICT (key) DO UPDATE SET value = excluded.value",
        [item for item in state.items() if item[1] is not None],
    )
    for key, value in state.items():
        if value is None:
            db.execute("DELETE FROM state WHERE key = ?", (key,))
