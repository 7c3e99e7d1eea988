"""Whether a gas is still a gas, which the equations of state do not ask.

Condensation is found by Michelsen's tangent-plane test on the Peng-Robinson equation without
interaction parameters. That places a dew point within a few kelvin.
"""

from collections.abc import Mapping
from functools import lru_cache
from math import acos, cbrt, cos, exp, log, sqrt

from gcdaemon.gas.iso6976 import R
from gcdaemon.gas.reference import ZERO_CELSIUS
from gcdaemon.gas.z.fluids import FLUIDS

LIQUID, CONDENSING = "z_liquid", "z_condensing"

# Raoult's law overstates condensation, the more so the higher the pressure. A gas that passes it
# at this pressure needs no closer look, if it is also thin (kmol/m3) and near the ideal gas.
_SCREEN_KPA, _SCREEN_DENSITY, _SCREEN_Z = 2600.0, 4.0, 0.8
_CRITICAL_Z = 0.29
# A mixture's true critical temperature lies above the mean of its components'.
_CRITICAL_MARGIN = 1.15
_ROOT_2 = sqrt(2)

_CRITICAL = {
    name: (float(row["critical_K"]), float(row["critical_kPa"]), float(row["acentric"]))
    for name, row in FLUIDS.items()
}


def _peng_robinson(tc: float, pc: float, acentric: float) -> tuple[float, float, float]:
    """u, v and b, for sqrt(A) = (u - v sqrt(T)) sqrt(p) / T and B = b p / T."""
    slope = 0.37464 + 1.54226 * acentric - 0.26992 * acentric**2
    root_a = sqrt(0.45724 / pc) * tc
    return root_a * (1 + slope), root_a * slope / sqrt(tc), 0.0778 * tc / pc


_CUBIC = {name: _peng_robinson(*critical) for name, critical in _CRITICAL.items()}


def flags(
    fractions: Mapping[str, float], pressure_kPa: float, temperature_K: float, z: float
) -> tuple[str, ...]:
    """For a gas as `fluids.fractions` gives it, whose compression factor came out as `z`."""
    density = pressure_kPa / (z * R * temperature_K)
    volatility = _inverse_vapour_pressures(int(temperature_K))
    raoult = sum([x * volatility[name] for name, x in fractions.items()])
    if density < _SCREEN_DENSITY and z > _SCREEN_Z and raoult * min(pressure_kPa, _SCREEN_KPA) < 1:
        return (CONDENSING,) if _wet(fractions, pressure_kPa, temperature_K) else ()
    if _liquid(fractions, temperature_K, density):
        return (LIQUID,)
    if _wet(fractions, pressure_kPa, temperature_K) or below_dew_point(
        fractions, pressure_kPa, temperature_K
    ):
        return (CONDENSING,)
    return ()


@lru_cache(maxsize=128)
def _inverse_vapour_pressures(temperature_K: int) -> dict[str, float]:
    return {name: 1 / _vapour_pressure(temperature_K, *c) for name, c in _CRITICAL.items()}


def _vapour_pressure(temperature_K: float, tc: float, pc: float, acentric: float) -> float:
    """By Lee and Kesler, continued above the critical point by Wilson's estimate."""
    t = temperature_K / tc
    if t >= 1:
        return pc * exp(5.373 * (1 + acentric) * (1 - 1 / t))
    simple = 5.92714 - 6.09648 / t - 1.28862 * log(t) + 0.169347 * t**6
    deviation = 15.2518 - 15.6875 / t - 13.4721 * log(t) + 0.43577 * t**6
    return pc * exp(simple + acentric * deviation)


def _liquid(fractions: Mapping[str, float], temperature_K: float, density: float) -> bool:
    critical_K = critical_volume = 0.0
    for name, x in fractions.items():
        tc, pc, _ = _CRITICAL[name]
        critical_K += x * tc
        critical_volume += x * tc / pc
    dense = density * critical_volume * _CRITICAL_Z * R > 1
    return dense and temperature_K < _CRITICAL_MARGIN * critical_K


def _wet(fractions: Mapping[str, float], pressure_kPa: float, temperature_K: float) -> bool:
    """Water forms a phase of its own, once it exceeds its vapour pressure (Magnus's formula)."""
    if "water" not in fractions:
        return False
    celsius = temperature_K - ZERO_CELSIUS
    return fractions["water"] * pressure_kPa > 0.6112 * exp(17.62 * celsius / (243.12 + celsius))


def below_dew_point(
    fractions: Mapping[str, float], pressure_kPa: float, temperature_K: float
) -> bool:
    """Whether some drop of hydrocarbons would grow in this gas."""
    root_t, root_p = sqrt(temperature_K), sqrt(pressure_kPa)
    scale_a, scale_b = root_p / temperature_K, pressure_kPa / temperature_K
    volatility = _inverse_vapour_pressures(int(temperature_K))
    parts = []
    gas_a = gas_b = total = drop_a = drop_b = 0.0
    for name, x in fractions.items():
        u, v, b = _CUBIC[name]
        a = u - v * root_t
        gas_a += x * a
        gas_b += x * b
        if name != "water":
            parts.append((x, a, b))
            amount = x * volatility[name]
            total += amount
            drop_a += amount * a
            drop_b += amount * b
    if not parts:
        return False
    g0, g1, g2 = _fugacity(gas_a * scale_a, gas_b * scale_b, liquid=False)
    for step in range(50):
        d0, d1, d2 = _fugacity(drop_a / total * scale_a, drop_b / total * scale_b, liquid=True)
        k0, k1, k2 = g0 - d0, (g1 - d1) * scale_a, (g2 - d2) * scale_b
        before, total, drop_a, drop_b = total, 0.0, 0.0, 0.0
        for x, a, b in parts:
            amount = x * exp(k0 + k1 * a + k2 * b)
            total += amount
            drop_a += amount * a
            drop_b += amount * b
        # Each step is a fraction of the last, so far from one the verdict is soon certain.
        if step and abs(total - before) < 0.1 * abs(total - 1) + 1e-5:
            break
    # A drop that has become the gas itself has a total of one.
    return total > 1.001


def _fugacity(root_a: float, b: float, *, liquid: bool) -> tuple[float, float, float]:
    """c0, c1 and c2 of a phase, for ln(fugacity coefficient) = c0 + c1 sqrt(A_i) + c2 B_i."""
    a = root_a * root_a
    z = _root(a, b, liquid=liquid)
    attraction = log((z + (1 + _ROOT_2) * b) / (z + (1 - _ROOT_2) * b)) / (2 * _ROOT_2 * b)
    return -log(z - b), -2 * root_a * attraction, (z - 1 + a * attraction) / b


def _root(a: float, b: float, *, liquid: bool) -> float:
    """The cubic's least compression factor for a liquid, else its greatest."""
    shift = (1 - b) / 3
    linear = a - b * (3 * b + 2)
    p = linear / 3 - shift * shift
    q = shift**3 - (shift * linear - b * (a - b - b * b)) / 2
    if (discriminant := q * q + p**3) >= 0:
        return shift + cbrt(q + sqrt(discriminant)) + cbrt(q - sqrt(discriminant))
    radius = sqrt(-p)
    angle = acos(max(-1.0, min(1.0, q / radius**3))) / 3
    least = shift + 2 * radius * cos(angle + 2.0943951023931953)
    return least if liquid and least > b else shift + 2 * radius * cos(angle)
