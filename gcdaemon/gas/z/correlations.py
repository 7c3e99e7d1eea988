"""The short formulas of SOU 60.3-100:2012, and those of N.-A. Soroka's thesis.

Each takes its inputs (density in kg/m3 at 20 degC, amounts in mol%), then kPa absolute and K.
"""

from math import tanh

from gcdaemon.gas.reference import ATMOSPHERE_KPA, ZERO_CELSIUS
from gcdaemon.gas.z.fluids import z_table

_AIR_DENSITY = 1.20445
_SWITCH_KPA = 1200 + ATMOSPHERE_KPA
_NEURONS = [tuple(map(float, row.values())) for row in z_table("network.csv")]


def sou_co2(carbon_dioxide: float, pressure: float, temperature: float) -> float:
    return 1.00185 + _co2_term(carbon_dioxide, pressure, temperature)


def co2_h2(carbon_dioxide: float, hydrogen: float, pressure: float, temperature: float) -> float:
    with_hydrogen = 0.055115 * pressure / 1000 * hydrogen / 100
    return 0.995823 + _co2_term(carbon_dioxide, pressure, temperature) + with_hydrogen


def sou_density(density: float, pressure: float, temperature: float) -> float:
    return 1 - _density_term(density, pressure, temperature)


def density_h2(density: float, hydrogen: float, pressure: float, temperature: float) -> float:
    with_hydrogen = 0.029908 * pressure / 1000 * hydrogen / 100
    return 0.99367 - _density_term(density, pressure, temperature) + with_hydrogen


def soroka(density: float, hydrogen: float, pressure: float, temperature: float) -> float:
    # Rounded, so that "1.2 MPag" in any unit falls on the upper side.
    if round(pressure, 6) < _SWITCH_KPA:
        return sou_density(density, pressure, temperature)
    return density_h2(density, hydrogen, pressure, temperature)


def ann(carbon_dioxide: float, hydrogen: float, pressure: float, temperature: float) -> float:
    c = _scaled(carbon_dioxide, 0.0001, 4.826)
    h = _scaled(hydrogen, 0, 20)
    t = _scaled(temperature - ZERO_CELSIUS, -30, 50)
    p = _scaled((pressure - ATMOSPHERE_KPA) / 1000, 0.5, 12)
    hidden = sum(
        weight * tanh(wc * c + wh * h + wt * t + wp * p + bias)
        for wc, wh, wt, wp, bias, weight in _NEURONS
    )
    return 0.73982 + 0.25426 * tanh(hidden - 0.11315)


def _co2_term(carbon_dioxide: float, pressure: float, temperature: float) -> float:
    return pressure / 1000 * (0.0523625 - 20.5799 / temperature - 0.244369 * carbon_dioxide / 100)


def _density_term(density: float, pressure: float, temperature: float) -> float:
    return float(5.5e6 * pressure / 1000 * (density / _AIR_DENSITY) ** 1.3 / temperature**3.3)


def _scaled(value: float, low: float, high: float) -> float:
    return 2 * (value - low) / (high - low) - 1
