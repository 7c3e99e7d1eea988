"""Files that are dropped whole, or nearly so."""

import asyncio
import errno
import os
import shutil
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.clock import Clock
from gcdaemon.collectors.base import Context
from gcdaemon.collectors.folder import FolderCollector, FolderSettings, listing

HEADER = "time,CH4,N2\n"


def report(nitrogen=10, day=14):
    return f"{HEADER}2020-03-{day} 08:00,{100 - nitrogen},{nitrogen}\n"


def many(count, nitrogen=10):
    rows = (f"{1_600_000_000 + 240 * n},{100 - nitrogen},{nitrogen}\n" for n in range(count))
    return HEADER + "".join(rows)


class Killed(BaseException):
    pass


async def test_it_runs_by_itself_until_cancelled(folder):
    settings = FolderSettings(path=folder.root, poll_seconds=0.01, settle_seconds=0.01)
    collector = FolderCollector(settings, Context("lab", ZoneInfo("UTC"), Path(), Clock()))
    folder.write("a.csv", report())
    task = asyncio.create_task(collector.run(folder.sink))
    async with asyncio.timeout(30):
        while folder.files() != ["done/a.csv"]:
            await asyncio.sleep(0.01)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert folder.sink.amounts() == [10]


async def test_files_are_read_oldest_first_once_they_have_settled(folder):
    folder.write("a.csv", report(1))
    folder.write("sub/b.dat", report(2))
    os.utime(folder.root / "sub/b.dat", (1e9, 1e9))
    await folder.wait(1)
    assert folder.sink.amounts() == []
    await folder.wait(1)
    assert folder.sink.amounts() == [2, 1]
    assert folder.files() == ["done/a.csv", "done/sub/b.dat"]
    assert folder.sink.memory == {}


async def test_temporary_files_and_the_rest_of_a_run_are_left_alone(folder):
    others = ["~$a.xlsx", ".~lock.a.csv#", "a.csv~", "a.TMP", "Thumbs.db", "1.D/RUN.LOG"]
    others += ["1.D/REPORT01.CSV", "1.D/RUN.M/INFO.TXT", "4F3A2B10"]
    for name in [*others, "1.D/Report.TXT"]:
        folder.write(name, report())
    os.mkfifo(folder.root / "pipe.csv")
    (folder.root / "loop").symlink_to(folder.root)
    await folder.wait()
    assert folder.files() == sorted([*others, "done/1.D/Report.TXT"])


async def test_patterns(folder):
    folder.start(patterns=("*.csv",), ignore=("draft*",), subfolders=False)
    for name in ("A.CSV", "b.txt", "draft.csv", "sub/c.csv"):
        folder.write(name, report())
    await folder.wait()
    assert folder.files() == ["b.txt", "done/A.CSV", "draft.csv", "sub/c.csv"]


async def test_the_same_file_again_is_stored_once_and_overwrites_nothing(folder):
    for _ in range(3):
        folder.write("a.csv", "CH4,N2\n90,10\n90,10\n")
        await folder.wait()
    assert folder.sink.amounts() == [10, 10]
    assert len(list((folder.root / "done").iterdir())) == 3


async def test_a_refused_file_gets_a_note_and_loses_nothing(folder):
    content = report(1) + "2020-03-15 08:00,98,two\n2020-03-16 08:00,97,3\n"
    folder.write("a.csv", content)
    await folder.wait()
    assert (folder.root / "rejected/a.csv").read_text() == content
    note = (folder.root / "rejected/a.csv.why.txt").read_text()
    assert 'a.csv, line 3: "N2": "two" is not a number' in note
    assert "stored from this file: 2" in note
    assert folder.sink.notes == [("file_rejected", note.splitlines()[0])]
    folder.write("a.csv", content.replace("two", "2"))
    await folder.wait()
    assert folder.sink.amounts() == [1, 3, 2]


async def test_a_name_that_is_not_unicode(folder):
    folder.write(os.fsdecode(b"\xe3\xe0\xe7.csv"), "nonsense\n")
    await folder.wait()
    assert folder.sink.notes[0][1].startswith(r"\xe3\xe0\xe7.csv: ")
    assert all(name.startswith("rejected/") for name in folder.files())


@pytest.mark.parametrize(
    "content",
    [
        "time,CH4,N2\n2020-03-14 08:00,89.9,10.25\n",
        "Component,mol%\nCH4,89.7\nC2H6,9.8\nN2,0.25\nTotal,99.75\n",
    ],
)
async def test_a_writer_may_pause_anywhere(folder, content):
    for character in content:
        folder.append("a.csv", character)
        if "," in (folder.root / "a.csv").read_text():
            await folder.wait(5)
    await folder.wait()
    assert folder.sink.amounts() in ([10.25], [0.25])
    assert (folder.files(), folder.sink.notes) == (["done/a.csv"], [])


async def test_the_first_letters_of_a_row_keep_a_file_from_being_moved(folder):
    folder.write("a.csv", "sample,CH4,N2\nNorth,90,10\nSou")
    await folder.wait()
    assert (folder.sink.amounts(), folder.files()) == ([10], ["a.csv"])


async def test_a_last_line_without_an_end_waits_unless_its_total_proves_it(folder):
    folder.write("a.csv", report(1).rstrip())
    folder.write("b.csv", f"{HEADER}2020-03-14 08:00,98,2.1")
    await folder.wait()
    assert folder.sink.amounts() == [1]
    await folder.wait(20)
    assert folder.sink.amounts() == [1, 2.1]


async def test_a_file_that_stays_unfinished_is_refused_in_the_end(folder):
    folder.write("a.xml", "<?xml version='1.0'?><iso23219><measurements>")
    await folder.wait()
    assert folder.files() == ["a.xml"]
    await folder.wait(20)
    assert folder.files() == ["rejected/a.xml", "rejected/a.xml.why.txt"]


@pytest.mark.parametrize("commits", range(6))
async def test_being_killed_at_any_commit_loses_and_doubles_nothing(folder, commits):
    folder.write("a.csv", "CH4,N2\n" + "90,10\n" * 151)
    countdown = iter(range(commits))

    def commit(measurements):
        assert not measurements or folder.files() == ["a.csv"]
        if next(countdown, None) is None:
            raise Killed

    folder.sink.before_commit = commit
    with pytest.raises(Killed):
        await folder.wait()
    folder.sink.before_commit = lambda measurements: None
    folder.start()
    await folder.wait()
    assert (len(folder.sink.stored), folder.files()) == (151, ["done/a.csv"])


async def test_a_file_that_is_overwritten_while_it_is_read_is_not_mixed_up(folder):
    folder.write("a.csv", many(300, nitrogen=10))

    def overwrite(measurements):
        folder.sink.before_commit = lambda measurements: None
        folder.write("a.csv", many(300, nitrogen=20))

    folder.sink.before_commit = overwrite
    await folder.wait()
    await folder.wait()
    assert folder.sink.amounts() == [10] * 50 + [20] * 300


async def test_small_files_do_not_wait_for_a_large_one(folder):
    padding = "x" * 2000
    folder.write("a.csv", "CH4,N2,note\n" + f"90,10,{padding}\n" * 300)
    os.utime(folder.root / "a.csv", (1e9, 1e9))
    folder.write("b.csv", report(1))
    await folder.wait()
    assert folder.sink.amounts().index(1) < 300
    assert (len(folder.sink.stored), folder.files()) == (301, ["done/a.csv", "done/b.csv"])


async def test_files_left_in_place_are_read_again_only_when_overwritten(folder):
    folder.start(move=False)
    folder.write("a.csv", report(1))
    await folder.wait()
    folder.start(move=False)
    await folder.wait()
    folder.write("a.csv", report(2))
    await folder.wait()
    assert (folder.sink.amounts(), folder.sink.offered, folder.files()) == ([1, 2], 2, ["a.csv"])


async def test_a_refused_file_left_in_place_is_tried_again_with_new_settings(folder):
    folder.write("a.csv", "date,CH4\n03/04/2020,100\n")
    for settings in ({}, {}, {"date_order": "dmy"}):
        folder.start(move=False, **settings)
        await folder.wait()
    assert (len(folder.sink.notes), folder.sink.amounts()) == (1, [100])


async def test_a_share_that_refuses_the_move(folder, monkeypatch):
    def refuse(path, target):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "rename", refuse)
    folder.write("a.csv", report())
    await folder.wait()
    await folder.wait(100)
    assert [code for code, _ in folder.sink.notes] == ["file_not_moved"]
    assert (folder.sink.offered, folder.sink.fault, folder.files()) == (1, None, ["a.csv"])


async def test_a_folder_that_vanishes_is_a_fault_and_recovers(folder):
    shutil.rmtree(folder.root)
    await folder.wait()
    assert f"{folder.root}: No such file" in folder.sink.fault
    folder.write("a.csv", report())
    await folder.wait()
    assert (folder.sink.fault, folder.sink.amounts()) == (None, [10])


async def test_folders_past_the_limits_are_a_fault(folder, monkeypatch):
    folder.write("x/" * 17 + "a.csv", report())
    await folder.wait()
    assert "16 folders deep" in folder.sink.fault
    shutil.rmtree(folder.root / "x")
    monkeypatch.setattr(listing, "MAX_FILES", 2)
    for n in range(3):
        folder.write(f"{n}.csv", report(n))
    await folder.wait(0)
    assert "over 2 files" in folder.sink.fault
    await folder.wait()
    await folder.wait()
    assert (folder.sink.fault, len(folder.sink.stored)) == (None, 3)
