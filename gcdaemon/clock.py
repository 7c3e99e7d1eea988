"""Time, passed in so that tests can step it."""

import time
from datetime import UTC, datetime


class Clock:
    """The host's clocks. The wall clock may step; the monotonic one measures durations."""

    def time(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def now(self) -> datetime:
        return utc(self.time())


def utc(timestamp: float) -> datetime:
    return datetime.fromtimestamp(timestamp, UTC)
