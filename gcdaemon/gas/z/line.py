"""The properties of ISO 20765-2 at line conditions, by their ISO 23219 keywords."""

from collections.abc import Mapping

from gcdaemon.errors import InputError
from gcdaemon.gas.analysis import Quantity
from gcdaemon.gas.units import PROPERTY_UNITS
from gcdaemon.gas.z import fluids, phase
from gcdaemon.gas.z.equations import DETAIL, GERG, Equation
from gcdaemon.gas.z.model import check_state


def line_properties(
    composition: Mapping[str, float],
    pressure_kPa: float,
    temperature_K: float,
    method: str = GERG,
    *,
    any_phase: bool = False,
) -> dict[str, Quantity]:
    """Enthalpy and entropy count from the ideal gas at 298.15 K and 101.325 kPa.

    The result has no place for flags, so a liquid or condensing state raises `InputError` like
    any other without a trustworthy value, unless `any_phase` asks for it as one phase.
    """
    if method not in (GERG, DETAIL):
        raise InputError(f"{method} gives Z only; line properties need {GERG} or {DETAIL}")
    fluids.check(composition)
    check_state(pressure_kPa, temperature_K)
    fractions = fluids.fractions(composition)
    equation = Equation(method, fractions)
    second_virial = equation.second_virial(temperature_K)
    state = equation.state(pressure_kPa, temperature_K)
    if not any_phase and phase.flags(fractions, pressure_kPa, temperature_K, state.z):
        raise InputError(
            f"at {pressure_kPa:g} kPa and {temperature_K:g} K this gas is liquid or condensing; "
            "check the state and the heavy components"
        )
    values = {
        "temperature": temperature_K,
        "pressure": pressure_kPa / 1000,
        "compression_factor": state.z,
        "density": state.d * state.mm,
        "molar_density": state.d,
        "molar_volume": 1 / state.d,
        "speed_of_sound": state.w,
        "isentropic_exponent": state.kappa,
        "joule-thomson_coefficient": state.jt * 1000,
        "isothermal_throttling_coefficient": -state.jt * state.cp,
        "second_virial_coefficient": second_virial,
        "molar_helmholtz_free_energy": state.u - temperature_K * state.s,
        "molar_gibbs_free_energy": state.g,
    }
    for name, molar in (
        ("internal_energy", state.u),
        ("enthalpy", state.h),
        ("entropy", state.s),
        ("isochoric_heat_capacity", state.cv),
        ("isobaric_heat_capacity", state.cp),
    ):
        values[name], values[f"molar_{name}"] = molar / state.mm, molar
    return {name: Quantity(value, PROPERTY_UNITS[name]) for name, value in values.items()}
