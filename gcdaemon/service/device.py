"""What every collector's sink keeps: whether its device answers, and how fast."""

from collections import Counter

import structlog

from gcdaemon.service.journal import Journal

# A single lost reply is counted and logged, but is no event.
FAILURES_FOR_FAULT = 3
SECONDS_FOR_FAULT = 10

log = structlog.get_logger()


class DeviceRun:
    def __init__(self, id: str, journal: Journal) -> None:
        self.id, self.journal = id, journal
        self.error: str | None = None
        """Why the latest poll failed."""
        self.polls = self.failures = 0
        self.seconds_total = 0.0
        """Of the good polls."""
        self.last_success: float | None = None
        self.heard = journal.clock.monotonic()
        """When the collector last gave any sign of life."""
        self.notes: Counter[str] = Counter()
        self._failures_in_a_row = 0
        self._failing_since = 0.0

    def succeeded(self, seconds: float) -> None:
        self.polls += 1
        self.seconds_total += seconds
        self.last_success, self.heard = self.journal.clock.time(), self.journal.clock.monotonic()
        self.error, self._failures_in_a_row = None, 0

    def failed(self, reason: str) -> None:
        self.polls += 1
        self.failures += 1
        self.heard = self.journal.clock.monotonic()
        if self.error is None:
            self._failing_since = self.heard
            log.warning("poll failed", source=self.id, cause=reason)
        self.error = reason
        self._failures_in_a_row += 1

    def note(self, code: str, text: str) -> None:
        self.notes[code] += 1
        self.journal.note(self.id, code, text)

    def crashed(self, error: Exception) -> None:
        """The collector, or what it called, has raised an exception and will be started again."""
        reason = f"{type(error).__name__}: {error}; this is a fault in gcdaemon, see the log"
        self.failed(reason)
        self.note("collector_crashed", reason)

    @property
    def link_fault(self) -> str | None:
        """The reason, once the device has failed for long enough to call it down."""
        if self.error and self._failures_in_a_row < FAILURES_FOR_FAULT:
            waited = self.journal.clock.monotonic() - self._failing_since
            if waited < SECONDS_FOR_FAULT:
                return self.journal.conditions.get(self.id, {}).get("link_down")
        return self.error
