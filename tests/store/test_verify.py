import pytest

from gcdaemon.store import Head, Retention, Store
from gcdaemon.store.retention import expire
from gcdaemon.store.verify import Verification
from tests.support import FakeClock
from tests.support.journal import by_hand, change, deliver, faults


def fill(folder, numbers):
    with Store.open(folder) as store:
        store.commit(*(change(n, kind="analysis", time=n, xml=b"<x>%d</x>" % n) for n in numbers))
        deliver(store)
        return store.head()


@pytest.fixture
def head(tmp_path):
    return fill(tmp_path, range(1, 7))


def test_an_untouched_store_agrees_with_its_old_heads(tmp_path, head):
    assert faults(tmp_path, head, fill(tmp_path, [7]), Head.parse(f" {head}\n")) == []


@pytest.mark.parametrize(
    "edit",
    [
        "body = replace(body, '12.5', '11.5')",
        "body = CAST(replace(body, '12.5', '11.5') AS BLOB)",
        "body = CAST(x'ff' AS TEXT)",
        "raw = x'00'",
        "time = time + 1",
        "time = 'noon'",
        "kind = 'day'",
        "source = 'run2'",
        "id = 'other'",
        "configuration = 1",
        "files = x''",
        "hash = 7",
    ],
)
def test_an_edit_of_any_column_is_found(tmp_path, head, edit):
    by_hand(tmp_path, f"UPDATE journal SET {edit} WHERE number = 3")
    first, *_ = faults(tmp_path)
    assert first.startswith("entry 3 (") and "was edited" in first


@pytest.mark.parametrize(
    ("where", "which"),
    [
        ("number = 1", "entry 1 is"),
        ("number IN (3, 4)", "entries 3 to 4 are"),
        ("number > 4", "entries 5 to 6 are"),
        ("true", "entries 1 to 6 are"),
    ],
)
def test_missing_entries_are_found_also_after_more_were_stored(tmp_path, head, where, which):
    by_hand(tmp_path, f"DELETE FROM journal WHERE {where}")
    assert faults(tmp_path) == [f"{which} missing, and did not expire"]
    fill(tmp_path, [7])
    assert faults(tmp_path) == [f"{which} missing, and did not expire"]


def test_swapped_entries_are_found(tmp_path, head):
    moves = [(2, 99), (3, 2), (99, 3)]
    by_hand(tmp_path, "".join(f"UPDATE journal SET number={b} WHERE number={a};" for a, b in moves))
    assert [fault[:7] for fault in faults(tmp_path)] == ["entry 2", "entry 3", "entry 4"]


def test_only_a_head_from_elsewhere_shows_a_careful_cut(tmp_path, head):
    by_hand(
        tmp_path,
        """DELETE FROM journal WHERE number > 4;
        UPDATE head SET number = 4, hash = (SELECT hash FROM journal WHERE number = 4)""",
    )
    assert faults(tmp_path) == []
    assert "entries were cut off" in faults(tmp_path, head)[0]
    fill(tmp_path, [8, 9, 10])
    assert "does not have the given head's hash" in faults(tmp_path, head)[0]


def test_damaged_and_missing_files_are_named(tmp_path, head):
    folder = tmp_path / "archive/run1/2027/01/15"
    (folder / "2.xml").write_bytes(b"<x>3</x>")
    (folder / "5.xml").unlink()
    assert faults(tmp_path) == [
        f"{folder}/2.xml (entry 2) is damaged or was edited",
        f"{folder}/5.xml (entry 5) is missing",
    ]


def test_a_damaged_index_is_found(tmp_path, head):
    path = tmp_path / "gcdaemon.db"
    with Store.attach(tmp_path) as store:
        [(page,)] = store.rows("SELECT rootpage FROM sqlite_master WHERE name = 'journal_by_time'")
    data = bytearray(path.read_bytes())
    data[data.index(b"run1", (page - 1) * 4096)] ^= 1
    path.write_bytes(data)
    assert "the database file is damaged" in faults(tmp_path)[0]


def test_a_running_daemon_raises_no_false_alarm(tmp_path):
    with Store.open(tmp_path, FakeClock()) as daemon, Store.attach(tmp_path) as store:
        for day in range(5):
            deliver(daemon)
            daemon.clock.advance(86_400)
            daemon.commit(change(day, kind="analysis", time=day, xml=b"<x/>"))

        def meanwhile(statement):
            if statement.startswith("SELECT * FROM journal"):
                daemon.commit(change("late", kind="analysis", xml=b"<x/>"))
                list(expire(daemon, Retention(record_days=2)))
                deliver(daemon)

        waiting = Verification(store)
        assert (list(waiting.faults()), waiting.unwritten) == ([], 1)
        store.db.set_trace_callback(meanwhile)
        assert list(Verification(store).faults()) == []
        assert daemon.known(["0", "late"]) == {"late"}
