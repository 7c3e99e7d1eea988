import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gcdaemon.store import Change, Retention, Store
from gcdaemon.store.chain import link
from gcdaemon.store.retention import expire
from tests.support import FakeClock
from tests.support.journal import by_hand, change, deliver, entry, faults

DAY = 86_400
SHORT = Retention(record_days=2, history_days=4)


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path, FakeClock()) as store:
        yield store


def live(store, days):
    """Each day has an analysis `aN`, a record `rN`, an hour `hN` and a day `dN`."""
    for n in days:
        store.clock.advance(DAY)
        analysis = entry(f"a{n}", "analysis", "gc1", n, xml=b"<x/>")
        record = entry(f"r{n}", time=n, refers=(f"a{n}",))
        periods = [entry(f"h{n}", "hour", time=n), entry(f"d{n}", "day", time=n)]
        store.commit(Change([analysis, record, *periods]))


def kept(store, kind):
    return " ".join(entry.id for entry in store.entries(kind))


def sweep(store, retention=SHORT):
    return sum(expire(store, retention))


def rehash(store, id):
    """What someone who knows the format would do after an edit."""
    [row] = store.rows("SELECT * FROM journal WHERE id = ?", id)
    [(previous,)] = store.rows("SELECT hash FROM journal WHERE number = ?", row[0] - 1)
    store.db.execute("UPDATE journal SET hash = ? WHERE id = ?", (link(previous, row[:-1]), id))


def test_nothing_expires_by_default(store):
    live(store, range(8))
    deliver(store)
    assert sweep(store, Retention()) == 0


def test_each_kind_has_its_time_and_the_archive_follows(store, tmp_path):
    store.commit(change("c", kind="configuration"), change("v", kind="revision"))
    live(store, range(8))
    deliver(store)
    assert sweep(store) == 5 + 5 + 3
    assert kept(store, "analysis") == "a5 a6 a7"
    assert kept(store, "reading") == "r5 r6 r7"
    assert kept(store, "hour") == "h3 h4 h5 h6 h7"
    assert kept(store, "day") == "d0 d1 d2 d3 d4 d5 d6 d7"
    assert store.known("cv") == {"c", "v"}
    assert faults(tmp_path) == []
    deliver(store)
    assert sorted(path.stem for path in store.archive.rglob("*.xml")) == ["a5", "a6", "a7"]
    assert faults(tmp_path, store.head()) == []


def test_what_is_unsent_or_still_needed_stays(store, tmp_path):
    store.commit(change("only", kind="analysis", source="lab"))
    live(store, range(4))
    deliver(store)
    store.commit(change("unsent", time=4, topic="t", refers=("a0",)))
    store.commit(change("v", kind="revision", refers=("r1",)), Change(state={"m": b'{"gas":"a2"}'}))
    live(store, range(5, 8))
    sweep(store)
    assert kept(store, "reading") == "r1 unsent r5 r6 r7"
    assert kept(store, "analysis") == "only a0 a1 a2 a5 a6 a7"
    deliver(store)
    store.commit(Change(state={"m": None}))
    sweep(store)
    assert kept(store, "analysis") == "only a1 a5 a6 a7"
    assert faults(tmp_path) == []


def test_a_clock_that_jumps_ahead_by_years_costs_one_day(store):
    live(store, range(3))
    deliver(store)
    store.clock.advance(3650 * DAY)
    live(store, [3])
    sweep(store)
    assert kept(store, "reading") == "r1 r2 r3"


def test_steps_are_small(store, tmp_path):
    store.commit(*(change(n, kind="analysis", xml=b"<x/>") for n in range(600)))
    store.db.execute("DELETE FROM outbox")
    live(store, range(3))
    store.commit(change("newest", kind="analysis", time=1))
    assert list(expire(store, SHORT)) == [256, 256, 88, 0]
    assert faults(tmp_path) == []


@pytest.mark.parametrize(("id", "number"), [("d1", 8), ("r6", 26), ("h3", 15)])
def test_deletion_is_told_from_expiry(store, tmp_path, id, number):
    live(store, range(8))
    deliver(store)
    sweep(store)
    by_hand(tmp_path, f"DELETE FROM journal WHERE id = '{id}'")
    assert faults(tmp_path) == [f"entry {number} is missing, and did not expire"]


@pytest.mark.parametrize("expired_first", [True, False])
def test_a_total_before_expired_entries_cannot_be_rewritten(store, tmp_path, expired_first):
    live(store, range(8))
    deliver(store)
    if expired_first:
        sweep(store)
    by_hand(tmp_path, "UPDATE journal SET body = x'7b7d' WHERE id = 'd3'")
    rehash(store, "d3")
    sweep(store)
    [fault] = faults(tmp_path)
    assert "edited" in fault


@settings(max_examples=25)
@given(st.data())
def test_any_history_verifies_and_any_deletion_shows(data):
    kinds = st.sampled_from(["reading", "analysis", "hour", "day", "event"])
    days = data.draw(st.lists(st.lists(kinds, min_size=1, max_size=5), min_size=4, max_size=9))
    with tempfile.TemporaryDirectory() as name, Store.open(Path(name), FakeClock()) as store:
        for day, kinds in enumerate(days):
            store.clock.advance(DAY)
            store.commit(*(change((day, n), kind=kind, time=day) for n, kind in enumerate(kinds)))
            if data.draw(st.booleans()):
                sweep(store)
        assert faults(Path(name), store.head()) == []
        (number,) = data.draw(st.sampled_from(list(store.rows("SELECT number FROM journal"))))
        store.db.execute("DELETE FROM journal WHERE number = ?", (number,))
        assert any("missing" in fault for fault in faults(Path(name)))
