"""What meters and analysers have in common: checks of entries, units, status bits."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

import msgspec

from gcdaemon.collectors.modbus.dialect import Entry
from gcdaemon.collectors.modbus.points import Number, Values, shortest
from gcdaemon.errors import InputError
from gcdaemon.settings import suggestion

T = TypeVar("T")

QUANTITY = ("scale", "offset", "units")
CONDITION = ("bit", "when")
_ANYWHERE = ("address", "type", "table", "order", "enron", "no_value", "optional", "unconfirmed")
_BITS = {str(bit) for bit in range(64)}
_DEFAULTS = {field.name: field.default for field in msgspec.structs.fields(Entry)}


def allow(name: str, entry: Entry, keys: Iterable[str]) -> None:
    """Refuse a key that would have no effect on this entry."""
    allowed = {*_ANYWHERE, *keys}
    for key, default in _DEFAULTS.items():
        if key not in allowed and getattr(entry, key) != default:
            raise InputError(f"registers.{name}: `{key}` has no meaning here; remove it")
    named = [entry.bit or 0, *entry.ignore_bits, *(int(n) for n in entry.bits or () if n in _BITS)]
    if max(named) >= _size(entry):
        raise InputError(f"registers.{name}: it has no bit {max(named)}; the first is bit 0")


def in_units(name: str, entry: Entry, lookup: Callable[[str], T]) -> T:
    if entry.units is None:
        raise InputError(f'registers.{name}: "units" is missing; add it')
    try:
        return lookup(entry.units)
    except InputError as error:
        raise InputError(f"registers.{name}: {error}") from None


def scaled(entry: Entry, values: Values, name: str, index: int = 0) -> float | None:
    """An analyser's number. No value is None if optional, else NaN, which makes a cycle bad."""
    raw = values.get((name, index), math.nan)
    if entry.optional and not math.isfinite(raw):
        return None
    value = shortest(raw) if entry.type == "f32" else raw
    # 15 digits drop the binary dust of scaling, as in 3 * 0.1.
    return float(f"{value * entry.scale + entry.offset:.15g}")


def holds(entry: Entry, value: Number) -> bool:
    """Whether a flag or state says yes: it is among `when`, or without that not zero."""
    if entry.bit is not None:
        value = int(value) >> entry.bit & 1
    return value != 0 if entry.when is None else value in entry.when


class Alarms:
    """The entries that have no fixed meaning: status words with `bits`, states with `when`."""

    def __init__(self, entries: dict[str, Entry], known: Iterable[str]) -> None:
        self._entries = [((name, 0), entry) for name, entry in entries.items()]
        for name, entry in entries.items():
            if entry.bits is None and entry.when is None and entry.bit is None:
                raise InputError(
                    f'registers: unknown entry "{name}"; {suggestion(name, known)} '
                    "(an alarm needs `bits`, `bit` or `when`)"
                )
            allow(name, entry, CONDITION if entry.bits is None else ("bits", "ignore_bits"))
            if not set(entry.bits or ()) <= _BITS:
                raise InputError(
                    f'registers.{name}: write `bits` like {{ 0 = "power failure" }}, '
                    "counting from 0, the least significant"
                )

    def active(self, values: Values) -> tuple[str, ...]:
        found: list[str] = []
        for key, entry in self._entries:
            value = values.get(key)
            if value is None:
                continue
            if not math.isfinite(value):
                found += [] if entry.optional else [f"{key[0]} has no value"]
            elif entry.bits is None:
                found += [key[0]] if holds(entry, value) else []
            elif value:
                found += _set_bits(key[0], entry, int(value))
        return tuple(found)


def _set_bits(name: str, entry: Entry, word: int) -> list[str]:
    return [
        (entry.bits or {}).get(str(bit), f"{name} bit {bit}")
        for bit in range(_size(entry))
        if word >> bit & 1 and bit not in entry.ignore_bits
    ]


def _size(entry: Entry) -> int:
    return int(entry.type[1:]) if entry.type else 1
