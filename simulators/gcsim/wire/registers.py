"""A device's register map, and the memory behind it."""

import math
import struct
from collections.abc import Collection, Mapping
from typing import Literal

from gcsim.errors import SimError, require_known
from gcsim.model.base import Address, Number, Table

TableName = Literal["holding", "input", "coil", "discrete"]
Type = Literal["u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64"]

FORMATS = {
    "u16": "H",
    "i16": "h",
    "u32": "I",
    "i32": "i",
    "u64": "Q",
    "i64": "q",
    "f32": "f",
    "f64": "d",
}
BIT_TABLES = ("coil", "discrete")
COUNTERS = ("volume", "reverse_volume", "counter")
LARGEST_F32 = 3.4e38


class Register(Table, frozen=True, kw_only=True):
    """Where a quantity stands: its value is the register's content * `scale` + `offset`."""

    address: Address
    type: Type = "u16"
    table: TableName = "holding"
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"
    scale: Number = 1
    offset: Number = 0
    missing: float | None = None
    """The content that stands for no value."""
    value: float | None = None
    """A constant, instead of the quantity of the register's name."""
    writable: bool = False

    def __post_init__(self) -> None:
        if not self.scale:
            raise SimError("scale cannot be 0")

    def encode(self, value: float, counts: bool = False) -> bytes:
        """A counter shows completed steps and wraps; other values round and saturate."""
        if self.table in BIT_TABLES:
            return b"\1" if value else b"\0"
        raw = (value - self.offset) / self.scale
        if not math.isfinite(raw) and self.missing is not None:
            raw = self.missing
        if self.type == "f32" and abs(raw) > LARGEST_F32:
            raw = math.copysign(math.inf, raw)
        number = raw if self.type[0] == "f" else self._integer(raw, counts)
        data = struct.pack(">" + FORMATS[self.type], number)
        if self.order == "ABCD":
            return data
        words = [data[at : at + 2] for at in range(0, len(data), 2)]
        if self.order in ("CDAB", "DCBA"):
            words.reverse()
        return b"".join(word if self.order == "CDAB" else word[::-1] for word in words)

    def _integer(self, raw: float, counts: bool) -> int:
        size = 1 << int(self.type[1:])
        low = -size // 2 if self.type[0] == "i" else 0
        if not math.isfinite(raw):
            return low + size - 1
        if counts:
            # The allowance keeps 0.3 / 0.1 from counting as 2.
            return (math.floor(raw + 1e-6) - low) % size + low
        return min(max(round(raw), low), low + size - 1)


class Span(Table, frozen=True, kw_only=True):
    first: Address
    last: Address
    table: TableName = "holding"

    def __post_init__(self) -> None:
        if self.first > self.last:
            raise SimError("first is above last; swap them")


class Map(Table, frozen=True, kw_only=True):
    registers: dict[str, Register] = {}
    enron: tuple[Span, ...] = ()
    """Where one address holds 32 bits."""
    spare: tuple[Span, ...] = ()
    """Addresses that read as zero. Any other without a register is refused."""


class Memory:
    def __init__(self, layout: Map, quantities: Collection[str]) -> None:
        self.registers = layout.registers
        self._enron = layout.enron
        self._cells: dict[tuple[str, int], bytes] = {}
        self._pinned: dict[tuple[str, int], bytes] = {}
        self._places = {name: self._addresses(name, r) for name, r in self.registers.items()}
        self._refuse_overlaps()
        for span in layout.spare:
            for address in range(span.first, span.last + 1):
                self._cells[span.table, address] = bytes(self._width(span.table, address))
        for name, register in self.registers.items():
            if register.value is None:
                require_known("quantity", name, quantities)
            self._cells.update(_split(register.encode(register.value or 0), self._places[name]))

    def update(self, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            if (register := self.registers.get(name)) and register.value is None:
                data = register.encode(value, name in COUNTERS)
                self._cells.update(_split(data, self._places[name]))

    def pin(self, register: Register, value: float) -> None:
        """Hold these addresses at a value, whatever the device does."""
        places = self._addresses(f"address {register.address}", register)
        self._pinned.update(_split(register.encode(value), places))

    def unpin(self) -> None:
        self._pinned.clear()

    def touches(self, name: str, table: str, span: range) -> bool:
        register = self.registers.get(name)
        return register is not None and register.table == table and register.address in span

    def read(self, table: str, span: range) -> bytes:
        """One byte for each bit, two or four for each register. KeyError for a gap."""
        cells = self._cells | self._pinned if self._pinned else self._cells
        return b"".join([cells[table, address] for address in span])

    def write(self, table: str, address: int, data: bytes) -> None:
        """KeyError unless this is the whole of one writable register."""
        for name, register in self.registers.items():
            if register.writable and (register.table, register.address) == (table, address):
                if len(data) != len(register.encode(0)):
                    break
                self._cells.update(_split(data, self._places[name]))
                return
        raise KeyError(address)

    def _width(self, table: str, address: int) -> int:
        if table in BIT_TABLES:
            return 1
        wide = any(s.table == table and s.first <= address <= s.last for s in self._enron)
        return 4 if wide else 2

    def _addresses(self, name: str, register: Register) -> list[tuple[str, int]]:
        count = len(register.encode(0)) // self._width(register.table, register.address)
        if not count:
            raise SimError(f"{name} is in an Enron block; give it a type of 32 bits")
        return [(register.table, register.address + n) for n in range(count)]

    def _refuse_overlaps(self) -> None:
        owners: dict[tuple[str, int], str] = {}
        for name, places in self._places.items():
            for place in places:
                if (owner := owners.setdefault(place, name)) != name:
                    raise SimError(f"{owner} and {name} share address {place[1]}; move one")


def _split(data: bytes, places: list[tuple[str, int]]) -> dict[tuple[str, int], bytes]:
    width = len(data) // len(places)
    return {place: data[n * width : (n + 1) * width] for n, place in enumerate(places)}
