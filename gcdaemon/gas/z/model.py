"""One gas under one method, with every guard and flag that the methods share."""

from collections.abc import Mapping

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Gas
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.z import equivalent, fluids, methods, phase
from gcdaemon.gas.z.base import Model
from gcdaemon.gas.z.equivalent import DENSITY, GROSS
from gcdaemon.gas.z.inputs import NORMAL, STANDARD, Inputs
from gcdaemon.gas.z.methods import Formula, Method

ASSIGNED = "z_components_assigned"
# Rounded, a value on a limit stays inside it after a change of units.
_DIGITS = 6


def prepare(method: str, gas: Gas, reference: Reference) -> Model:
    """Raises `InputError` if the method's inputs are missing, impossible or contradictory."""
    return _Prepared(methods.require(method), Inputs(gas), reference)


def check_state(pressure_kPa: float, temperature_K: float) -> None:
    if not 0.001 <= pressure_kPa <= 100_000:
        raise InputError(
            f"there is no Z at {pressure_kPa:g} kPa absolute, only above 0 and up to 100 MPa; "
            "check the pressure and its unit"
        )
    if not 90 <= temperature_K <= 700:
        raise InputError(
            f"there is no Z at {temperature_K:g} K, only from 90 to 700 K; "
            "check the temperature and its unit"
        )


class _Prepared:
    __slots__ = (
        "_flags",
        "_formula",
        "_fractions",
        "_ranges",
        "content",
        "method",
        "reference",
        "z_base",
    )

    def __init__(self, method: Method, inputs: Inputs, reference: Reference) -> None:
        self.method, self.reference, self._ranges = method.name, reference, method.ranges
        self._fractions = inputs.fractions
        values = _values(method, inputs)
        self._formula = method.make(
            *[_input(name, method, inputs, values) for name in method.inputs]
        )
        self.content = inputs.content(reference)
        self._flags = _gas_flags(method, inputs, values)
        self.z_base = _z_base(method, self._formula, reference) if method.own_base else 1.0

    def z(self, pressure_kPa: float, temperature_K: float) -> tuple[float, tuple[str, ...]]:
        check_state(pressure_kPa, temperature_K)
        z = self._formula(pressure_kPa, temperature_K)
        if not z > 0:
            raise InputError(
                f"{self.method} gives no Z at {pressure_kPa:g} kPa and {temperature_K:g} K, far "
                "outside its range; check the state, or use another method"
            )
        state = {"pressure": pressure_kPa, "temperature": temperature_K}
        flags = self._flags + _out_of_range(self._ranges, state)
        if self._fractions:
            flags += phase.flags(self._fractions, pressure_kPa, temperature_K, z)
        return z, flags


def _z_base(method: Method, formula: Formula, reference: Reference) -> float:
    z = formula(reference.metering_pressure, reference.metering_kelvin)
    if not 0.85 < z < 1.01:
        raise InputError(
            f"{method.name} finds no gas at base conditions; check the heavy components"
        )
    return z


def _values(method: Method, inputs: Inputs) -> dict[str, float | None]:
    """The gas's quantities that the method takes or limits, by their names in `ranges`."""
    values: dict[str, float | None] = {
        "carbon_dioxide": inputs.carbon_dioxide,
        "hydrogen": inputs.hydrogen,
    }
    if "gross_cv" in method.ranges:
        values["gross_cv"], density = inputs.heat_and_density(NORMAL)
        values["relative_density"] = density and density / equivalent.air_density(NORMAL)
    if "density" in method.ranges or "density" in method.inputs:
        values["density"] = inputs.heat_and_density(STANDARD)[1]
    return values


def _input(name: str, method: Method, inputs: Inputs, values: Mapping[str, float | None]) -> object:
    value: object = values.get(name)
    if name == "composition" and inputs.measured:
        value = inputs.fractions
    elif name == "equivalent_gas":
        value = _equivalent_gas(inputs) or None
    if value is None:
        raise InputError(
            f"{method.name} needs {methods.INPUTS[name]}; supply that, or choose another method"
        )
    return value


def _equivalent_gas(inputs: Inputs) -> dict[str, float]:
    """A composition is reduced to its properties first, so that the method is the same for all."""
    if not inputs.measured:
        return inputs.fractions
    gross, density = inputs.heat_and_density(NORMAL)
    gas = Gas(
        properties={GROSS: gross or 0, DENSITY: density or 0},
        carbon_dioxide=inputs.carbon_dioxide,
        hydrogen=inputs.hydrogen,
        reference=NORMAL,
    )
    return Inputs(gas).fractions


def _gas_flags(
    method: Method, inputs: Inputs, values: Mapping[str, float | None]
) -> tuple[str, ...]:
    if "composition" in method.inputs or "equivalent_gas" in method.inputs:
        values = {**fluids.groups(inputs.fractions), **values}
    flags = _out_of_range(method.ranges, values)
    if "composition" in method.inputs and fluids.assignment_matters(inputs.measured):
        flags += (ASSIGNED,)
    return flags


def _out_of_range(
    ranges: Mapping[str, tuple[float, float]], values: Mapping[str, float | None]
) -> tuple[str, ...]:
    flags: tuple[str, ...] = ()
    for name, value in values.items():
        if value is not None and name in ranges:
            low, high = ranges[name]
            if not low <= value <= high and not low <= round(value, _DIGITS) <= high:
                flags += (f"z_{name}_out_of_range",)
    return flags
