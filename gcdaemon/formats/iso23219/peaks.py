"""Reading the peaks of one `measurements`, and the correlations between them."""

import math

from msgspec.structs import replace

from gcdaemon.errors import InputError
from gcdaemon.formats.iso23219.document import Element, children, name, text
from gcdaemon.formats.options import ReadOptions, setting
from gcdaemon.formats.text import MAX_COLUMNS, Numbers, shown
from gcdaemon.gas import components
from gcdaemon.gas.measurement import AmountUnits, Peak
from gcdaemon.gas.units import amount_units

_NUMBERS = Numbers()
# What a half range is divided by, by the start of its distribution's name.
_DIVISORS = {
    ("uniform", "rectang", "равномер", "прямоуг"): math.sqrt(3),
    ("triang", "треуг"): math.sqrt(6),
}


class Peaks:
    """Raises `InputError` for amounts that cannot be understood; all else is a warning."""

    def __init__(self, measurements: Element, options: ReadOptions) -> None:
        self.peaks: list[Peak] = []
        self.warnings: list[str] = []
        self._options = options
        self._rows: dict[float, int] = {}
        self._without_units: list[int] = []
        for element in measurements:
            if name(element) == "peak":
                self._add(element)
        if self._without_units:
            units = options.amount_units or self._evident_units()
            for index in self._without_units:
                self.peaks[index] = replace(self.peaks[index], units=units)

    def correlations(self, table: Element | None) -> tuple[tuple[int, int, float], ...]:
        if table is None:
            return ()
        quantified = (i for i, peak in enumerate(self.peaks) if peak.amount is not None)
        rows = self._rows or {float(row): index for row, index in enumerate(quantified, 1)}
        found = {}
        for fields in (children(cell) for cell in table if name(cell) == "element"):
            i, j = (rows.get(self._number(fields, tag) or 0) for tag in ("c_row", "c_column"))
            r = self._number(fields, "c_value")
            if i is None or j is None or r is None or abs(r) > 1:
                self.warnings.append("a correlation coefficient fits no pair, or exceeds 1")
            elif i != j:
                found[min(i, j), max(i, j)] = r
        return tuple((i, j, r) for (i, j), r in found.items())

    def _add(self, element: Element) -> None:
        if len(self.peaks) >= MAX_COLUMNS:
            raise InputError(f"more than {MAX_COLUMNS} peaks in one analysis; is this a trace?")
        found = [self._component(child) for child in element if name(child) == "component"]
        if len(found) > 1:
            raise InputError("a peak has several components; give each its own `peak`")
        peak = found[0] if found else Peak("")
        if len(element) > len(found):
            fields = children(element)
            peak = replace(
                peak,
                retention_time=self._number(fields, "retention_time"),
                height=self._number(fields, "peak_height"),
                area=self._number(fields, "peak_area"),
            )
        self.peaks.append(peak)

    def _component(self, element: Element) -> Peak:
        fields = children(element)
        local, inchi = text(fields, "name_local"), text(fields, "inchi")
        amount = children(fields.get("amount"))
        try:
            value, less_than = _NUMBERS.amount(text(amount, "value"), small=True)
        except InputError as error:
            value, less_than = math.nan, None
            self.warnings.append(f"the amount of {shown(local or inchi)}: {error}")
        if value is None:
            self.warnings.append(f"{shown(local or inchi)} has no amount")
        extra = self._parameters(element) if "parameters" in fields else {}
        return Peak(
            name=local or inchi,
            amount=value,
            units=self._units(text(amount, "units"), value),
            component=self._identity(local, inchi),
            uncertainty=self._uncertainty(children(amount.get("uncertainty"))),
            less_than=extra.get("less_than", less_than),
            response_factor=extra.get("response_factor"),
        )

    def _identity(self, local: str, inchi: str) -> str | None:
        """The InChI leads, but only a name can say that a peak is C6+."""
        by_name, by_inchi = self._options.component(local), components.find(inchi)
        if by_inchi is None or by_name == components.C6_PLUS:
            return by_name
        if by_name not in (None, by_inchi) and by_name == components.find(local):
            self.warnings.append(f"{shown(local)} has the InChI of {by_inchi}, and counts as that")
        return by_inchi

    def _units(self, spelling: str, value: float | None) -> AmountUnits:
        if units := amount_units(spelling):
            return units
        if spelling and value:
            raise InputError(
                f"{shown(spelling)} is no unit of amounts; "
                "use mol%, ppm mol, mol_fr, mass%, ppm mass, mass_fr or mg/m3"
            )
        if value:
            self._without_units.append(len(self.peaks))
        return "mol%"

    def _evident_units(self) -> AmountUnits:
        stated = {
            peak.units
            for index, peak in enumerate(self.peaks)
            if peak.amount and index not in self._without_units
        }
        total = sum(peak.amount or 0 for peak in self.peaks)
        if stated <= {"mol%"} and not (total < 50 or total > 150):
            return "mol%"
        raise InputError(
            f"amounts have no units, and add up to {total:g}: fractions or percent? "
            + setting("units", "mol%", "fraction", "ppm")
        )

    def _uncertainty(self, fields: dict[str, Element]) -> float | None:
        if not fields:
            return None
        if row := self._number(fields, "u_correlation_rc"):
            self._rows[row] = len(self.peaks)
        if (value := self._number(fields, "u_value")) is None:
            return None
        if value < 0:
            self.warnings.append(f"a u_value of {value:g} is left out")
            return None
        # It is a standard uncertainty even beside a coverage factor (clause 5.5).
        shape = text(fields, "u_distribution").lower()
        return value / next((d for names, d in _DIVISORS.items() if shape.startswith(names)), 1)

    def _parameters(self, component: Element) -> dict[str, float | None]:
        tables = [children(child) for child in component if name(child) == "parameters"]
        return {
            key: self._number(fields, "k_value")
            for fields in tables
            if (key := text(fields, "k_name").lower()) in ("less_than", "response_factor")
        }

    def _number(self, fields: dict[str, Element], tag: str) -> float | None:
        try:
            return _NUMBERS.parse(value, small=True) if (value := text(fields, tag)) else None
        except InputError:
            self.warnings.append(f"a {tag} of {shown(value)} is not a number, and is left out")
            return None
