"""Gas days and their hours."""

import re
from datetime import date, datetime, time, timedelta, tzinfo

from gcdaemon.errors import InputError
from gcdaemon.settings import Settings

HOUR = 3600

Bounds = tuple[float, float]
"""The start, which belongs to a period, and the end, which belongs to the next."""


class GasDaySettings(Settings, frozen=True, kw_only=True):
    """The table [gas_day]."""

    start: str = "06:00"

    def __post_init__(self) -> None:
        if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]", self.start):
            raise InputError(f'start "{self.start}" is no time of day; write it like "06:00"')


class GasDay:
    """A station's calendar. Hours count from the start of the day, so they always sum to it."""

    def __init__(self, zone: tzinfo, settings: GasDaySettings | None = None) -> None:
        hour, minute = (settings or GasDaySettings()).start.split(":")
        self.zone = zone
        self.start = time(int(hour), int(minute))
        self._latest: Bounds = (0, 0)

    def begins(self, day: date) -> float:
        """A start that the clocks repeat counts the first time; one they skip comes late."""
        return datetime.combine(day, self.start, self.zone).timestamp()

    def date(self, moment: float) -> date:
        """A gas day is named after the date on which it begins."""
        day = datetime.fromtimestamp(moment, self.zone).date()
        while self.begins(day) > moment:
            day -= timedelta(days=1)
        return day

    def day(self, moment: float) -> Bounds:
        bounds = self._latest
        if not bounds[0] <= moment < bounds[1]:
            day = self.date(moment)
            bounds = self._latest = self.begins(day), self.begins(day + timedelta(days=1))
        return bounds

    def hour(self, moment: float) -> Bounds:
        day_start, day_end = self.day(moment)
        start = day_start + (moment - day_start) // HOUR * HOUR
        return start, min(start + HOUR, day_end)

    def month(self, moment: float) -> Bounds:
        first = self.date(moment).replace(day=1)
        return self.begins(first), self.begins((first + timedelta(days=31)).replace(day=1))
