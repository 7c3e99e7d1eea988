"""SGERG-88 (ISO 12213-3) and SGERG-mod-H2 (DVGW G 685-6), in the standard's own notation.

Components: 1 the hydrocarbons as one, 2 nitrogen, 3 carbon dioxide, 5 hydrogen, 7 carbon monoxide.
"""

from math import cbrt, sqrt

from gcdaemon.errors import InputError
from gcdaemon.gas.reference import ZERO_CELSIUS
from gcdaemon.gas.z.fluids import z_table

_COEFFICIENTS = [
    (row["name"], float(row["a0"]), float(row["a1"]), float(row["a2"]))
    for row in z_table("sgerg.csv")
]
_R = 8.31451
_IDEAL_VOLUME, _AIR_DENSITY = 22.414097, 1.292923
_H5, _H7 = 285.83, 282.98
_M1_0, _M1_1 = -2.709328, 0.021062199
_M2, _M3, _M5, _M7 = 28.0135, 44.01, 2.0159, 28.01
# SGERG-88 takes hydrogen for a sign of coke-oven gas, which brings carbon monoxide along.
_CO_PER_H2 = 0.0964


class Sgerg:
    """The inputs are for combustion at 25 degC and metering at 0 degC, and mole fractions."""

    __slots__ = ("_heat", "_x")

    def __init__(self, gross: float, d: float, x3: float, x5: float, *, modified: bool) -> None:
        x7 = 0.0 if modified else _CO_PER_H2 * x5
        rest = 1 - x3 - x5 - x7
        known_mass = rest * _M2 + x3 * _M3 + x5 * _M5 + x7 * _M7
        b = 0.0
        for _ in range(20):
            volume = _IDEAL_VOLUME + b
            heat = gross * volume - x5 * _H5 - x7 * _H7
            x1 = (d * _AIR_DENSITY * volume - _M1_1 * heat - known_mass) / (_M1_0 - _M2)
            if not (x1 > 0 and heat > 0):
                raise _rejected("they leave no room for hydrocarbons")
            self._x, self._heat = (x1, rest - x1, x3, x5, x7), heat / x1
            before, b = b, self._virials(ZERO_CELSIUS)[0]
            if abs(b - before) < 1e-9:
                break
        x2 = rest - x1
        if not (-0.01 <= x2 <= 0.5 and x2 + x3 <= 0.5):
            raise _rejected(f"they imply {100 * x2:.1f} mol% of nitrogen")
        if not modified and d < 0.55 + 0.4 * max(x2, 0) + 0.97 * x3 - 0.45 * x5:
            raise _rejected(f"a relative density of {d:.4f} is too low for them")

    def __call__(self, pressure_kPa: float, temperature_K: float) -> float:
        b, c = self._virials(temperature_K)
        density = ideal = pressure_kPa / (_R * temperature_K)
        for _ in range(30):
            slope = 1 + density * (2 * b + 3 * c * density)
            if slope <= 0:
                break
            step = (density * (1 + density * (b + c * density)) - ideal) / slope
            density -= step
            if abs(step) < 1e-12 * density:
                return ideal / density
        raise InputError(
            f"SGERG finds no gas at {pressure_kPa:g} kPa and {temperature_K:g} K; "
            "check the state, or use gerg2008"
        )

    def _virials(self, t: float) -> tuple[float, float]:
        x1, x2, x3, x5, x7 = self._x
        h = self._heat
        k = {name: a0 + t * (a1 + t * a2) for name, a0, a1, a2 in _COEFFICIENTS}
        b11 = k["B11H0"] + h * (k["B11H1"] + h * k["B11H2"])
        c111 = k["C111H0"] + h * (k["C111H1"] + h * k["C111H2"])
        if b11 * k["B33"] < 0 or min(c111, k["C333"]) < 0:
            raise _rejected(f"its coefficients do not reach to this gas at {t:g} K")
        b = (
            x1 * x1 * b11
            + x1 * x2 * (0.72 + 1.875e-5 * (320 - t) ** 2) * (b11 + k["B22"])
            - 1.73 * x1 * x3 * sqrt(b11 * k["B33"])
            + x2 * (x2 * k["B22"] + 2 * x3 * k["B23"] + 2 * x5 * k["B25"])
            + x3 * x3 * k["B33"]
            + x5 * (x5 * k["B55"] + 2 * x1 * k["B15"])
            + x7 * (x7 * k["B77"] + 2 * x1 * k["B17"])
        )
        r1, r2 = x1 * cbrt(c111), x2 * cbrt(k["C222"])
        r3, r5 = x3 * cbrt(k["C333"]), x5 * cbrt(k["C555"])
        c = (
            (r1**3 + r2**3 + r3**3 + r5**3)
            + 3 * (0.92 + 0.0013 * (t - 270)) * r1 * r2 * (r1 + r2)
            + 2.76 * r1 * r3 * (r1 + r3)
            + 3.6 * r1 * r1 * r5
            + 6.6 * r1 * r2 * r3
            + 3 * x2 * x3 * (x2 * k["C223"] + x3 * k["C233"])
            + 3 * x1 * x1 * x7 * k["C117"]
        )
        return b, c


def _rejected(reason: str) -> InputError:
    return InputError(f"SGERG rejects these inputs: {reason}; check them, or use another method")
