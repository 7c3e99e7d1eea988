"""A scenario: the gas, the instruments and the timeline of faults."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta, field

from gcsim.errors import SimError, require_known
from gcsim.model.analyser import Method
from gcsim.model.base import DAY, Period, Table
from gcsim.model.faults import Fault
from gcsim.model.gas import GasTable
from gcsim.model.meter import Run
from gcsim.wire.registers import Register, Span

Id = Annotated[str, Meta(pattern=r"\A[A-Za-z0-9][A-Za-z0-9_.-]{0,63}\Z")]
UnitNumber = Annotated[int, Meta(ge=0, le=255)]

ANY_PORT = "tcp://127.0.0.1:0"


class AnalyserTable(Method, frozen=True, kw_only=True):
    id: Id
    type: Literal["modbus", "text", "folder"] = "modbus"
    manual: bool = False
    """Finish a cycle only when told to."""
    link: str = ANY_PORT
    """A URL, or the id of an earlier device whose link it shares."""

    unit: UnitNumber = 1
    map: str | None = None
    registers: dict[str, Register] = {}
    enron: tuple[Span, ...] | None = None
    spare: tuple[Span, ...] | None = None
    year_digits: Literal[2, 4] = 4

    header: str = "BEGIN {time:%Y-%m-%d %H:%M:%S} STREAM {stream}\r\n"
    peak: str = "{number:02d} {name:<20} {amount:9.4f} % {retention_time:6.1f}\r\n"
    footer: str = "END\r\n"

    path: str | None = None
    format: Literal["csv", "xml"] = "csv"

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.type == "folder") != (self.path is not None):
            raise SimError('path and type = "folder" go together; give both or neither')

    @property
    def traits(self) -> frozenset[str]:
        """What `on` in data/faults.toml is matched against."""
        return frozenset({"analyser", self.type, *(["mapped"] if self.type == "modbus" else [])})


class MeterTable(Run, frozen=True, kw_only=True):
    id: Id
    link: str = ANY_PORT
    unit: UnitNumber = 1
    map: str | None = None
    registers: dict[str, Register] = {}
    enron: tuple[Span, ...] | None = None
    spare: tuple[Span, ...] | None = None

    @property
    def traits(self) -> frozenset[str]:
        return frozenset({"meter", "modbus"})


class Scenario(Table, frozen=True, kw_only=True):
    description: str = ""
    seed: int = 1
    speed: Annotated[float, Meta(gt=0, le=10_000)] = 1
    """Simulated seconds in a real one. Meters count real seconds whatever it is."""
    start: Annotated[datetime, Meta(tz=True)] = field(default_factory=lambda: datetime.now(UTC))
    seconds: Period = DAY
    """How much of it is generated without a wire. A running station goes on until stopped."""
    timezone: str = "UTC"
    gases: tuple[GasTable, ...] = field(default=(), name="gas")
    analysers: tuple[AnalyserTable, ...] = field(default=(), name="analyser")
    meters: tuple[MeterTable, ...] = field(default=(), name="meter")
    faults: tuple[Fault, ...] = field(default=(), name="fault")

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise SimError(f'unknown timezone {self.timezone!r}; write "Europe/Kyiv"') from None
        if not 1970 <= self.start.year <= 3000:
            raise SimError("start must be in a year from 1970 to 3000")
        ids = [device.id for device in self.devices()]
        _refuse_repeats("id", ids)
        _refuse_repeats("gas stream", [str(gas.stream) for gas in self.gases])
        for fault in self.faults:
            require_known("device", fault.device, ids)

    def devices(self) -> Iterator[AnalyserTable | MeterTable]:
        yield from self.analysers
        yield from self.meters


def _refuse_repeats(what: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise SimError(f"{what} {name!r} is given twice; change one")
        seen.add(name)
