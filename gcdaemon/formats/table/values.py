"""From a record's cells to peaks and properties, by the conventions of the whole table."""

import math
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice

import msgspec

from gcdaemon.errors import InputError
from gcdaemon.formats import text
from gcdaemon.formats.grid import Grid
from gcdaemon.formats.options import AmbiguousError, blame, setting
from gcdaemon.formats.table import measures
from gcdaemon.formats.table.layout import HEAD_ROWS, Records
from gcdaemon.formats.table.records import Header, Record, Slot
from gcdaemon.formats.table.titles import Column
from gcdaemon.gas import components
from gcdaemon.gas.composition import MOLAR_UNITS, PERCENT
from gcdaemon.gas.flags import Findings
from gcdaemon.gas.measurement import AmountUnits, Peak
from gcdaemon.gas.reference import Reference

Scale = tuple[AmountUnits, float]
_SMALL = ("mol%", "mol_fr", "mass%", "mass_fr")
_BALANCE = {"balance", "bal", "bal.", "rest", "остальное", "余量"}


class Values:
    def __init__(self, records: Records, grid: Grid) -> None:
        self._records, self._options = records, grid.source.options
        self._numbers = grid.numbers()
        self._scales = lru_cache(maxsize=32)(self._plan)
        for number, record in enumerate(records()):
            self._learn(record)
            if number >= HEAD_ROWS and (self._numbers.settled or not grid.delimiter):
                break

    def peaks(self, record: Record, findings: Findings) -> tuple[Peak, ...]:
        header, cells = record.header, record.cells
        peaks = []
        scales = self._scales(header, header.first("units", cells))
        for slot, scale in zip(header.slots, scales, strict=True):
            if slot.column.role == "unknown" and not self._may_be_amount(slot, cells, findings):
                continue
            if not cells[slot.at] and not any(cells[at] for at, _ in slot.details):
                continue
            try:
                peaks.append(self._peak(slot, scale, cells, findings))
            except InputError as error:
                blame(error, text.shown(slot.column.title))
                raise
        return tuple(peaks)

    def properties(
        self, record: Record, *, needed: bool
    ) -> tuple[dict[str, float], Reference | None]:
        """Beside a composition they are not `needed`, so what is unclear is left out."""
        found: dict[str, float] = {}
        reference = None
        for at in record.header.roles["property"]:
            column = record.header.columns[at]
            if column.name in found:
                continue
            try:
                stated = measures.reference_in(column.title)
                if stated and reference and stated != reference:
                    raise AmbiguousError("the properties differ in their reference conditions")
                value = self._property(column, record.cells[at], stated)
            except InputError as error:
                if needed:
                    blame(error, text.shown(column.title))
                    raise
            else:
                reference = reference or stated
                if value is not None:
                    found[column.name] = value
        return found, reference or self._options.reference

    def number(self, cell: str) -> float | None:
        """Of a cell that merely describes, and so never spoils an analysis."""
        with suppress(InputError):
            return self._numbers.parse(cell.rstrip("% "), small=True) if cell else None
        return None

    def _learn(self, record: Record) -> None:
        header = record.header
        for slot in header.slots:
            if slot.column.component:
                small = not slot.column.units or "%" in slot.column.units
                self._numbers.learn(record.cells[slot.at], small=small)
            for at, _ in slot.details:
                self._numbers.learn(record.cells[at])
        for at in header.roles["property"]:
            self._numbers.learn(record.cells[at], small=header.columns[at].factor >= 1)

    def _plan(self, header: Header, noted: str) -> list[Scale | None]:
        """Each slot's scale; None where the file states none."""
        stated = {slot.column.units for slot in header.slots if slot.column.component} - {""}
        percent = [units for units in stated if "%" in units]
        general = noted if measures.is_amount_units(noted) else ""
        default = general or self._options.units or (percent[0] if len(percent) == 1 else "")
        plan: list[Scale | None] = []
        for slot in header.slots:
            units = slot.column.units or default
            if units == "%" and "%" in default:
                units = default
            try:
                plan.append(measures.amount_scale(units, self._options) if units else None)
            except InputError as error:
                blame(error, text.shown(slot.column.title))
                raise
        return plan

    @cached_property
    def _by_totals(self) -> Scale:
        """The units of amounts that have none, from what they add up to."""
        whole = self._options.measures == "composition" and not self._options.balance
        totals = []
        for record in islice(self._records(), 100 * HEAD_ROWS):
            slots = [s for s in record.header.slots if s.column.component and not s.column.units]
            values = [self.number(record.cells[slot.at]) or 0 for slot in slots]
            total = sum(values)
            # Beside a balance stand impurities, which may well be in ppm.
            if total > (90 if self._options.balance else 1.5):
                return "mol%", 1
            totals.append(total if len(values) > 1 else 0)
        if whole and any(0.95 <= total <= 1.05 for total in totals):
            return "mol_fr", 1
        raise AmbiguousError(
            "the amounts have no units, and their total does not tell a fraction from a percent; "
            f"add units to the titles, or {setting('units', 'mol%', 'fraction', 'ppm')}"
        )

    def _may_be_amount(self, slot: Slot, cells: list[str], findings: Findings) -> bool:
        column = slot.column
        cell, units = measures.split_amount(cells[slot.at])
        if units or not text.is_number(cell):
            return bool(units or (column.peak and not cell))
        if not column.units and not column.peak and abs(self.number(cell) or 0) > 100:
            findings.add(
                "column_ignored",
                f"{text.shown(column.name)} is unknown and too large for an amount; "
                "map it under `names`, to a component or to `ignore`",
            )
            return False
        return True

    def _peak(self, slot: Slot, scale: Scale | None, cells: list[str], findings: Findings) -> Peak:
        cell = cells[slot.at]
        if cell.casefold() in _BALANCE:
            if components.find(self._options.balance or "") != slot.column.component:
                name = slot.column.component or slot.column.name
                raise InputError(f"it is given as the balance; {setting('balance', name)}")
            return Peak(slot.column.name)
        if not cell[-1:].isdigit() or cell.endswith("m3"):
            cell, scale = self._own_units(cell, scale)
        units, factor = scale or self._by_totals
        amount, less_than = self._numbers.amount(cell, small=units in _SMALL)
        if factor != 1:
            amount, less_than = amount and amount * factor, less_than and less_than * factor
        peak = Peak(slot.column.name, amount, units, less_than=less_than)
        return self._detailed(peak, slot, factor, cells, findings) if slot.details else peak

    def _own_units(self, cell: str, scale: Scale | None) -> tuple[str, Scale | None]:
        number, units = measures.split_amount(cell)
        if units == "%" and scale and scale[0].startswith("mass"):
            units = "mass%"
        return number, measures.amount_scale(units, self._options) if units else scale

    def _detailed(
        self, peak: Peak, slot: Slot, factor: float, cells: list[str], findings: Findings
    ) -> Peak:
        details: dict[str, float] = {}
        for at, column in slot.details:
            cell = cells[at].lstrip("± ")
            if not text.is_number(cell) or cell[0] in "<≤" or column.role in details:
                continue
            if column.role != "uncertainty":
                small = column.role == "retention_time" and column.factor > 1
                if "%" not in column.units + cell:
                    details[column.role] = self._numbers.parse(cell, small=small) * column.factor
                continue
            u = self._numbers.parse(cell.rstrip("% "), small=peak.units in _SMALL) * column.factor
            units = column.units or ("%" if "%" in cell else "")
            if units == "relative":
                details[column.role] = u / 100 * (peak.amount or 0)
            elif not units or units == slot.column.units:
                details[column.role] = u * factor
            elif units != "%" and measures.is_molar(units) and peak.units in MOLAR_UNITS:
                own, scale = measures.amount_scale(units, self._options)
                details[column.role] = u * scale * PERCENT[own] / PERCENT[peak.units]
            else:
                findings.add(
                    "uncertainty_ignored",
                    f'{text.shown(column.title)} needs "relative" or the units of its amount',
                )
        return msgspec.structs.replace(peak, **details)

    def _property(self, column: Column, cell: str, stated: Reference | None) -> float | None:
        value = self._numbers.amount(cell, small=column.factor >= 1)[0]
        if value is None or not math.isfinite(value) or value <= 0:
            return value
        measures.check_property(column.name, value, column.units, stated or self._options.reference)
        return value * column.factor
