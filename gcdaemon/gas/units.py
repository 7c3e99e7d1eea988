"""Units of amounts, pressures, temperatures and volumes, as people write them."""

import math
import re
import unicodedata

from gcdaemon.errors import InputError
from gcdaemon.gas.measurement import AmountUnits
from gcdaemon.gas.reference import ATMOSPHERE_KPA, ZERO_CELSIUS
from gcdaemon.gas.tables import gas_table

PROPERTY_UNITS = {row["keyword"]: row["units"] for row in gas_table("properties.csv")}
"""ISO 23219's keywords, each with its unit."""
SHORT_NAMES = {
    "gross_cv_MJ_m3": "volume_gross_calorific_value",
    "net_cv_MJ_m3": "volume_net_calorific_value",
    "wobbe_MJ_m3": "wobbe_index",
    "relative_density": "relative_density",
    "density_kg_m3": "gas_density",
}
"""Of columns and configuration keys, each with its keyword."""

_AMOUNT_SPELLINGS: dict[AmountUnits, str] = {
    "mol%": "mol% %mol mole% %mole molpercent molepercent molar% cmol/mol %mol/mol % percent "
    "%мол мол% %мольн мольн%",
    "ppm mol": "ppmmol ppm molppm ppmmole ppmv μmol/mol umol/mol мкмоль/моль млн-1",
    "mol_fr": "molfr mf mol/mol molfraction molefraction fraction молдоля",
    "mass%": "mass% %mass wt% %wt weight% %w/w %m/m %масс масс%",
    "ppm mass": "ppmmass ppmw ppmwt massppm mg/kg мг/кг",
    "mass_fr": "massfr massfraction kg/kg массдоля",
    "mg/m3": "mg/m3 мг/м3",
}
_AMOUNT_UNITS = {s: units for units, text in _AMOUNT_SPELLINGS.items() for s in text.split()}
_KPA = {"pa": 1e-3, "kpa": 1.0, "mpa": 1e3, "mbar": 0.1, "bar": 100.0, "psi": 6.894757293168}
_GAUGE = {"a": False, "abs": False, "absolute": False, "g": True, "gauge": True}
_TEMPERATURES = {
    "c": (1.0, 0.0),
    "с": (1.0, 0.0),  # Cyrillic
    "k": (1.0, -ZERO_CELSIUS),
    "f": (1 / 1.8, -32 / 1.8),
}
_CUBIC_FOOT = 0.3048**3
_M3 = {"m3": 1.0, "м3": 1.0, "l": 1e-3, "dm3": 1e-3, "ft3": _CUBIC_FOOT, "cf": _CUBIC_FOOT}


def _plain(units: str) -> str:
    text = unicodedata.normalize("NFKC", units).casefold().replace("−", "-")
    return re.sub(r"[\s()\[\]_.^]|-(?!1)", "", text)


def amount_units(text: str) -> AmountUnits | None:
    return _AMOUNT_UNITS.get(_plain(text))


def pressure_scale(units: str, atmosphere_kPa: float = ATMOSPHERE_KPA) -> tuple[float, float]:
    """The factor and offset that lead to absolute kPa."""
    plain = _plain(units)
    for name, factor in _KPA.items():
        if plain == name:
            raise InputError(
                f'"{units}" does not say whether the pressure is absolute or gauge; '
                f'write "{units}a" or "{units}g"'
            )
        if plain.startswith(name) and (suffix := plain.removeprefix(name)) in _GAUGE:
            return factor, atmosphere_kPa if _GAUGE[suffix] else 0.0
    raise InputError(f'"{units}" is no pressure unit; use bara, barg, kPaa, MPag, psig or the like')


def temperature_scale(units: str) -> tuple[float, float]:
    """The factor and offset that lead to degrees Celsius."""
    key = re.sub(r"^(degrees|deg|°|o)|(elsius|elvin|ahrenheit)$", "", _plain(units))
    if key not in _TEMPERATURES:
        raise InputError(f'"{units}" is no temperature unit; use degC, degF or K')
    return _TEMPERATURES[key]


def volume_scale(units: str) -> float:
    """Cubic metres in one of `units`."""
    if _plain(units) not in _M3:
        raise InputError(f'"{units}" is no unit of metered volume; use m3, l or ft3')
    return _M3[_plain(units)]


def parse_pressure(text: str, atmosphere_kPa: float = ATMOSPHERE_KPA) -> float:
    """`"4.2 MPag"` in absolute kPa."""
    value, units = _split(text, "4.2 MPag")
    factor, offset = pressure_scale(units, atmosphere_kPa)
    return value * factor + offset


def parse_temperature(text: str) -> float:
    """`"20 degC"` in degrees Celsius."""
    value, units = _split(text, "20 degC")
    factor, offset = temperature_scale(units)
    return value * factor + offset


def _split(text: str, example: str) -> tuple[float, str]:
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*)", text)
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f'"{text}" is not a number with a unit; write it like "{example}"')
    return float(match[1]), match[2].strip()
