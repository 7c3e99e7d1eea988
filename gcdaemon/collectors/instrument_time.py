"""The time of a cycle, from an instrument whose clock cannot be relied on.

The newest analysis converts the volumes and an old one counts as stale. So a cycle's time is its
instrument's stamp only while that is near our clock and follows the stream's previous stamp.
"""

from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gcdaemon.clock import utc

ASSUMED = "time_assumed"
CLOCK_WRONG = "instrument_clock_wrong"

# All in seconds.
MAX_OFFSET = 300
MAX_AHEAD = 120
MAX_CYCLE = 20 * 60
MAX_AGE = 366 * 86400
_MINUTE = 60
_TICK = 0.001


class Placed(NamedTuple):
    """The fields of a `Measurement` that concern time."""

    time: datetime
    instrument_time: str | None
    flags: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class InstrumentTime:
    """`previous` and `stamps` hold each stream's latest, for those who keep them over a restart."""

    def __init__(
        self,
        zone: ZoneInfo,
        previous: dict[str, float] | None = None,
        stamps: dict[str, float] | None = None,
    ) -> None:
        self._zone = zone
        self.previous = dict(previous or {})
        self.stamps = dict(stamps or {})

    def offset(self, local: datetime, now: datetime) -> float:
        """Seconds by which a clock that shows `local` is ahead of ours."""
        return self._instant(local, now.timestamp()) - now.timestamp()

    def place(
        self,
        stream: int | str,
        stamp: datetime | None,
        now: datetime,
        *,
        live: bool = True,
        offset: float | None = None,
    ) -> Placed:
        """`stamp` is local time. A cycle is `live` if it has just ended, not merely been found."""
        ours = now.timestamp()
        previous = self.previous.get(str(stream), 0.0)
        if previous > ours + MAX_OFFSET:
            previous = 0.0  # It is our clock that has stepped back.
        flags: tuple[str, ...] = ()
        warnings: tuple[str, ...] = ()
        if stamp is None:
            time, flags = ours, (ASSUMED,)
        else:
            time = self._instant(stamp, ours)
            # Stamps lag our clock, so after one cycle on that, none would ever follow `previous`.
            before = max(min(previous, self.stamps.get(str(stream), 0.0)), previous - MAX_CYCLE)
            self.stamps[str(stream)] = time
            if doubt := _doubt(time, ours, before, live, offset):
                flags = (ASSUMED, CLOCK_WRONG)
                warnings = (f"the time stamp {stamp.isoformat()} {doubt}; our clock is used",)
                time = ours if live else _by_age(time, ours, previous, offset)
            elif time <= previous:
                # Stamps are often whole minutes, which several cycles can share.
                time = min(ours, time + _MINUTE - 1)
        time = self.previous[str(stream)] = max(time, previous + _TICK)
        return Placed(utc(time), stamp.isoformat() if stamp else None, flags, warnings)

    def _instant(self, local: datetime, near: float) -> float:
        """In the hour that autumn repeats, the reading nearer to our clock."""
        readings = (local.replace(tzinfo=self._zone, fold=fold).timestamp() for fold in (0, 1))
        return min(readings, key=lambda time: (time > near + MAX_OFFSET, abs(time - near)))


def _doubt(time: float, now: float, previous: float, live: bool, offset: float | None) -> str:
    if offset is not None and abs(offset) > MAX_OFFSET:
        return f"is from a clock that is {abs(offset):.0f} s {'fast' if offset > 0 else 'slow'}"
    if time > now + MAX_AHEAD:
        return "lies in the future"
    if time < now - (MAX_CYCLE if live else MAX_AGE):
        return "is too long ago"
    if time + _MINUTE <= previous:
        return "precedes the previous cycle"
    return ""


def _by_age(time: float, now: float, previous: float, offset: float | None) -> float:
    """A wrong clock still tells how long ago a cycle was, so that an old one stays old."""
    # The second guess is for a clock that went wrong only after the cycle.
    guesses = () if offset is None else (time - offset, time)
    return next((t for t in guesses if max(previous, now - MAX_AGE) < t < now), now)
