"""A profile's entries as single numbers on the wire, each with its decoder."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter

from gcdaemon.collectors.modbus.dialect import Place, Profile
from gcdaemon.errors import InputError

Number = int | float
Key = tuple[str, int]
"""An entry's name, and the index among its numbers. A counter's fraction is its second."""
Values = dict[Key, Number]
"""Unscaled. A sentinel is NaN, and what the device refused is missing."""

_FORMATS = dict(
    zip(["u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64"], "HhIiQqfd", strict=True)
)
_STRUCTS = {name: struct.Struct(f">{code}") for name, code in _FORMATS.items()}
_LETTERS = "ABCDEFGH"
_FOUR_ORDERS = {
    "ABCD": {2: "AB", 8: "ABCDEFGH"},
    "CDAB": {2: "AB", 8: "GHEFCDAB"},
    "BADC": {2: "BA", 8: "BADCFEHG"},
    "DCBA": {2: "BA", 8: "HGFEDCBA"},
}


@dataclass(frozen=True, slots=True)
class Point:
    key: Key
    table: str
    address: int
    """As it goes on the wire."""
    span: int
    """In addresses."""
    width: int
    """Bytes at each address; 0 for single bits."""
    type: str
    order: str
    """The value's bytes as they arrive, A being the most significant."""
    sentinels: frozenset[Number]
    optional: bool

    @property
    def end(self) -> int:
        return self.address + self.span

    def decoder(self, start: int) -> Callable[[bytes], Number]:
        """For the data of a block that begins at address `start`."""
        if not self.width:
            byte, bit = divmod(self.address - start, 8)
            return lambda data: data[byte] >> bit & 1
        at = (self.address - start) * self.width
        unpack: Callable[..., tuple[Number, ...]] = _STRUCTS[self.type].unpack_from
        if _LETTERS.startswith(self.order):
            return lambda data: unpack(data, at)[0]
        pick = itemgetter(*(at + self.order.index(letter) for letter in sorted(self.order)))
        return lambda data: unpack(bytes(pick(data)))[0]


def points(profile: Profile) -> list[Point]:
    """Raises `InputError`."""
    found = []
    for name, entry in profile.registers.items():
        try:
            for index in range(entry.length):
                found.append(_point(profile, entry, (name, index), index, entry.optional))
            if entry.fraction:
                found.append(_point(profile, entry.fraction, (name, 1), 0, entry.optional))
        except InputError as error:
            raise InputError(f"registers.{name}: {error}") from None
    return found


def shortest(value: Number) -> float:
    """2.3 for the 32-bit float that is nearest to it, 2.299999952316284."""
    if isinstance(value, float) and abs(value) < 1e38:
        for digits in (6, 7, 8):
            if _as_f32(short := float(f"{value:.{digits}g}")) == value:
                return short
    return float(value)


def _point(profile: Profile, place: Place, key: Key, index: int, optional: bool) -> Point:
    table = place.table or profile.table
    if table in ("coil", "discrete"):
        if place.type:
            raise InputError(f"a {table} is one bit; remove `type`")
        kind, order, width, span = "bit", "", 0, 1
    elif place.type is None:
        raise InputError(f'"type" is missing; use one of {", ".join(_FORMATS)}')
    else:
        kind, size = place.type, _STRUCTS[place.type].size
        enron = profile.enron if place.enron is None else place.enron
        width = 4 if enron and size >= 4 else 2
        span = size // width
        order = _order(place.order or (profile.order if size > 2 else "AB"), size)
    address = place.address + profile.address_offset + index * span
    if not 0 <= address <= 0x10000 - span:
        raise InputError(
            f"address {address} is outside 0 to 65535; check `address` and `address_offset`"
        )
    if span > profile.max_block:
        raise InputError(f"one {kind} takes {span} registers; raise `max_block`")
    return Point(key, table, address, span, width, kind, order, _sentinels(place, kind), optional)


def _order(order: str, size: int) -> str:
    full = _FOUR_ORDERS.get(order, {}).get(size, order)
    if "".join(sorted(full)) != _LETTERS[:size]:
        raise InputError(
            f'"{order}" is no order of {size} bytes; use {", ".join(_FOUR_ORDERS)}, '
            f"or the letters {_LETTERS[:size]} in the order of arrival"
        )
    return full


def _sentinels(place: Place, kind: str) -> frozenset[Number]:
    given = place.no_value if isinstance(place.no_value, tuple) else (place.no_value,)
    try:
        if kind == "f32":
            return frozenset(map(_as_f32, given))
        for value in given:
            _STRUCTS[kind].pack(value)
    except (KeyError, OverflowError, struct.error):
        raise InputError(f"no {kind} can equal `no_value`; give it raw, before scaling") from None
    return frozenset(given)


def _as_f32(value: Number) -> float:
    rounded: float = _STRUCTS["f32"].unpack(_STRUCTS["f32"].pack(value))[0]
    return rounded
