"""What a collector is given, and whom it hands its findings to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeVar
from zoneinfo import ZoneInfo

from gcdaemon.clock import Clock
from gcdaemon.gas.measurement import Measurement
from gcdaemon.metering.sample import Sample


@dataclass(frozen=True)
class Context:
    id: str
    timezone: ZoneInfo
    """Of the instrument's clock."""
    config_dir: Path
    """Relative paths in the settings start here."""
    clock: Clock
    atmosphere_kPa: float = 101.325
    """Added to gauge pressures."""


class Sink(Protocol):
    def succeeded(self, seconds: float) -> None:
        """A poll or scan went well, and took this long."""

    def failed(self, reason: str) -> None:
        """The device or folder is out of order until the next `succeeded`."""

    def note(self, code: str, text: str) -> None:
        """Something happened once, like `file_rejected`: an event, and a count in the metrics."""


class AnalyserSink(Sink, Protocol):
    def recall(self, key: str) -> bytes | None:
        """What an earlier `store` was asked to remember, also before a restart."""

    async def store(
        self, measurements: Sequence[Measurement], remember: dict[str, bytes | None] | None = None
    ) -> None:
        """Return once all is committed, in one transaction. None forgets a key.

        A measurement that is already stored is passed over. Hand over a few hundred at most.
        While the disk is full, a collector that acknowledges nothing to its source goes on sooner.
        """

    def activity(self, calibrating: bool) -> None:
        """What the instrument says that it is doing now."""


class MeterSink(Sink, Protocol):
    async def sample(self, sample: Sample) -> None:
        """Returns at once, unless the store is too far behind."""


S_contra = TypeVar("S_contra", contravariant=True)


class Collector(Protocol[S_contra]):
    """Its constructor checks the settings and plans the requests, and touches no device."""

    async def run(self, sink: S_contra) -> None:
        """Collect until cancelled. A device's faults go to `sink.failed` and never end this."""
