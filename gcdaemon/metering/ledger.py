"""The totals, and the hours and gas days that are still open."""

from typing import Literal

from msgspec import Struct

from gcdaemon.clock import utc
from gcdaemon.gas.reference import Reference
from gcdaemon.messages import Period, Reading, make_id
from gcdaemon.metering.gas_day import Bounds, GasDay
from gcdaemon.metering.record import Contents, Means, Record
from gcdaemon.metering.sums import NOTHING, Sums, as_totals, plus


class Tally(Struct, array_like=True):
    """An open hour or day."""

    bounds: Bounds
    means: Means
    sums: Sums = NOTHING
    contents: Contents = (0.0,) * 4
    flags: set[str] = set()

    def add(self, sums: Sums, contents: Contents, means: Means, flags: set[str]) -> None:
        self.sums = plus(self.sums, sums)
        if sums[0]:
            pairs = zip(self.contents, contents, strict=True)
            self.contents = tuple([None if a is None or b is None else a + b for a, b in pairs])
        if means.weight:
            self.means.add(means.weight, means.pressure_kPa, means.temperature_C, means.z)
        self.flags |= flags


class Balance(Struct, array_like=True):
    """What a ledger keeps across a restart."""

    closed: float | None = None
    """Hours and days that end by this time have been published."""
    messages: int = 0
    totals: Sums = NOTHING
    reference: tuple[float, float, float] | None = None
    hour: Tally | None = None
    days: list[Tally] = []
    """Two are open while a gap is made up for across the start of a day."""


class Ledger:
    def __init__(self, station: str, meter: str, calendar: GasDay, balance: Balance) -> None:
        self._station, self._meter, self._calendar = station, meter, calendar
        self._balance = balance
        self.reference: Reference | None = None
        if balance.reference:
            combustion, metering, pressure = balance.reference
            self.reference = Reference(
                combustion_temperature=combustion,
                metering_temperature=metering,
                metering_pressure=pressure,
            )

    def refer_to(self, new: Reference, periods: list[Period]) -> None:
        """No period mixes two sets of reference conditions."""
        self._cut_short(periods)
        self.reference = new
        numbers = (new.combustion_temperature, new.metering_temperature, new.metering_pressure)
        self._balance.reference = numbers

    def enter(self, record: Record, periods: list[Period]) -> Reading:
        balance, sums, content = self._balance, record.sums(), record.content
        bounds = self._calendar.hour(record.start)
        if balance.hour and balance.hour.bounds != bounds:
            self._close_hour(balance.hour, periods)
        if balance.hour is None:
            balance.hour = self._open(bounds)
        if balance.closed is None:
            balance.closed = record.start
        own = as_totals(sums)
        contents = record.contents()
        balance.hour.add(sums, contents, record.means, record.flags)
        balance.totals = plus(balance.totals, sums)
        end = record.polls[-1].time
        return Reading(
            station=self._station,
            id=self._id(record.start, end, sums, record.analysis_id),
            meter=self._meter,
            start=utc(record.start),
            end=utc(end),
            analysis_id=record.analysis_id,
            z_method=record.z_method,
            z=record.means.z,
            z_base=record.z_base,
            pressure_kPa=record.means.pressure_kPa,
            temperature_C=record.means.temperature_C,
            volume_m3=own.volume_m3,
            base_volume_m3=own.base_volume_m3,
            energy_MJ=own.energy_MJ,
            mass_kg=contents[0],
            hydrogen_volume_m3=contents[1],
            hydrogen_energy_MJ=contents[2],
            co2_kg=contents[3],
            hydrogen_volume_percent=_percent(content.hydrogen_m3, 1),
            hydrogen_energy_percent=_percent(content.hydrogen_MJ, content.energy_MJ),
            disturbed=own.disturbed,
            reverse=own.reverse,
            reference=record.reference,
            flags=tuple(sorted(record.flags)),
            totals=as_totals(balance.totals),
        )

    def close(self, until: float, periods: list[Period]) -> None:
        """Publish what ends by `until`, up to which all volume has been entered."""
        self._close(until, periods)
        self._balance.closed = max(until, self._balance.closed or until)

    def close_unfinished(self, until: float, longest: float, periods: list[Period]) -> None:
        """Publish what ends by `until` though the meter is silent. Supplements may follow."""
        balance = self._balance
        if balance.closed is None:
            return
        if until - balance.closed > longest:
            self.start_over(until, periods)
        while (bounds := self._calendar.hour(balance.closed))[1] <= until:
            if balance.hour and balance.hour.bounds != bounds:
                self._close_hour(balance.hour, periods)
            balance.hour = balance.hour or self._open(bounds)
            balance.hour.flags.add("incomplete")
            self.close(bounds[1], periods)

    def start_over(self, time: float, periods: list[Period]) -> None:
        """Publish all that is open, since the clock has leapt to `time`."""
        self._cut_short(periods)
        self._balance.closed = time

    def _open(self, bounds: Bounds) -> Tally:
        closed = self._balance.closed
        again = closed is not None and bounds[1] <= closed
        return Tally(bounds, Means(), flags={"supplement"} if again else set())

    def _cut_short(self, periods: list[Period]) -> None:
        for tally in filter(None, (self._balance.hour, *self._balance.days)):
            tally.flags.add("cut_short")
        self._close(float("inf"), periods)

    def _close(self, until: float, periods: list[Period]) -> None:
        balance = self._balance
        if balance.hour and balance.hour.bounds[1] <= until:
            self._close_hour(balance.hour, periods)
        for day in [day for day in balance.days if day.bounds[1] <= until]:
            balance.days.remove(day)
            periods.append(self._period("day", day))

    def _close_hour(self, hour: Tally, periods: list[Period]) -> None:
        balance = self._balance
        balance.hour = None
        periods.append(self._period("hour", hour))
        bounds = self._calendar.day(hour.bounds[0])
        day = next((day for day in balance.days if day.bounds == bounds), None)
        if day is None:
            balance.days.append(day := self._open(bounds))
        if "supplement" in hour.flags:
            day.flags.discard("incomplete")
        day.add(hour.sums, hour.contents, hour.means, hour.flags - {"supplement"})

    def _period(self, kind: Literal["hour", "day"], tally: Tally) -> Period:
        own, means = as_totals(tally.sums), tally.means
        return Period(
            station=self._station,
            id=self._id(kind, tally.bounds, tally.sums),
            meter=self._meter,
            period=kind,
            start=utc(tally.bounds[0]),
            end=utc(tally.bounds[1]),
            z=means.z if means.weight else None,
            pressure_kPa=means.pressure_kPa if means.weight else None,
            temperature_C=means.temperature_C if means.weight else None,
            volume_m3=own.volume_m3,
            base_volume_m3=own.base_volume_m3,
            energy_MJ=own.energy_MJ,
            mass_kg=tally.contents[0],
            hydrogen_volume_m3=tally.contents[1],
            hydrogen_energy_MJ=tally.contents[2],
            co2_kg=tally.contents[3],
            disturbed=own.disturbed,
            reverse=own.reverse,
            reference=self.reference or Reference(),
            flags=tuple(sorted(tally.flags)),
            totals=as_totals(self._balance.totals),
        )

    def _id(self, *content: object) -> str:
        # The content keeps ids apart when the count repeats, as after restoring a backup.
        self._balance.messages += 1
        return make_id(self._station, self._meter, self._balance.messages, *content)


def _percent(part: float | None, whole: float | None) -> float | None:
    return 100 * part / whole if part is not None and whole else None
