"""When the next analysis is due."""

from msgspec import Struct

OVERDUE_CYCLES = 3
KEPT, NEEDED = 9, 3
SHORTEST_LEARNT_WAIT = 60


class Rhythm(Struct, array_like=True):
    last: float | None = None
    intervals: list[int] = []

    def add(self, time: float) -> None:
        if self.last is not None and time > self.last:
            self.intervals = [*self.intervals, max(round(time - self.last), 1)][-KEPT:]
        self.last = time

    @property
    def cycle(self) -> float | None:
        """A long interval, since streams differ in length, but not the longest: an outage."""
        if len(self.intervals) < NEEDED:
            return None
        return sorted(self.intervals)[(len(self.intervals) - 1) * 3 // 4]
