from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.messages.delivery import Outgoing
from gcdaemon.outputs.archive import Archiver, archive_path
from gcdaemon.store import Change, Entry, Store, Writer
from tests.support.journal import change, faults, running, until

NIGHT = datetime(2027, 1, 1, 1, 30, tzinfo=ZoneInfo("Europe/Kyiv"))


@pytest.fixture
async def writer(tmp_path):
    writer = Writer(Store.open(tmp_path))
    yield writer
    await writer.close()


def archiving(tmp_path, writer):
    return running(Archiver(tmp_path / "archive", writer.outbox("archive")))


def files(tmp_path):
    return {p.name: p.read_bytes() for p in (tmp_path / "archive").rglob("*") if p.is_file()}


def order(id, address, payload):
    outgoing = (Outgoing("archive", address, payload),)
    return Change([Entry("expiry", "station", id, 0, b"{}", outgoing=outgoing)])


def test_the_path_is_by_utc_date_and_keeps_text_as_text():
    assert archive_path("gc1", 2, NIGHT, "ab") == "gc1/2026/12/31/20261231T233000Z_2_ab.xml"
    assert archive_path("..", "../x", NIGHT, "ab").split("/")[::4] == [
        "%2E.",
        "20261231T233000Z_%2E.%2Fx_ab.xml",
    ]


async def test_a_kill_between_commit_and_write_is_made_good(tmp_path):
    with Store.open(tmp_path) as store:
        store.commit(change("a", xml=b"<whole/>"))
    folder = tmp_path / "archive/run1/2027/01/15"
    folder.mkdir(parents=True)
    (folder / ".a.xml.part").write_bytes(b"<wh")
    writer = Writer(Store.open(tmp_path))
    async with archiving(tmp_path, writer) as archiver:
        await until(lambda: archiver.status.written)
    await writer.close()
    assert files(tmp_path) == {"a.xml": b"<whole/>"}
    assert faults(tmp_path) == []


async def test_a_stop_finishes_the_files(tmp_path, writer):
    async with archiving(tmp_path, writer):
        await writer.commit(change("a", xml=b"<a/>"))
    assert files(tmp_path) == {"a.xml": b"<a/>"}


async def test_a_blocked_folder_is_loud_and_stops_no_other(tmp_path, writer, monkeypatch):
    monkeypatch.setattr("gcdaemon.outputs.archive.RETRY_SECONDS", 0.05)
    (tmp_path / "archive").mkdir()
    (obstacle := tmp_path / "archive/gc1").touch()
    async with archiving(tmp_path, writer) as archiver:
        writer.submit(change("a", source="gc1", xml=b"<a/>"))
        writer.submit(change("b", source="gc2", xml=b"<b/>"))
        await until(lambda: archiver.status.written)
        assert archiver.status.error.startswith(f"{obstacle}: ")
        obstacle.unlink()
        await until(lambda: not archiver.status.error)
    assert files(tmp_path) == {"a.xml": b"<a/>", "b.xml": b"<b/>"}


async def test_an_empty_payload_removes_the_file_and_its_empty_folders(tmp_path, writer):
    async with archiving(tmp_path, writer):
        writer.submit(change("a", xml=b"<a/>"))
        await writer.commit(order("b", "run1/2027/01/15/a.xml", b""))
        await until(lambda: not writer.status.backlog["archive"])
    assert list((tmp_path / "archive").iterdir()) == []


async def test_no_address_leads_out_of_the_archive(tmp_path, writer, monkeypatch):
    monkeypatch.setattr("gcdaemon.outputs.drain.DRAIN_SECONDS", 0)
    async with archiving(tmp_path, writer) as archiver:
        writer.submit(order("a", "../out.xml", b"<a/>"))
        await until(lambda: archiver.status.error)
    assert not (tmp_path / "out.xml").exists()
