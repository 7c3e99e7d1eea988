"""A table's rows with their results added."""

from gcdaemon.errors import InputError
from gcdaemon.formats.gas_table.table import Case, GasTable
from gcdaemon.formats.spreadsheet import Cell
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.z import METHODS, Model, base_factor, prepare
from gcdaemon.gas.z.equations import GERG

_RESULTS = ("z", "z_base", "base_volume_m3", "energy_MJ", "flags")
_COMPARED = ("z", "volume_error_percent", "flags")
_MAX_M3 = 1e15

Corrected = tuple[int, list[Cell], str | None]
"""The line, its cells, and why the row is bad. A plain tuple is far quicker to pickle."""


class Corrector:
    def __init__(
        self,
        table: GasTable,
        method: str,
        reference: Reference,
        state: dict[str, float],
        *,
        compare: bool,
    ) -> None:
        """`state` is for the rows that lack their own."""
        self._table, self._method, self._reference, self._state = table, method, reference, state
        self._compared = list(METHODS) if compare else []
        added = [*_RESULTS, *(f"{name} ({m})" for m in self._compared for name in _COMPARED)]
        self.titles = [f"input_{title}" if title in added else title for title in table.titles]
        self.titles += added

    def __call__(self, row: tuple[int, list[str]]) -> Corrected:
        line, given = row
        case = fault = None
        try:
            case = self._table.case(given, self._state)
            results = self._results(case)
        except InputError as error:
            fault = str(error)
            results = [None, None, None, None, f"bad_row: {fault}"]
        if self._compared:
            results += self._comparison(case)
        width = len(self._table.titles)
        if len(given) == width:
            return line, [*given, *results], fault
        # Cells beyond the header make a row bad, but are not lost.
        gap, beyond = [None] * (width - len(given)), filter(None, given[width:])
        return line, [*given[:width], *gap, *results, *beyond], fault

    def _convert(self, method: str, case: Case) -> tuple[Model, float, float, tuple[str, ...]]:
        """The model, Z, the base volume of each metered cubic metre, and the method's flags."""
        model = prepare(method, case.gas, self._reference)
        z, flags = model.z(case.pressure, case.temperature)
        return model, z, base_factor(model, case.pressure, case.temperature, z), flags

    def _results(self, case: Case) -> list[Cell]:
        if not 0 <= case.volume <= _MAX_M3:
            raise InputError(
                f"the volume is {case.volume:g} m3; it must lie between 0 and {_MAX_M3:g}"
            )
        model, z, factor, flags = self._convert(self._method, case)
        base, heat = case.volume * factor, model.content.energy_MJ
        flags = case.flags + flags + (("no_calorific_value",) if heat is None else ())
        return [z, model.z_base, base, None if heat is None else base * heat, " ".join(flags)]

    def _comparison(self, case: Case | None) -> list[Cell]:
        if case is None:
            return [None] * (len(self._compared) * len(_COMPARED))
        cells: list[Cell] = []
        truth = None
        for method in self._compared:  # GERG-2008 comes first.
            try:
                _, z, factor, flags = self._convert(method, case)
            except InputError as error:
                cells += [None, None, f"refused: {error}"]
                continue
            truth = factor if method == GERG else truth
            cells += [z, truth and round(100 * (factor / truth - 1), 4), " ".join(flags)]
        return cells
