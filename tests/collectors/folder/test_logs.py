"""Tables that grow by a line a cycle."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.collectors.folder import collector, filing

HEADER = "time,CH4,N2\n"
CYCLE = 240
DAY = 86400


def line(n, start=datetime(2020, 3, 14, tzinfo=UTC)):
    return f"{start + timedelta(seconds=n * CYCLE):%F %T},{100 - n},{n}\n"


async def test_a_log_is_followed_across_restarts_and_moved_once_idle(folder):
    folder.write("gc_log.csv", HEADER)
    for n in range(1, 6):
        await folder.wait(CYCLE)
        folder.append("gc_log.csv", line(n))
        if n == 3:
            folder.start()
    await folder.wait(DAY - 1)
    assert (folder.sink.amounts(), folder.sink.offered) == ([1, 2, 3, 4, 5], 5)
    assert folder.files() == ["gc_log.csv"]
    await folder.wait()
    assert folder.files() == ["done/gc_log.csv"]


@pytest.mark.parametrize(("name", "rows"), [("results.csv", 2), ("gc1_2026-03-14.csv", 1)])
async def test_a_table_that_reaches_the_present_may_be_a_log(folder, name, rows):
    folder.write(name, HEADER + "".join(line(n, datetime.now(UTC)) for n in range(rows)))
    await folder.wait(CYCLE)
    assert (len(folder.sink.stored), folder.files()) == (rows, [name])
    await folder.wait(1800)
    assert folder.files() == [f"done/{name}"]


async def test_a_named_log_is_never_moved_and_half_a_line_never_read(folder):
    folder.start(logs=("a.csv",))
    folder.write("a.csv", HEADER + line(1) + "2020-03-14 08:00,90,10")
    await folder.wait(DAY / 2)
    assert folder.sink.amounts() == [1]
    folder.append("a.csv", ".25\n")
    await folder.wait(2 * DAY)
    assert (folder.sink.amounts(), folder.files()) == ([1, 10.25], ["a.csv"])


async def test_a_log_that_never_rests_is_read_as_it_goes(folder):
    folder.write("a.csv", HEADER)
    for n in range(20):
        folder.append("a.csv", line(n))
        await folder.wait(1)
    assert len(folder.sink.stored) >= 13


async def test_a_file_that_its_writer_holds_open_stays(folder):
    with (folder.root / "a.csv").open("w") as file:
        print(HEADER + line(1) + line(25)[:-2], end="", file=file, flush=True)
        await folder.wait(2 * DAY)
        await folder.wait(2 * DAY)
        assert (folder.sink.amounts(), folder.files()) == ([1], ["a.csv"])
        file.write("5\n")
    await folder.wait()
    assert (folder.sink.amounts(), folder.files()) == ([1, 25], ["done/a.csv"])


async def test_a_log_comes_back_if_an_unseen_writer_goes_on_in_done(folder, monkeypatch):
    for module in (collector, filing):
        monkeypatch.setattr(module, "is_being_written", lambda path: False)
    with (folder.root / "a.csv").open("w", buffering=1) as file:
        file.write(HEADER)
        for n in (1, 2, 3):
            file.write(line(n))
            await folder.wait(CYCLE)
    assert (folder.sink.amounts(), folder.files()) == ([1, 2, 3], ["a.csv"])


async def test_a_log_that_goes_on_without_its_header_borrows_the_last_one(folder):
    folder.write("a.csv", "time,N2,CH4\n2020-01-01 00:00,9,91\n")
    await folder.wait()
    folder.write("a.csv", HEADER + line(1))
    for n in (2, 3):
        await folder.wait(CYCLE)
        folder.append("a.csv", line(n))
    await folder.wait(CYCLE)
    last = list(folder.sink.stored.values())[-1]
    assert folder.sink.amounts() == [91, 1, 2, 3]
    assert (last.peaks[-1].name, last.flags) == ("N2", ("header_assumed",))
    assert "a.csv" in folder.files()


async def test_a_garbled_line_is_reported_once_and_stops_nothing(folder):
    folder.write("log.csv", HEADER)
    for text in (line(1), "2020-03-14 00:08:00,9#,1\n", line(3), line(4)):
        folder.append("log.csv", text)
        await folder.wait(CYCLE)
    assert (folder.sink.amounts(), len(folder.sink.notes)) == ([1, 3, 4], 1)
    await folder.wait(DAY)
    assert "line 3" in (folder.root / "rejected/log.csv.why.txt").read_text()


async def test_rows_of_an_unclear_order_are_read_once_the_log_settles_it(folder):
    folder.write("log.csv", HEADER + "12/03/2020 08:00,99,1\n")
    await folder.wait(CYCLE)
    assert "--date-order" in folder.sink.notes[0][1]
    folder.append("log.csv", "13/03/2020 08:00,98,2\n")
    await folder.wait(DAY)
    await folder.wait()
    assert (folder.sink.amounts(), folder.files()) == ([1, 2], ["done/log.csv"])


async def test_a_log_in_local_time_keeps_both_autumn_hours(folder):
    folder.start(zone="Europe/Kyiv")
    times = [datetime(2023, 10, 28, 23, tzinfo=UTC) + timedelta(minutes=20 * n) for n in range(12)]
    folder.write("log.csv", HEADER)
    for time in times:
        folder.append("log.csv", f"{time.astimezone(ZoneInfo('Europe/Kyiv')):%F %T},90,10\n")
        await folder.wait(1200)
    assert [measurement.time for measurement in folder.sink.stored.values()] == times


async def test_a_log_with_a_row_for_each_component_is_read_in_whole_analyses(folder):
    folder.write("log.csv", "time,name,mol%\n")
    for hour in (8, 9, 10):
        for row in ("CH4,90.1", "N2,9.6", "CO2,0.2"):
            folder.append("log.csv", f"2020-03-14 {hour}:00,{row}\n")
            await folder.wait(30)
    assert [len(measurement.peaks) for measurement in folder.sink.stored.values()] == [3, 3, 3]
