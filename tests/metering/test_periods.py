from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from gcdaemon.errors import InputError
from gcdaemon.metering import GasDay, GasDaySettings
from tests.metering.rig import NOON, PRESSURE, Rig, total

YEAR = 365 * 86400


@pytest.mark.parametrize(
    ("zone", "start", "first", "hours"),
    [
        ("Europe/Kyiv", "07:00", "2026-03-28T05:00Z", 23),
        ("Europe/Kyiv", "07:00", "2026-10-24T04:00Z", 25),
        ("Europe/Berlin", "02:30", "2026-03-28T01:30Z", 24),
        ("Europe/Berlin", "02:30", "2026-10-25T00:30Z", 25),
        ("Asia/Kolkata", "06:00", "2026-01-05T00:30Z", 24),
        ("Australia/Lord_Howe", "06:00", "2026-10-02T19:30Z", 23.5),
    ],
)
def test_records_sum_to_hours_and_hours_to_the_gas_day(zone, start, first, hours):
    first = datetime.fromisoformat(first)
    calendar = GasDay(ZoneInfo(zone), GasDaySettings(start=start))
    rig = Rig(
        start=first.timestamp() - 1000, calendar=calendar, poll_seconds=70, record_seconds=600
    )
    rig.poll(*range(0, 27 * 3600, 70), every=70)
    day = rig.days[1]
    assert (day.start, day.flags) == (first, ())
    assert day.volume_m3 == pytest.approx(hours * 3600, rel=1e-14)
    own = [hour for hour in rig.hours if day.start <= hour.start < day.end]
    assert total(own, "energy_MJ") == pytest.approx(day.energy_MJ, rel=1e-14)
    for hour in own:
        records = [r for r in rig.readings if hour.start <= r.start < hour.end]
        assert (records[0].start, records[-1].end) == (hour.start, hour.end)
        assert total(records, "co2_kg") == pytest.approx(hour.co2_kg, rel=1e-14)
        assert hour.totals == records[-1].totals


def test_a_start_that_is_no_time_is_refused():
    with pytest.raises(InputError, match="06:00"):
        GasDaySettings(start="24:00")


def test_an_hour_is_weighted_by_flow():
    rig = Rig(poll_seconds=600)
    rig.poll(0, 100, every=600)
    rig.poll(400, every=600, pressure_kPa=2 * PRESSURE)
    rig.poll(400, 400, 400, every=600, pressure_kPa=500)
    assert rig.hours[0].pressure_kPa == pytest.approx(1.75 * PRESSURE)


def test_a_gap_while_down_is_spread_over_its_hours():
    rig = Rig(start=NOON + 1799)
    rig.poll(0)
    rig.kill(3 * 3600 - 31)
    rig.idle(30)
    rig.poll(3000, 3000)
    assert [(h.volume_m3, h.flags) for h in rig.hours] == [
        (volume, ("estimated",)) for volume in (500, 1000, 1000)
    ]
    assert (rig.totals.disturbed.volume_m3, rig.codes) == (3000, ["gap"])


def test_periods_close_while_the_meter_is_silent_and_are_supplemented():
    rig = Rig(start=NOON + 16 * 3600 - 2, record_seconds=60)
    rig.poll(0, 1)
    rig.idle(3 * 3600 + 1799)
    assert [(p.period, p.flags) for p in rig.periods[1:]] == [
        (period, ("incomplete",)) for period in ("hour", "hour", "day", "hour")
    ]
    rig.poll(351, 351)
    late = [(p.period, p.start.hour, p.volume_m3) for p in rig.periods if "supplement" in p.flags]
    assert late == [("hour", 4, 100), ("hour", 5, 100), ("day", 6, 200), ("hour", 6, 100)]
    assert rig.totals.volume_m3 == 351


def test_a_tick_closes_the_record_of_a_silent_meter():
    rig = Rig(record_seconds=60)
    rig.poll(0, 1, 2)
    rig.idle(60)
    assert rig.totals.volume_m3 == 2


def test_one_lost_poll_is_no_gap_and_three_are():
    rig = Rig()
    rig.poll(0)
    for failures, count in ((1, 10), (3, 30)):
        for _ in range(failures):
            rig.meter.fail()
        rig.poll(count, count)
    assert (rig.totals.volume_m3, rig.totals.disturbed.volume_m3) == (30, 20)


@pytest.mark.parametrize("down", [False, True])
@pytest.mark.parametrize(
    "step", [-NOON, -26 * YEAR, -YEAR, -86400, -5000, -10, 10, 5000, 86400, 30 * YEAR]
)
def test_a_step_of_the_clock_loses_and_doubles_nothing(step, down):
    rig = Rig(record_seconds=60, poll_seconds=60)
    rig.poll(*range(100), every=60)
    rig.clock.wall += step
    if down:
        rig.clock.elapsed = 0
        rig.kill()
    rig.poll(*range(100, 300), every=60)
    rig.clock.wall -= step
    rig.poll(*range(300, 500), every=60)
    rig.flush()
    rig.idle(2 * 86400, every=3600)
    assert rig.totals.volume_m3 == 499
    assert total(rig.hours) == pytest.approx(499) == total(rig.days)
    assert "clock_stepped" in rig.codes
    assert len(rig.hours) < 100
    if abs(step) <= 5000 or NOON + step < datetime(2020, 1, 1, tzinfo=UTC).timestamp():
        assert all(a.end == b.start for a, b in pairwise(rig.readings))
        assert all(a.end == b.start for a, b in pairwise(rig.hours))


def test_a_flow_rate_is_integrated_over_real_time():
    rig = Rig(has_counter=False)
    for step in (0, 7200, -9000, 0):
        rig.clock.wall += step
        rig.poll(flow_m3_h=3600)
    assert rig.totals.volume_m3 == 3


def test_days_of_flow_are_believed_after_a_boot_in_1970():
    rig = Rig(max_flow_m3_h=5000)
    rig.poll(0)
    rig.clock.wall = rig.clock.elapsed = 0
    rig.kill()
    rig.poll(300_000, 300_000)
    assert (rig.totals.volume_m3, rig.readings[-1].end.year) == (300_000, 2026)
    assert list(rig.meter.faults) == ["clock_not_set"]
