"""An instrument's clock, which shows local time and can be wrong."""

from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from gcsim.errors import SimError
from gcsim.model.faults import Faults


class InstrumentClock:
    def __init__(self, start: datetime, zone: ZoneInfo, faults: Faults) -> None:
        self.start = start.astimezone(UTC)
        self.zone = zone
        self.ahead = 0.0
        self._faults = faults

    def true(self, now: float) -> datetime:
        return self.start + timedelta(seconds=now)

    def shown(self, now: float, ago: float = 0) -> datetime:
        """What the clock, as it is set `now`, makes of the moment `ago` seconds earlier."""
        moment = self.true(now)
        if fault := self._faults.peek("clock-2000", now):
            moment = datetime(2000, 1, 1, tzinfo=self.zone) + timedelta(
                seconds=now - fault.at + ago
            )
        elif fault := self._faults.peek("repeated-hour", now):
            moment = end_of_summer_time(self.start, self.zone)
            moment += timedelta(seconds=now - fault.at - fault.value)
        shift = self.ahead - ago
        if fault := self._faults.peek("clock-offset", now):
            shift += fault.value
        if fault := self._faults.peek("clock-back", now):
            shift -= fault.value
        return (moment.astimezone(UTC) + timedelta(seconds=shift)).astimezone(self.zone)


@cache
def end_of_summer_time(before: datetime, zone: ZoneInfo) -> datetime:
    """The last moment at which the zone's clocks went back."""
    moment = before.astimezone(UTC).replace(minute=0, second=0, microsecond=0)
    for _ in range(2 * 24 * 370):
        earlier = moment - timedelta(minutes=30)
        if moment.astimezone(zone).fold and not earlier.astimezone(zone).fold:
            return moment
        moment = earlier
    raise SimError(f'no hour repeats in {zone.key}; set a timezone like "Europe/Berlin"')
