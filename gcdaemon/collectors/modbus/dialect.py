"""The keys of a profile, and of the station's table for a Modbus device."""

from typing import Annotated, Any, Literal

from msgspec import Meta

from gcdaemon.collectors.link import modbus_link
from gcdaemon.errors import InputError
from gcdaemon.gas import components
from gcdaemon.gas.measurement import Split
from gcdaemon.gas.reference import Reference
from gcdaemon.settings import Positive, Settings

EMPTY = "empty"

Table = Literal["holding", "input", "coil", "discrete"]
Type = Literal["u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
NewCycle = Literal["time", "counter", "flag", "change", "poll"]
TimeField = Literal[
    "year", "month", "day", "hour", "minute", "second", "skip",
    "mmddyy", "ddmmyy", "yymmdd", "hhmmss", "hhmm", "unix",
]  # fmt: skip
Bit = Annotated[int, Meta(ge=0, le=63)]
Factor = Annotated[float, Meta(ge=-1e18, le=1e18)]
Period = Annotated[float, Meta(ge=0.01, le=86400)]
Timeout = Annotated[float, Meta(ge=0.01, le=60)]
Gap = Annotated[float, Meta(ge=0, le=60)]
Repeat = Annotated[float, Meta(ge=0, le=86400)]
Codes = dict[str, dict[str, Any] | str | bool]


class Place(Settings, frozen=True, kw_only=True):
    """Where a number is and how it is coded. None leaves it to the profile."""

    address: Annotated[int, Meta(ge=0, le=465536)]
    type: Type | None = None
    table: Table | None = None
    order: str | None = None
    enron: bool | None = None
    scale: Factor = 1
    no_value: tuple[int | float, ...] | int | float = ()

    def __post_init__(self) -> None:
        if self.scale == 0:
            raise InputError("a scale of 0 leaves nothing; give the value of one count")


class Entry(Place, frozen=True, kw_only=True):
    offset: Factor = 0
    units: str | None = None
    optional: bool = False
    """The device may refuse it, or have no value for it."""
    unconfirmed: bool = False
    fraction: Place | None = None
    count: Annotated[int, Meta(ge=1, le=256)] | None = None
    components: tuple[str, ...] = ()
    fields: tuple[TimeField, ...] = ()
    bit: Bit | None = None
    when: tuple[int, ...] | None = None
    bits: dict[str, str] | None = None
    ignore_bits: tuple[Bit, ...] = ()

    @property
    def length(self) -> int:
        return self.count or len(self.components) or len(self.fields) or 1


class Code(Settings, frozen=True, kw_only=True):
    component: str
    split: Split | None = None
    unconfirmed: bool = False

    def __post_init__(self) -> None:
        if self.component != EMPTY:
            components.require(self.component)
        if self.split:
            components.check_split(self.split)


class Layout(Settings, frozen=True, kw_only=True):
    """What a profile says, and a device's table may say otherwise. None inherits."""

    table: Table | None = None
    order: Order | None = None
    enron: bool | None = None
    address_offset: Annotated[int, Meta(ge=-400001, le=65535)] | None = None
    max_block: Annotated[int, Meta(ge=1, le=2000)] | None = None
    max_gap: Annotated[int, Meta(ge=0, le=2000)] | None = None
    registers: dict[str, dict[str, Any] | bool] = {}


class ProfileFile(Layout, frozen=True, kw_only=True):
    extends: str | None = None
    new_cycle: NewCycle | None = None
    repeat_seconds: Repeat | None = None
    reference: Reference | None = None
    codes: Codes = {}


class Profile(Settings, frozen=True, kw_only=True):
    """A profile with what it extends and the site's overrides, all merged."""

    table: Table = "holding"
    order: Order = "ABCD"
    enron: bool = False
    address_offset: int = 0
    max_block: int = 2000
    max_gap: int = 0
    registers: dict[str, Entry] = {}
    new_cycle: NewCycle | None = None
    repeat_seconds: float | None = None
    reference: Reference | None = None
    codes: dict[str, Code] = {}


class DeviceSettings(Layout, frozen=True, kw_only=True):
    link: str
    unit: Annotated[int, Meta(ge=0, le=255)] = 1
    profile: str | None = None
    poll_seconds: Period = 1
    timeout_seconds: Timeout = 1
    gap_seconds: Gap = 0
    connect_gap_seconds: Gap = 0

    def __post_init__(self) -> None:
        framing, _ = modbus_link(self.link)
        if self.unit == 0 and framing != "tcp":
            raise InputError("unit 0 is a broadcast, which nothing answers; give the unit's number")
        if not self.profile and not self.registers:
            raise InputError("nothing says what to read; add `profile` or a table `registers`")


class ModbusMeterSettings(DeviceSettings, frozen=True, kw_only=True):
    pass


class ModbusAnalyserSettings(DeviceSettings, frozen=True, kw_only=True):
    poll_seconds: Period = 5
    timeout_seconds: Timeout = 2
    clear_flag: bool = False
    """Only the site can allow the write, never a profile."""
    max_age_seconds: Positive | None = None
    """Steady values are repeated often enough not to go stale."""
    new_cycle: NewCycle | None = None
    repeat_seconds: Repeat | None = None
    reference: Reference | None = None
    codes: Codes = {}
