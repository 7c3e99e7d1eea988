from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcdaemon.collectors.instrument_time import InstrumentTime

NOW = datetime(2026, 1, 15, 10, 0, 30, tzinfo=UTC)
KYIV = ZoneInfo("Europe/Kyiv")


def local(seconds_ago):
    return datetime(2026, 1, 15, 12, 0, 30) - timedelta(seconds=seconds_ago)


@pytest.mark.parametrize(
    ("stamp_age", "live", "offset", "age", "flagged"),
    [
        (240, True, None, 240, False),
        (-60, True, None, -60, False),
        (-3600, True, None, 0, True),
        (3600, True, None, 0, True),
        (86400, False, None, 86400, False),
        (86400, False, 20, 86400, False),
        (26 * 365 * 86400, False, None, 0, True),
        (7200 + 86400, False, -7200, 86400, True),
        (0, False, 7200, 7200, True),
        (86400, False, -8e8, 86400, True),
    ],
)
def test_a_stamp_is_used_while_credible(stamp_age, live, offset, age, flagged):
    placed = InstrumentTime(KYIV).place(1, local(stamp_age), NOW, live=live, offset=offset)
    assert (NOW - placed.time).total_seconds() == age
    assert ("time_assumed" in placed.flags, bool(placed.warnings)) == (flagged, flagged)
    assert placed.instrument_time == local(stamp_age).isoformat()


def test_streams_have_their_own_order():
    times = InstrumentTime(KYIV)
    times.place(1, local(0), NOW)
    assert times.place(2, local(300), NOW).flags == ()
    assert times.place(1, local(300), NOW).flags


def test_stamps_are_trusted_again_after_a_cycle_on_our_clock():
    times = InstrumentTime(KYIV)
    times.place(1, None, NOW)
    # The next analysis began in the minute in which that one ended.
    assert times.place(1, local(30), NOW + timedelta(minutes=4)).flags == ()


def test_a_clock_that_is_set_back_a_little_costs_one_flag():
    times = InstrumentTime(KYIV)
    times.place(1, local(60), NOW)
    # Cycles of one minute, stamped at their start by a clock that is now three minutes slow.
    placed = [
        times.place(1, local(240 - 60 * n), NOW + timedelta(minutes=n), offset=-180)
        for n in range(1, 8)
    ]
    assert [bool(each.flags) for each in placed] == [True] + 6 * [False]
    assert all(a.time < b.time for a, b in pairwise(placed))
    assert placed[-1].time == NOW + timedelta(minutes=3)


def test_a_slow_clock_is_not_believed_for_a_cycle_that_ended_during_a_restart():
    times, later = InstrumentTime(KYIV), NOW + timedelta(minutes=4)
    times.place(1, local(7200), NOW)
    placed = times.place(1, local(7200 - 240), later, live=False)
    assert (placed.time, "instrument_clock_wrong" in placed.flags) == (later, True)


def test_our_own_clock_stepping_back_does_not_hold_cycles_in_the_future():
    times = InstrumentTime(KYIV)
    times.place(1, None, NOW + timedelta(days=1))
    assert times.place(1, local(0), NOW).time == NOW


@given(st.lists(st.tuples(st.integers(0, 600), st.integers(-4000, 4000) | st.integers(0, 10**9))))
def test_live_cycles_stay_in_order_and_near_our_clock(steps):
    times, now, previous = InstrumentTime(KYIV), NOW, NOW - timedelta(days=1)
    for wait, error in steps:
        now += timedelta(seconds=wait)
        time = times.place(1, local(error) + (now - NOW), now).time
        assert previous < time
        assert -timedelta(minutes=3) < now - time <= timedelta(minutes=20)
        previous = time
