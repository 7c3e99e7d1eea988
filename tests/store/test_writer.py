import asyncio
import math
import resource
import sqlite3
from contextlib import contextmanager

import pytest
from structlog.testing import capture_logs

from gcdaemon.errors import StoreError
from gcdaemon.store import Change, Retention, Store, Writer
from tests.support import FakeClock
from tests.support.journal import by_hand, change, entry, faults, until


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("gcdaemon.store.writer.LOOK_SECONDS", 0.02)


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
async def writer(tmp_path, clock):
    writer = Writer(Store.open(tmp_path, clock))
    yield writer
    await writer.close()


@contextmanager
def files_limited_to(size):
    """The kernel then refuses writes as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


async def limit_pages(writer, count):
    await writer.read(lambda store: list(store.rows(f"PRAGMA max_page_count = {count}")))


async def stored(writer):
    return await writer.read(lambda store: [entry.id for entry in store.entries("reading")])


async def take(outbox, count, after=0):
    taken = []
    async with asyncio.timeout(30):
        while len(taken) < count:
            taken += await outbox.take(taken[-1].number if taken else after, 300)
    return taken


async def test_many_changes_share_a_commit_and_keep_their_order(writer):
    for n in range(199):
        writer.submit(change(n))
    await writer.commit(change(199))
    assert await stored(writer) == [str(n) for n in range(200)]
    assert (writer.status.commits, writer.head.number) == (1, 200)


@pytest.mark.parametrize("count", [1, 30, 2010])
async def test_what_is_submitted_is_committed_unasked(writer, count):
    for n in range(count):
        writer.submit(change(n))
    await until(lambda: writer.head.number == count)


async def test_what_is_submitted_is_known_at_once(writer):
    await writer.commit(change("stored"))
    writer.submit(change("waiting"))
    assert await writer.known(["stored", "waiting", "new"]) == {"stored", "waiting"}


async def test_neither_a_repeat_nor_a_malformed_change_holds_up_the_rest(writer):
    writer.submit(change("a"))
    writer.submit(change("a"))
    with pytest.raises(sqlite3.IntegrityError):
        await writer.commit(change("timeless", time=math.nan))
    await writer.commit(change("b"))
    assert await stored(writer) == ["a", "b"]
    assert (writer.status.repeats, writer.status.rejected) == (1, 1)


@pytest.mark.parametrize("count", [5, 2500], ids=["from memory", "from the disk"])
async def test_the_outbox_gives_each_message_in_order(writer, count):
    for n in range(count):
        writer.submit(change(n, topic="t"))
    await writer.flush()
    taken = await take(writer.outbox("mqtt"), count)
    assert [message.payload for message in taken] == [entry(n).body for n in range(count)]
    writer.submit(change("next", topic="t"))
    [following] = await take(writer.outbox("mqtt"), 1, after=taken[-1].number)
    assert following.payload == entry("next").body


async def test_only_what_is_forgotten_leaves_the_outbox(tmp_path, clock):
    writer = Writer(Store.open(tmp_path, clock))
    await writer.commit(Change([entry(n, topic="t", xml=b"<x/>") for n in range(3)]))
    first, second, third = await take(writer.outbox("mqtt"), 3)
    writer.outbox("mqtt").forget([second.number])
    assert await take(writer.outbox("mqtt"), 2) == [first, third]
    await writer.close()

    clock.advance(90)
    writer = Writer(Store.open(tmp_path, clock))
    assert await take(writer.outbox("mqtt"), 2) == [first, third]
    assert writer.status.backlog == {"mqtt": 2, "archive": 3}
    assert writer.status.oldest_seconds == {"mqtt": 90, "archive": 90}
    await writer.close()


@pytest.mark.parametrize("busy", [False, True])
async def test_another_process_commits_beside_the_daemon(writer, tmp_path, busy):
    await writer.commit(change("a", topic="t"))
    [first] = await take(writer.outbox("mqtt"), 1)
    with Store.attach(tmp_path, write=True) as other:
        other.commit(change("revised", kind="revision", topic="t"))
    expected = ["revised", "b"] if busy else ["revised"]
    if busy:
        await writer.commit(change("b", topic="t"))
    taken = await take(writer.outbox("mqtt"), len(expected), after=first.number)
    assert [message.payload for message in taken] == [entry(id).body for id in expected]
    assert writer.status.backlog["mqtt"] == writer.head.number == 1 + len(expected)
    assert faults(tmp_path) == []


async def test_a_full_store_is_loud_holds_back_and_recovers(writer, tmp_path, monkeypatch):
    monkeypatch.setattr("gcdaemon.store.writer.FAR_BEHIND", 50)
    await limit_pages(writer, 1)
    with capture_logs() as logs:
        for n in range(50):
            writer.submit(change(n, topic="t", raw=bytes(5000)))
        held_back = asyncio.create_task(writer.ready())
        await until(lambda: writer.status.error)
        assert not await writer.flush()
        assert "disk is full; free some space" in writer.status.error
        assert (writer.status.pending, held_back.done()) == (50, False)
        await limit_pages(writer, 10**6)
        await held_back
    assert [log["log_level"] for log in logs] == ["error", "info"]
    assert writer.status.error is None
    assert await stored(writer) == [str(n) for n in range(50)]
    assert len(await take(writer.outbox("mqtt"), 50)) == 50
    assert faults(tmp_path) == []


async def test_a_write_that_fails_half_way_corrupts_nothing(writer, tmp_path):
    await writer.commit(change("before"))
    with files_limited_to(20 * 2**20):
        waiting = asyncio.create_task(writer.commit(change("large", raw=bytes(21 * 2**20))))
        await until(lambda: writer.status.error)
        assert not waiting.done()
    await waiting
    assert await stored(writer) == ["before", "large"]
    assert faults(tmp_path) == []


async def test_a_damaged_store_is_not_blamed_on_the_change(writer, tmp_path):
    by_hand(tmp_path, "INSERT INTO outbox VALUES ('mqtt', 256, 0, 't', 0, NULL)")
    writer.submit(change("a", topic="t"))
    await until(lambda: writer.status.error)
    assert "the store is damaged" in writer.status.error
    by_hand(tmp_path, "DELETE FROM outbox")
    await until(lambda: not writer.status.error)
    assert await stored(writer) == ["a"]


async def test_closing_commits_the_rest_or_says_what_is_lost(tmp_path):
    writer = Writer(Store.open(tmp_path))
    writer.submit(change("a"))
    await writer.close()
    writer = Writer(Store.open(tmp_path))
    assert await stored(writer) == ["a"]
    await limit_pages(writer, 1)
    writer.submit(change("b", raw=bytes(50_000)))
    with pytest.raises(StoreError, match=r"1 changes were not stored.*full"):
        await writer.close()


async def test_retention_runs_by_itself(tmp_path, clock):
    store = Store.open(tmp_path, clock)
    for day in range(6):
        clock.advance(86_400)
        store.commit(change(day, time=day))
    writer = Writer(store, Retention(record_days=2))
    await until(lambda: writer.status.expired)
    await writer.commit(change("new", time=9))
    assert await stored(writer) == ["3", "4", "5", "new"]
    await writer.close()
    assert faults(tmp_path) == []
