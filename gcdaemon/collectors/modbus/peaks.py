"""An analyser's amounts: in coded slots, in fixed slots, or each in an entry of its own."""

import math

from gcdaemon.collectors.modbus.dialect import EMPTY, Entry, Profile
from gcdaemon.collectors.modbus.entries import QUANTITY, allow, scaled
from gcdaemon.collectors.modbus.points import Values
from gcdaemon.errors import InputError
from gcdaemon.gas import components, units
from gcdaemon.gas.composition import PERCENT
from gcdaemon.gas.measurement import AmountUnits, Peak

SLOTS = ("amounts", "codes", "response_factors", "retention_times")
_WHOLE_PERCENT = 99.99


class PeakMap:
    """`names` are the entries that it reads. Raises `InputError`."""

    def __init__(self, profile: Profile) -> None:
        entries = profile.registers
        self._codes = profile.codes
        self._slots = {name: entries[name] for name in SLOTS if name in entries}
        self._singles = {
            name: entry
            for name, entry in entries.items()
            if components.find(name) and entry.bits is None and entry.when is None
        }
        self.names = {*self._slots, *self._singles}
        self._units = {name: _units(name, entries[name]) for name in self.names - set(SLOTS[1:])}
        for name, entry in self._singles.items():
            allow(name, entry, QUANTITY)
        if self._slots:
            self._check_slots()

    @property
    def whole(self) -> bool:
        """Whether this looks like a whole composition, and not like a component or two."""
        return bool(self._slots) or "methane" in map(components.find, self._singles)

    def peaks(self, values: Values) -> tuple[Peak, ...]:
        found = [
            Peak(name, amount, self._units[name])
            for name, entry in self._singles.items()
            if (amount := scaled(entry, values, name)) is not None
        ]
        strays: list[Peak] = []
        for slot in range(self._slots["amounts"].length if self._slots else 0):
            peak, empty = self._slot(values, slot)
            if not empty:
                found.append(peak)
            elif peak.amount and peak.amount > 0:
                strays.append(peak)
        # What an empty slot holds is a leftover, unless the other amounts are short without it.
        total = sum((peak.amount or 0) * PERCENT[peak.units] for peak in found)
        return tuple(found if total >= _WHOLE_PERCENT else found + strays)

    def _slot(self, values: Values, slot: int) -> tuple[Peak, bool]:
        amounts = self._slots["amounts"]
        amount = scaled(amounts, values, "amounts", slot)
        split = None
        if amounts.components:
            name = amounts.components[slot]
            empty = name == EMPTY
            amount = None if empty else amount
        else:
            number = f"{values.get(('codes', slot), math.nan):g}"
            code = self._codes.get(number)
            empty = code.component == EMPTY if code else amount == 0
            name = code.component if code and not empty else f"code {number}"
            split = code.split if code else None
        peak = Peak(
            name,
            amount,
            self._units["amounts"],
            split=split,
            response_factor=self._detail(values, "response_factors", slot),
            retention_time=self._detail(values, "retention_times", slot),
        )
        return peak, empty

    def _detail(self, values: Values, name: str, slot: int) -> float | None:
        value = scaled(self._slots[name], values, name, slot) if name in self._slots else None
        return value if value and math.isfinite(value) else None

    def _check_slots(self) -> None:
        amounts = self._slots.get("amounts")
        if amounts is None or bool(amounts.components) == ("codes" in self._slots):
            raise InputError(
                "registers: slots need `amounts`, named either by its own `components` "
                "or by an entry `codes`"
            )
        size = "components" if amounts.components else "count"
        keys = {"amounts": (*QUANTITY, size), "codes": ("count",)}
        for name, entry in self._slots.items():
            allow(name, entry, keys.get(name, ("count", "scale")))
            if entry.length != amounts.length:
                raise InputError(f"registers.{name}: set `count` to {amounts.length}, as amounts")
        for name in set(amounts.components) - {EMPTY}:
            components.require(name)
        for number in self._codes:
            if not (number.isascii() and number.isdigit()) or number != str(int(number)):
                raise InputError(f'codes: "{number}" is no code; write it like 100 = "methane"')


def _units(name: str, entry: Entry) -> AmountUnits:
    if found := units.amount_units(entry.units or "mol%"):
        return found
    raise InputError(
        f'registers.{name}: "{entry.units}" is no unit of amount; use mol%, ppm, mol_fr or mass%'
    )
