"""From local time stamps to UTC, through the hour that comes twice in autumn."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from gcdaemon.formats.options import Source

_HOUR = timedelta(hours=1)
_DOUBT = ("time_ambiguous",)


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
        self._step: timedelta | None = None
        self._within = False
        """Whether the last stamp lay in the repeated hour."""

    def place(self, stamp: datetime) -> Moment:
        if stamp.tzinfo is not None:
            return Moment(stamp.astimezone(UTC))
        zone, local, last = self._source.zone, stamp.isoformat(), self._last
        if last and local == last.instrument_time and self._step and abs(self._step) < _HOUR:
            return last
        first = stamp.replace(tzinfo=zone).astimezone(UTC)
        second = stamp.replace(tzinfo=zone, fold=1).astimezone(UTC)
        if first >= second:
            # A time in the hour that spring skips comes from a clock that was not put forward.
            placed = Moment(first, local, _DOUBT if first > second else ())
        elif last and abs(first - last.time) <= 3 * _HOUR:
            placed = self._follow(last, (first, second), local)
        else:
            # A file that was written just after the second reading of its stamp means that one.
            late = timedelta() <= self._source.modified - second < _HOUR / 2
            placed = Moment(second if late else first, local, _DOUBT, local)
        if last and placed.time != last.time:
            self._step = placed.time - last.time
        self._last, self._within = placed, first < second
        return placed

    def _follow(self, last: Moment, times: tuple[datetime, datetime], local: str) -> Moment:
        """The reading that keeps the file's direction and comes closest to its pace."""
        step = self._step or timedelta()
        forward = step >= timedelta() if self._within else times[0] > last.time
        onward = [time for time in times if (time > last.time if forward else time < last.time)]
        expected = last.time + (step if abs(step) <= 3 * _HOUR else timedelta())
        time = min(onward or times, key=lambda time: abs(time - expected))
        if onward and last.cycle is None:
            return Moment(time, local)
        # The log began within the hour, so its rows are told apart by their order alone.
        again = local <= (last.instrument_time or "") or (last.cycle or "").endswith("again")
        return Moment(time, local, _DOUBT, f"{local} again" if again else local)
