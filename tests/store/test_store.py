import hashlib
import sqlite3
import subprocess
import sys

import pytest

from gcdaemon.errors import StoreError
from gcdaemon.store import Change, Entry, Store, schema
from tests.support import ROOT
from tests.support.journal import by_hand, change, entry, faults


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path) as store:
        yield store


def ids(entries):
    return [entry.id for entry in entries]


def test_commits_are_synchronous_in_a_write_ahead_log(store):
    assert list(store.rows("PRAGMA journal_mode")) == [("wal",)]
    assert list(store.rows("PRAGMA synchronous")) == [(2,)]


def test_entries_and_state_outlive_a_restart(tmp_path):
    folder = tmp_path / "new ?#% folder" / "data"
    with Store.open(folder) as store:
        store.commit(Change([entry("a", raw=b"\0\xff")], {"totals": b"1", "gone": b"2"}))
        store.commit(Change(state={"totals": b"3", "gone": None}))
    with Store.open(folder) as store:
        assert store.get("a").raw == b"\0\xff"
        assert store.get("b") is None
        assert store.state() == {"totals": b"3"}


def test_reading_by_kind_source_and_time(store):
    times = {"c": 30, "a": 10, "d": 40, "b": 20}
    store.commit(*(change(id, time=time) for id, time in times.items()))
    store.commit(change("x", source="run2", time=25), change("h", kind="hour", time=20))
    assert ids(store.entries("reading", "run1", 20, 40)) == ["b", "c"]
    assert ids(store.entries("reading")) == ["a", "b", "x", "c", "d"]
    assert ids(store.latest("reading", "run1", 2)) == ["d", "c"]
    assert ids(store.latest("reading", n=2, end=30)) == ["x", "b"]
    assert store.sources("reading") == ["run1", "run2"]
    assert store.known(["a", "h", "z"]) == {"a", "h"}


@pytest.mark.parametrize("count", [1, 8, 9, 63, 64, 203])
def test_groups_of_any_size_are_stored_in_order(store, count):
    store.commit(*(change(n) for n in range(count)))
    assert ids(store.entries("reading")) == [str(n) for n in range(count)]


def test_the_work_of_a_commit_and_a_query_does_not_grow_with_the_store(store):
    def steps(id):
        counted = []
        store.db.set_progress_handler(lambda: counted.append(1), 1)
        store.commit(change(id, time=-1, topic="t", refers=("1",)))
        assert len(list(store.entries("reading", None, 0, 10))) == 10
        assert store.latest("reading", n=3)
        store.db.set_progress_handler(None, 1)
        return len(counted)

    store.commit(*(change(n, time=n, topic="t") for n in range(20)))
    small = steps("small")
    store.commit(*(change(n, time=n, topic="t") for n in range(20, 5000)))
    assert steps("large") < 1.2 * small


def test_a_change_is_stored_whole_or_not_at_all(store):
    with pytest.raises(sqlite3.ProgrammingError):
        store.commit(Change([entry("a", topic="t")], {"totals": object()}))
    assert (store.get("a"), store.head().number) == (None, 0)
    assert not list(store.rows("SELECT * FROM outbox"))


def test_a_repeated_id_is_left_out_with_its_messages(store):
    store.commit(change("a", topic="t"))
    receipt = store.commit(change("a", topic="t"), change("b"), change("b"))
    assert (receipt.repeats, receipt.queued) == (["a", "b"], {})
    assert ids(store.entries("reading")) == ["a", "b"]


def test_each_entry_traces_to_the_configuration_in_force(store):
    first, second = (change(id, kind="configuration") for id in ("first", "second"))
    store.commit(change("0"), first, change("1"))
    store.commit(change("2"), second, change("3"))
    store.commit(first)
    store.commit(change("4"))
    found = [store.configuration(reading) for reading in store.entries("reading")]
    assert [c and c.id for c in found] == [None, "first", "first", "second", "first"]
    assert store.configuration().id == "first"


def test_the_hash_is_the_documented_one(store):
    store.commit(Change([Entry("day", "m", "i", 1, b"{}", b"r")]))
    packed = bytes.fromhex("99 01 a3646179 a16d a169 cb3ff0000000000000 00 c4027b7d c40172 c400")
    assert store.head().hash == hashlib.sha256(bytes(32) + packed).digest()


def test_a_snapshot_does_not_see_later_commits(store, tmp_path):
    store.commit(change("a"))
    with Store.attach(tmp_path) as reader, reader.snapshot():
        assert reader.head().number == 1
        store.commit(change("b"))
        assert ids(reader.entries("reading")) == ["a"]


def test_a_second_daemon_is_refused_until_the_first_has_gone(tmp_path):
    with Store.open(tmp_path), pytest.raises(StoreError, match="another gcdaemon is already"):
        Store.open(tmp_path)
    Store.open(tmp_path).close()


def test_a_kill_loses_no_commit_and_frees_the_lock(tmp_path):
    script = """if True:
        import itertools, pathlib, sys
        from gcdaemon.store import Change, Entry, Store
        store = Store.open(pathlib.Path(sys.argv[1]))
        for n in itertools.count(1):
            store.commit(Change([Entry("reading", "m", str(n), n, b"{}")], {"n": b"%d" % n}))
            print(n, flush=True)
    """
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as process:
        assert any(int(line) == 50 for line in process.stdout)
        process.kill()
    with Store.open(tmp_path) as store:
        assert int(store.state()["n"]) == len(list(store.entries("reading"))) >= 50
    assert faults(tmp_path) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"not a database" * 100,
        lambda data: data[:8192],
        lambda data: data[:100] + bytes(len(data) - 100),
    ],
    ids=["emptied", "overwritten", "cut short", "zeroed"],
)
def test_a_damaged_store_is_named_and_kept(tmp_path, damage):
    with Store.open(tmp_path) as store:
        store.commit(change("a"))
    store.path.write_bytes(damaged := damage(store.path.read_bytes()))
    for way_in in (Store.open, Store.attach):
        with pytest.raises(StoreError, match=r"gcdaemon\.db: the store is damaged.*backup"):
            way_in(tmp_path)
    assert store.path.read_bytes() == damaged


def test_a_log_without_its_store_is_not_started_over(tmp_path):
    (tmp_path / "gcdaemon.db-wal").write_bytes(b"commits")
    with pytest.raises(StoreError, match="missing, though"):
        Store.open(tmp_path)


def test_another_programs_database_is_refused(tmp_path):
    by_hand(tmp_path, "CREATE TABLE other (x)")
    with pytest.raises(StoreError, match="not a gcdaemon store"):
        Store.open(tmp_path)


def test_a_data_directory_that_is_a_file_or_absent(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match="check data_dir"):
        Store.open(tmp_path / "file")
    with pytest.raises(StoreError, match="no store"):
        Store.attach(tmp_path / "absent")


def test_a_newer_schema_is_refused(tmp_path):
    Store.open(tmp_path).close()
    by_hand(tmp_path, "PRAGMA user_version = 99")
    with pytest.raises(StoreError, match=r"newer gcdaemon \(schema 99"):
        Store.open(tmp_path)


def test_migration_takes_all_its_steps_or_none(tmp_path, monkeypatch):
    def know(*steps):
        for module in ("database", "store"):
            monkeypatch.setattr(f"gcdaemon.store.{module}.MIGRATIONS", [*schema.MIGRATIONS, *steps])

    with Store.open(tmp_path) as store:
        store.commit(change("a"))
    copy = "CREATE TABLE notes AS SELECT id FROM journal"
    know(copy, "DROP TABLE absent")
    with pytest.raises(StoreError, match="no such table"):
        Store.open(tmp_path)
    know(copy)
    with pytest.raises(StoreError, match="older format"):
        Store.attach(tmp_path)
    with Store.open(tmp_path) as store:
        assert list(store.rows("SELECT * FROM notes")) == [("a",)]
    assert faults(tmp_path) == []
