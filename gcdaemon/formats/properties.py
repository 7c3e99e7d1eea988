"""A source's own ISO 6976 properties: their names and units as others spell them."""

import re
import unicodedata

from gcdaemon.gas.iso6976 import KEYWORDS
from gcdaemon.gas.tables import gas_table
from gcdaemon.gas.units import PROPERTY_UNITS

# The international-table Btu, over a cubic foot at the same reference conditions.
_BTU_PER_CUBIC_FOOT = 1.05505585262e-3 / 0.3048**3
_OTHER_UNITS = {
    "MJ/m3": {"kwh/m3": 3.6, "kj/m3": 1e-3, "kcal/m3": 4.1868e-3, "btu/ft3": _BTU_PER_CUBIC_FOOT},
    "MJ/kg": {"kwh/kg": 3.6, "kj/kg": 1e-3},
    "kJ/mol": {"mj/kmol": 1.0},
    "kg/kmol": {"g/mol": 1.0},
    "kg/m3": {"g/l": 1.0},
    "-": {"1": 1.0},
}


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().replace("ё", "е")
    return re.sub(r"[\s_^—–-]", "", text)


_ROWS = {row["keyword"]: row for row in gas_table("properties.csv") if row["keyword"] in KEYWORDS}
_KEYWORDS = {
    _plain(spelling): name
    for name, row in _ROWS.items()
    for spelling in (name, name.replace("wobbe", "gross_wobbe"), row["russian_name"])
}


def keyword(text: str) -> str | None:
    return _KEYWORDS.get(_plain(text))


def scale(name: str, units: str) -> float | None:
    """The factor that leads to the keyword's own units. None for units that are not known."""
    own = PROPERTY_UNITS[name]
    if _plain(units) in ("", _plain(own), _plain(_ROWS[name]["russian_units"])):
        return 1.0
    return _OTHER_UNITS[own].get(_plain(units))
