"""From local time stamps to UTC, through the hour that comes twice in autumn."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from gcdaemon.formats.options import Source

_SOON = timedelta(minutes=30)
_NEARBY = timedelta(hours=3)


class Moment(NamedTuple):
    """Fields of a `Measurement`."""

    time: datetime
    instrument_time: str | None = None
    flags: tuple[str, ...] = ()
    cycle: str | None = None
    """Set where another copy of the file might be given another `time`."""


def moment(stamp: datetime, source: Source) -> Moment:
    """For a file with one time stamp."""
    return Timeline(source).place(stamp)


class Timeline:
    """Places one stream's time stamps, in the order of the file: oldest or newest first."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._last: Moment | None = None
        self._direction = 1

    def place(self, stamp: datetime) -> Moment:
        if stamp.tzinfo is not None:
            return Moment(stamp.astimezone(UTC))
        zone, local = self._source.zone, stamp.isoformat()
        first = stamp.replace(tzinfo=zone).astimezone(UTC)
        second = stamp.replace(tzinfo=zone, fold=1).astimezone(UTC)
        if first < second:
            placed = self._choose(first, second, local)
        else:
            # A time in the hour that spring skips comes from a clock that was not put forward.
            placed = Moment(first, local, ("time_ambiguous",) if first > second else ())
            if self._last and first != self._last.time:
                self._direction = 1 if first > self._last.time else -1
        self._last = placed
        return placed

    def _choose(self, first: datetime, second: datetime, local: str) -> Moment:
        last = self._last
        if last is None or abs(first - last.time) > _NEARBY:
            # A file that was written just after the second reading of its stamp means that one.
            late = timedelta() <= self._source.modified - second < _SOON
            return Moment(second if late else first, local, ("time_ambiguous",), local)
        if not first - (second - first) < last.time < second + (second - first):
            self._direction = 1 if first > last.time else -1
        onward = [
            t for t in (first, second) if (t - last.time).total_seconds() * self._direction > 0
        ]
        time = min(onward or (first, second), key=lambda t: abs(t - last.time))
        if last.cycle is None and onward:
            return Moment(time, local)
        passed = last.instrument_time is not None and local <= last.instrument_time
        again = passed or (last.cycle or "").endswith(" again")
        return Moment(time, local, ("time_ambiguous",), f"{local} again" if again else local)
