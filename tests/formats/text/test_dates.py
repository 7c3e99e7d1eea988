from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.errors import InputError
from gcdaemon.formats.text import Dates, Timeline, moment
from tests.support.tables import source

KYIV = ZoneInfo("Europe/Kyiv")
# Its clocks went back from 04:00 to 03:00 at this moment.
CHANGE = datetime(2023, 10, 29, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-14 15:04",
        "2026-03-14T15:04:00.000",
        "2026/3/14 15:04:00",
        "14.03.2026 15:04",
        "14.03.26 15.04.00",
        "14/03/2026 15:04",
        "3/14/2026 3:04:00 PM",
        "3/14/26 3:04 p.m.",
        "14-Mar-26, 15:04:00",
        "March 14th, 2026 at 3:04 pm",
        "Sat Mar 14 15:04:00 2026",
        "15:04 14 März 2026",
        "14 марта 2026 г. 15:04",
        "2026年3月14日 下午3:04",
        "2026年3月14日15时04分",
        "20260314150400",
        "20260314_1504",
        "2026-03-14_15-04-00",
        "46095.627777778",
    ],
)
def test_the_usual_spellings(written):
    assert Dates().parse(written).time == datetime(2026, 3, 14, 15, 4)


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-14T15:04:00Z",
        "2026-03-14 17:04:00 +0200",
        "14.03.2026 16:04 CET",
        "Sat, 14 Mar 2026 15:04:00 GMT",
        "2026-03-14 10:04 UTC-5",
        "1773500640",
        "1773500640000",
    ],
)
def test_spellings_with_a_zone(written):
    assert Dates().parse(written).time == datetime(2026, 3, 14, 15, 4, tzinfo=UTC)


def test_midnight_and_noon():
    hours = [Dates().parse(f"2026-03-14 {t}").time for t in ("12:30 AM", "12:30 PM", "24:00")]
    assert [(t.day, t.hour) for t in hours] == [(14, 0), (14, 12), (15, 0)]


@pytest.mark.parametrize(
    "written", ["31.02.2026", "2026-03-14 25:00", "0001-01-01 00:00", "soon", "14.03.2026 9:00 CST"]
)
def test_what_is_no_date(written):
    with pytest.raises(InputError, match="is no date"):
        Dates().parse(written)


@pytest.mark.parametrize(
    ("others", "month"),
    [
        (["13/04/2026"], 4),
        (["04/13/2026"], 3),
        (["02/04/2026 23:58", "03/04/2026 00:02"], 4),
        (["03/03/2026 23:58", "03/04/2026 00:02"], 3),
    ],
)
def test_other_stamps_settle_the_order(others, month):
    dates = Dates()
    for other in others:
        dates.learn(other)
    assert dates.parse("03/04/2026").time.month == month


def test_the_order_is_not_guessed():
    dates = Dates()
    for daily_or_monthly in ("01/04/2026 08:00", "02/04/2026 08:00", "03/04/2026 08:00"):
        dates.learn(daily_or_monthly)
    with pytest.raises(InputError, match=r"3 April 2026 or 4 March 2026.*date_order.*--date-order"):
        dates.parse("03/04/2026")
    assert Dates("mdy").parse("03/04/2026").time.month == 3


def local(time):
    return time.astimezone(KYIV).replace(tzinfo=None, fold=0)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("minutes", [4, 7, 30, 60, 120])
def test_a_log_runs_through_the_repeated_hour(minutes, direction):
    times = [CHANGE + timedelta(minutes=minutes * n) for n in range(-40, 40)][::direction]
    timeline = Timeline(source("Europe/Kyiv"))
    placed = [timeline.place(local(time)) for time in times]
    assert [p.time for p in placed] == times
    assert not any(p.flags for p in placed)


def test_a_doubled_row_is_not_taken_for_the_second_hour():
    times = [CHANGE + timedelta(minutes=m) for m in (-70, -50, -30, -30, -10, 10)]
    timeline = Timeline(source("Europe/Kyiv"))
    assert [timeline.place(local(time)).time for time in times] == times


def test_a_lone_stamp_in_that_hour_goes_by_the_files_age_but_keeps_its_identity():
    stamp, half = datetime(2023, 10, 29, 3, 30), timedelta(minutes=30)
    first, second = (
        moment(stamp, source("Europe/Kyiv", time + timedelta(minutes=4)))
        for time in (CHANGE - half, CHANGE + half)
    )
    assert (first.time, second.time) == (CHANGE - half, CHANGE + half)
    assert first.flags == second.flags == ("time_ambiguous",)
    assert first.cycle == second.cycle is not None
