"""GERG-2008 and AGA8 DETAIL, through pyaga8's port of NIST's code.

A `Detail` takes 78 kB and a quarter of a millisecond to make, so all gases of a thread share one
solver for each equation, and load themselves into it at every call.
"""

import threading
from collections.abc import Mapping
from typing import Any

import pyaga8

from gcdaemon.errors import InputError
from gcdaemon.gas.z.fluids import FLUIDS

GERG, DETAIL = "gerg2008", "aga8-detail"
_FIELDS = {name: row["field"] for name, row in FLUIDS.items()}
_KINDS = {GERG: (pyaga8.Gerg2008, (0,)), DETAIL: (pyaga8.Detail, ())}


class _Solvers(threading.local):
    def __init__(self) -> None:
        self.by_name: dict[str, Any] = {}


def _composition(fractions: Mapping[str, float]) -> Any:
    composition = pyaga8.Composition()
    for name, fraction in fractions.items():
        setattr(composition, _FIELDS[name], fraction)
    return composition


_SOLVERS = _Solvers()
_PURGE_GAS = _composition({"helium": 0.31415, "argon": 0.68585})


class Equation:
    """One gas, as `fluids.fractions` gives it, under one equation of state."""

    __slots__ = ("_composition", "_name")

    def __init__(self, name: str, fractions: Mapping[str, float]) -> None:
        self._name = name
        self._composition = _composition(fractions)

    def __call__(self, pressure_kPa: float, temperature_K: float) -> float:
        z: float = self._solve(pressure_kPa, temperature_K).z
        # Only far from the ideal gas has either equation roots that no fluid can be at.
        if not 0.6 < z < 1.1:
            self.state(pressure_kPa, temperature_K)
        return z

    def state(self, pressure_kPa: float, temperature_K: float) -> Any:
        """The solver with all its properties set. They last until this thread's next call."""
        solver = self._solve(pressure_kPa, temperature_K)
        solver.calc_properties()
        if not (solver.z > 0 and solver.dp_dd > 0 and solver.cv > 0):
            raise self._no_root(pressure_kPa, temperature_K)
        return solver

    def second_virial(self, temperature_K: float) -> float:
        """M3/kmol."""
        solver = self._loaded(temperature_K)
        solver.d = dilute = 1e-6
        solver.calc_pressure()
        return float(solver.z - 1) / dilute

    def _solve(self, pressure_kPa: float, temperature_K: float) -> Any:
        solver = self._loaded(temperature_K)
        solver.pressure = pressure_kPa
        try:
            solver.calc_density(*_KINDS[self._name][1])
        except (RuntimeError, ValueError):
            # A solver that has met a NaN fails the next call too.
            del _SOLVERS.by_name[self._name]
            raise self._no_root(pressure_kPa, temperature_K) from None
        return solver

    def _loaded(self, temperature_K: float) -> Any:
        solvers = _SOLVERS.by_name
        if (solver := solvers.get(self._name)) is None:
            solver = solvers[self._name] = _KINDS[self._name][0]()
        # A solver overlooks changes below 1e-7. Another gas in between makes it start afresh, so
        # that no result depends on the calls before it.
        solver.set_composition(_PURGE_GAS)
        solver.temperature, solver.d = 1000.0, 1.0
        solver.calc_pressure()
        solver.set_composition(self._composition)
        solver.temperature = temperature_K
        return solver

    def _no_root(self, pressure_kPa: float, temperature_K: float) -> InputError:
        return InputError(
            f"{self._name} finds no stable state at {pressure_kPa:g} kPa and {temperature_K:g} K, "
            "where this gas is probably liquid; check the state and the heavy components"
        )
