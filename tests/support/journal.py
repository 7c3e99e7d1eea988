"""Entries and stores for the tests of the store and its outputs."""

import asyncio
import json
import sqlite3
from contextlib import asynccontextmanager, closing

from gcdaemon.messages.delivery import Outgoing
from gcdaemon.store import Change, Entry, Store
from gcdaemon.store.verify import Verification


def entry(id, kind="reading", source="run1", time=0.0, topic=None, xml=None, **more):
    outgoing = [Outgoing("mqtt", topic, retain=True)] if topic else []
    outgoing += [Outgoing("archive", f"{source}/2027/01/15/{id}.xml", xml)] if xml else []
    body = json.dumps({"station": "north", "id": str(id), "volume_m3": 12.5}).encode()
    return Entry(kind, source, str(id), time, body, outgoing=tuple(outgoing), **more)


def change(id, **keys):
    return Change([entry(id, **keys)])


def deliver(store):
    """Do what the outputs would."""
    query = "SELECT address, payload FROM outbox WHERE channel = 'archive' ORDER BY number"
    for address, payload in list(store.rows(query)):
        path = store.archive / address
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(payload) if payload else path.unlink()
    store.db.execute("DELETE FROM outbox")


def by_hand(data_dir, script):
    with closing(sqlite3.connect(data_dir / "gcdaemon.db")) as db:
        db.executescript(script)


def faults(data_dir, *heads):
    with Store.attach(data_dir) as store:
        return list(Verification(store, heads).faults())


async def until(condition, seconds=30):
    async with asyncio.timeout(seconds):
        while not condition():
            await asyncio.sleep(0.01)


@asynccontextmanager
async def running(output):
    task = asyncio.create_task(output.run())
    try:
        yield output
    finally:
        task.cancel()
        await asyncio.wait([task])
    assert task.cancelled(), task.exception()
