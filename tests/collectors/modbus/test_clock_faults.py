"""Instrument clocks that are wrong: both times are kept, and ours stays usable."""

from datetime import UTC, datetime

import pytest

from gcdaemon.gas.judge import identify
from tests.support import FakeClock, sim
from tests.support.polling import analyser, polling
from tests.support.sim import simulate

pytestmark = pytest.mark.parametrize("link", ["tcp://", "rtu+pty://"])
PARTS = ("year", "month", "day", "hour", "minute")


async def cycles(link, *steps):
    """Each step is our time in UTC, the instrument's clock, and its stamp. The gas is steady."""
    clock = FakeClock()
    with simulate(sim.chromatograph(link=link), timezone="Europe/Kyiv") as devices:
        device = devices["gc1"]
        async with polling(analyser(link=device.url, zone="Europe/Kyiv", clock=clock)) as findings:
            await findings.more_polls(1)
            for number, (ours, shown, stamp) in enumerate(steps, 1):
                clock.wall = datetime.fromisoformat(f"{ours}Z").timestamp()
                shown = datetime.fromisoformat(shown)
                device.set({f"clock_{part}": getattr(shown, part) for part in PARTS})
                device.cycle({"methane": 100}, time=datetime.fromisoformat(stamp))
                await findings.cycle(number)
    assert len(set(map(identify, findings.measurements))) == len(steps)
    assert [m.instrument_time for m in findings.measurements] == [f"{s[2]}:00" for s in steps]
    return findings.measurements


def times(measurements):
    return [m.time.astimezone(UTC).strftime("%H:%M") for m in measurements]


def wrong(measurements):
    return ["instrument_clock_wrong" in m.flags for m in measurements]


async def test_instrument_clock_at_the_year_2000(link):
    found = await cycles(
        link,
        ("2026-01-15T10:04", "2026-01-15T12:04", "2026-01-15T12:00"),
        ("2026-01-15T10:08", "2000-01-01T00:04", "2000-01-01T00:00"),
    )
    assert (times(found), wrong(found)) == (["10:00", "10:08"], [False, True])
    assert found[1].time.year == 2026
    assert found[1].clock_offset < -26 * 365 * 86400


async def test_instrument_clock_stepped_back(link):
    found = await cycles(
        link,
        ("2026-01-15T10:04", "2026-01-15T12:04", "2026-01-15T12:00"),
        ("2026-01-15T10:08", "2026-01-15T12:08", "2026-01-15T12:04"),
        ("2026-01-15T10:12", "2026-01-15T12:04", "2026-01-15T12:00"),
    )
    assert (times(found), wrong(found)) == (["10:00", "10:04", "10:12"], [False, False, True])
    assert found[2].clock_offset == -8 * 60 + 30


async def test_instrument_clock_in_the_repeated_autumn_hour(link):
    # In Kyiv, 03:00 to 04:00 came twice that night: from 00:00 UTC, and from 01:00 UTC.
    found = await cycles(
        link,
        ("2025-10-26T00:34", "2025-10-26T03:34", "2025-10-26T03:30"),
        ("2025-10-26T01:02", "2025-10-26T03:02", "2025-10-26T03:58"),
        ("2025-10-26T01:34", "2025-10-26T03:34", "2025-10-26T03:30"),
    )
    assert (times(found), wrong(found)) == (["00:30", "00:58", "01:30"], [False] * 3)
    assert {m.clock_offset for m in found} == {30}
