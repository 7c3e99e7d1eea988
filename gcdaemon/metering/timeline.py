"""The time that a meter's books go by, whatever the host's clock does."""

from msgspec import Struct

STEP_SECONDS = 2
CATCH_UP_SECONDS = 3 * 3600
LONGEST_STOP = 400 * 86400
CLOCK_IS_SET = 1_577_836_800
"""The year 2020. A host without a battery wakes up in 1970 or 2000."""


class Timeline(Struct, array_like=True):
    time: float
    """The wall clock, but for what `advance` says."""
    wall: float
    monotonic: float
    age: float = 0
    """Seconds that have really passed since the first poll."""

    def advance(self, wall: float, monotonic: float) -> float:
        """Move on, and return by how much the clock has stepped.

        After a step back, time runs at half speed until the clock has caught up, so that no hour
        comes twice. A longer step is followed, unless it leads to a clock that is not set.
        """
        seconds = monotonic - self.monotonic
        step = wall - self.wall - seconds
        if abs(step) < STEP_SECONDS:
            if seconds < 0:  # A poll may be handed over just after a later tick.
                return 0
            step = 0
        self._move(wall, monotonic, max(seconds, 0))
        return step

    def resume(self, wall: float, monotonic: float) -> bool:
        """Move on after a stop, and return whether its length is certain."""
        seconds = monotonic - self.monotonic
        certain = seconds >= 0 and abs(wall - self.wall - seconds) < STEP_SECONDS
        if not certain:
            seconds = wall - self.time if 0 < wall - self.time < LONGEST_STOP else 0
        self._move(wall, monotonic, seconds)
        return certain

    @property
    def adrift(self) -> bool:
        return self.time - self.wall >= STEP_SECONDS

    def _move(self, wall: float, monotonic: float, seconds: float) -> None:
        if wall < CLOCK_IS_SET <= self.time:
            self.time += seconds
        elif wall < self.time - CATCH_UP_SECONDS:
            self.time = wall
        else:
            self.time = max(wall, self.time + seconds / 2)
        self.wall, self.monotonic = wall, monotonic
        self.age += seconds
