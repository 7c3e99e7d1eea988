"""A station at one moment, as the metrics and the status page see it."""

from typing import Literal, Protocol
from zoneinfo import ZoneInfo

from msgspec import Struct

from gcdaemon.gas.measurement import Stream
from gcdaemon.messages import Amounts, AnalysisMessage, Event, Health, Reading, Totals
from gcdaemon.messages.delivery import Channel
from gcdaemon.metering import Sample


class Device(Struct, kw_only=True):
    """What is the same for every collector."""

    id: str
    kind: Literal["analyser", "meter"]
    error: str | None
    polls: int
    failures: int
    seconds_total: float
    last_success: float | None
    notes: dict[str, int]
    conditions: dict[str, str]


class StreamView(Struct, kw_only=True):
    stream: Stream
    latest: AnalysisMessage
    usable: AnalysisMessage | None
    latest_stale: bool
    usable_stale: bool


class AnalyserView(Struct, kw_only=True):
    device: Device
    type: str
    health: Health
    counts: dict[str, int]
    clock_offset: float | None
    streams: list[StreamView]


class MeterView(Struct, kw_only=True):
    device: Device
    analyser: str
    z_method: str
    totals: Totals
    waiting_m3: float
    sample: Sample | None
    """None once it is stale, like `reading`."""
    reading: Reading | None


class StoreView(Struct, kw_only=True):
    error: str | None
    pending: int
    bytes: int
    commits: int
    commit_seconds_total: float
    backlog: dict[Channel, int]
    oldest_seconds: dict[Channel, float]
    disk_free: int | None
    disk_size: int | None


class BrokerView(Struct, kw_only=True):
    address: str
    connected: bool
    connections: int
    published: int
    refused: int


class View(Struct, kw_only=True):
    station: str
    zone: ZoneInfo
    time: float
    started: float
    conditions: dict[str, str]
    """Of the station itself."""
    analysers: list[AnalyserView]
    meters: list[MeterView]
    store: StoreView
    broker: BrokerView | None

    @property
    def devices(self) -> list[Device]:
        return [a.device for a in self.analysers] + [m.device for m in self.meters]


class History(Struct, kw_only=True):
    """What only the store knows."""

    day_start: float
    today: dict[str, tuple[Amounts, Amounts]] = {}
    """By meter: the gas day so far, and its disturbed part."""
    analyses: dict[tuple[str, Stream], list[AnalysisMessage]] = {}
    """Samples of the last day, oldest first, like `readings`."""
    readings: dict[str, list[Reading]] = {}
    events: list[Event] = []


class Viewpoint(Protocol):
    """How the web server looks at a running station."""

    def view(self) -> View: ...

    async def history(self, view: View) -> History: ...

    def xml(self, analysis: AnalysisMessage) -> bytes | None:
        """Reads the archive, so it is called off the event loop."""
