"""A meter on a bench, with a gas whose conversion can be done in the head."""

import math
from datetime import UTC, datetime

from gcdaemon.errors import InputError
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.z.base import Content
from gcdaemon.metering import Counter, GasChoice, GasDay, Meter, MeterRules, Sample
from tests.support import FakeClock

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC).timestamp()
PRESSURE = 40 * 101.325
FACTOR = 50
"""40 atmospheres at the base temperature, with Z = 0.8 and a base Z of 1."""


class PlainGas:
    method = "plain"
    z_base = 1.0

    def __init__(self, z=0.8, energy=40.0, reference=None):
        self.value = z
        self.reference = reference or Reference()
        self.content = Content(
            energy_MJ=energy, mass_kg=0.7, hydrogen_m3=0.2, hydrogen_MJ=2.4, co2_kg=1.5
        )

    def z(self, pressure_kPa, temperature_K):
        if temperature_K < 230:
            raise InputError("the gas condenses")
        return self.value, ()


GAS = GasChoice("first", PlainGas())


class Rig:
    """Commits as the service does, so that `kill` loses what the service would lose."""

    def __init__(self, gas=GAS, start=NOON, calendar=None, has_counter=True, **rules):
        self.clock = FakeClock(start)
        self.gas, self.calendar, self.has_counter = gas, calendar or GasDay(UTC), has_counter
        self.rules = MeterRules(**{"record_seconds": 0} | rules)
        self.scale, self.modulus = 1, 2**32
        self.committed = None
        self.readings, self.raws, self.periods, self.notes = [], [], [], []
        self.kill()

    def kill(self, down=0):
        self.clock.advance(down)
        self.meter = Meter(
            "north", "run1", self.rules, self.calendar, self.committed, has_counter=self.has_counter
        )
        self.use(self.gas)

    def commit(self, output):
        if output is not None:
            self.committed = self.meter.state()
            self.readings += [reading for reading, _ in output.readings]
            self.raws += [raw for _, raw in output.readings]
            self.periods += output.periods
            self.notes += output.notes

    def use(self, gas):
        self.gas = gas
        self.commit(self.meter.use(gas))

    def poll(self, *counts, every=1, reverse=None, **fields):
        for count in counts or [None]:
            self.clock.advance(every)
            sample = Sample(
                time=self.clock.time(),
                monotonic=self.clock.monotonic(),
                volume=self._counter(count),
                reverse_volume=self._counter(reverse),
                **{"pressure_kPa": PRESSURE, "temperature_C": 15} | fields,
            )
            self.commit(self.meter.poll(sample))

    def idle(self, seconds, every=1):
        for _ in range(seconds // every):
            self.clock.advance(every)
            self.commit(self.meter.tick(self.clock.time(), self.clock.monotonic()))

    def flush(self):
        self.commit(self.meter.flush())

    def _counter(self, count):
        return None if count is None else Counter(count, self.scale, self.modulus)

    @property
    def totals(self):
        return self.readings[-1].totals

    @property
    def flags(self):
        return {flag for reading in self.readings for flag in reading.flags}

    @property
    def codes(self):
        return [note.code for note in self.notes if note.code != "first_poll"]

    @property
    def hours(self):
        return [period for period in self.periods if period.period == "hour"]

    @property
    def days(self):
        return [period for period in self.periods if period.period == "day"]


def total(messages, field="volume_m3"):
    return math.fsum(getattr(message, field) for message in messages)
