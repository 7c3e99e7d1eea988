"""Whatever happens to a counter, its host and its gas, the books equal what flowed."""

from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from gcdaemon.metering import GasChoice
from tests.metering.rig import FACTOR, GAS, NOON, PlainGas, Rig, total

TOP = 2**32
YEAR = 365 * 86400


class Station(RuleBasedStateMachine):
    @initialize(
        index=st.sampled_from([10**6, 2**31, TOP - 3000, TOP - 5]),
        record_seconds=st.sampled_from([0, 7, 60]),
        gas=st.sampled_from([GAS, None]),
    )
    def install(self, index, record_seconds, gas):
        self.rig = Rig(gas, start=NOON + 17 * 3600 + 3580, record_seconds=record_seconds)
        self.index, self.flowed, self.steps = index, 0, 0
        self.rig.poll(index)

    def pass_gas(self, volume):
        self.index, self.flowed = (self.index + volume) % TOP, self.flowed + volume

    def settle(self):
        self.rig.poll(*[self.index] * 4)

    @rule(volumes=st.lists(st.integers(0, 3) | st.integers(0, 3000), min_size=1, max_size=5))
    def flow(self, volumes):
        for volume in volumes:
            self.pass_gas(volume)
            self.rig.poll(self.index)

    @rule(wrong=st.sampled_from([0, TOP - 1, None]) | st.integers(0, TOP - 1))
    def misread(self, wrong):
        self.rig.poll(self.index, self.index, self.index, wrong, self.index)

    @rule(by=st.integers(2, 40_000))
    def spike(self, by):
        self.rig.poll(self.index, self.index, self.index, (self.index + by) % TOP, self.index)

    @precondition(lambda self: 10**6 <= self.index <= 0.98 * TOP)
    @rule(index=st.sampled_from([0, 17, 300_000]))
    def replace_the_meter(self, index):
        self.settle()
        self.index = index
        self.settle()
        self.flow([50])
        self.settle()

    @rule(down=st.sampled_from([0, 2, 5000, 90_000]), volume=st.integers(0, 3000))
    def kill(self, down, volume):
        self.pass_gas(volume)
        self.rig.kill(down)

    @rule(seconds=st.sampled_from([100, 8000]), volume=st.integers(0, 3000))
    def fall_silent(self, seconds, volume):
        self.pass_gas(volume)
        self.rig.idle(seconds, every=50)

    @rule(by=st.sampled_from([-56 * YEAR, -86400, -4000, -3, 3, 4000, YEAR]))
    def step_the_clock(self, by):
        self.steps += 1
        self.rig.clock.wall = max(self.rig.clock.wall + by, 0)

    @rule(name=st.sampled_from(["first", "second", None]))
    def change_the_gas(self, name):
        self.rig.use(name and GasChoice(name, PlainGas()))

    @invariant()
    def nothing_is_booked_that_has_not_flowed(self):
        assert self.rig.meter.totals.volume_m3 + self.rig.meter.waiting_m3 <= self.flowed + 1

    def teardown(self):
        rig = self.rig
        rig.use(GAS)
        self.flow([5])
        self.settle()
        rig.flush()
        assert rig.totals.volume_m3 == self.flowed
        assert rig.totals.base_volume_m3 == pytest.approx(self.flowed * FACTOR, rel=1e-12)
        if not self.steps:
            assert all(a.end == b.start for a, b in pairwise(rig.readings))
        rig.clock.wall = max(reading.end for reading in rig.readings).timestamp()
        rig.idle(2 * 86400, every=43200)
        for messages in (rig.readings, rig.hours, rig.days):
            assert total(messages) == pytest.approx(self.flowed, rel=1e-12)
        ids = [message.id for message in rig.readings + rig.periods]
        assert len(set(ids)) == len(ids)


TestStation = Station.TestCase
TestStation.settings = settings(max_examples=120, stateful_step_count=25)


def test_totals_do_not_drift_over_ten_years_of_one_second_polls():
    """An hour of polls errs by a bound that does not depend on the totals that it is added to.

    So 87,660 such hours err by 87,660 times as much at most, which is the same share.
    """
    cubic_foot = Fraction("0.028316846592")

    def hour_after(years):
        rig = Rig(record_seconds=0)
        rig.scale, rig.modulus = float(cubic_foot), 2**64
        counts = [year * YEAR * 37 for year in range(years + 1) for _ in range(2)]
        rig.poll(*counts, every=YEAR // 2)
        rig.poll(*range(counts[-1] + 37, counts[-1] + 37 * 3601, 37))
        return rig.totals, (counts[-1] + 37 * 3600) * cubic_foot

    for years in (0, 10):
        totals, volume = hour_after(years)
        assert totals.volume_m3 == float(volume)
        assert totals.base_volume_m3 == pytest.approx(float(volume * FACTOR), rel=1e-15, abs=2e-9)
        assert totals.energy_MJ == pytest.approx(float(volume * FACTOR * 40), rel=1e-15, abs=2e-9)

    # The check can fail: plain floats miss it within that one hour.
    naive = float((volume - 37 * 3600 * cubic_foot) * FACTOR)
    for _ in range(3600):
        naive += float(37 * cubic_foot * FACTOR)
    assert naive != pytest.approx(float(volume * FACTOR), rel=1e-15, abs=2e-9)
