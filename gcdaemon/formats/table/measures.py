"""The units that stand in a table's titles."""

import re
import unicodedata
from functools import lru_cache

from gcdaemon.errors import InputError
from gcdaemon.formats import properties
from gcdaemon.formats.options import AmbiguousError, ReadOptions, setting
from gcdaemon.formats.text import shown
from gcdaemon.gas.composition import MOLAR_UNITS
from gcdaemon.gas.measurement import AmountUnits
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.units import amount_units

SECONDS = {"s": 1, "sec": 1, "seconds": 1, "с": 1, "сек": 1, "min": 60, "minutes": 60, "мин": 60}
PROPERTIES = {
    "volume_gross_calorific_value": (20, 130),
    "volume_net_calorific_value": (20, 130),
    "wobbe_index": (25, 100),
    "net_wobbe_index": (25, 100),
    "relative_density": (0.05, 2.5),
    "gas_density": (0.07, 3),
}
"""Each with the range in which a value without units can only be in SI units."""
AREA_PERCENT = (
    "area percentages are not mole fractions, as the detector responds differently to each "
    "component; export calibrated amounts"
)

_PER_VOLUME = re.compile(r"(mj|kj|kwh|kcal|kg|мдж|кдж|квтч|ккал|кг)(?:per)?(?:[sn]?m3|н?м3)")
_BTU = re.compile(r"btu(?:per)?s?(?:cf|ft3|cuft)")
_LATIN = {"мдж": "mj", "кдж": "kj", "квтч": "kwh", "ккал": "kcal", "кг": "kg"}
_REFERENCE = re.compile(r"(\d\d?(?:\.55)?) ?(?:°?C)? ?/ ?(\d\d?(?:\.55)?) ?(?:°?C)?(?![\d/])")
_SPELLINGS: tuple[tuple[str, AmountUnits, float], ...] = (
    ("(?:mole?)?(?:pct|perc)|(?:молярнаядоля|мольнаядоля|молдоля|摩尔分数)%", "mol%", 1),
    ("molefrac|molfrac|molarfraction|frac|молярнаядоля|мольнаядоля|摩尔分数", "mol_fr", 1),
    ("(?:mole?|molar|amount)frac(?:tion)?%", "mol%", 1),
    ("(?:mass|wt|weight)(?:pct|percent|fraction%)|массоваядоля%", "mass%", 1),
    ("ppb|ppbv|ppbmol|nmolmol", "ppm mol", 1e-3),
    ("ppmv?molmol|[uμ]molmol", "ppm mol", 1),
    ("mg[sn]?m3|мгнм3", "mg/m3", 1),
    ("g[sn]?m3|гн?м3", "mg/m3", 1e3),
)
_BY_VOLUME = re.compile(r"(?:vol|volume|vv|об|объемнаядоля)(?:%|pct|percent)|%(?:vol|vv|об)")
_BY_AREA = re.compile(r"(?:area|height|площадь)(?:%|pct|percent)|%(?:area|height)")
_WITH_UNITS = re.compile(r"([<≤]? ?[-+\d.,]+(?:[eE][-+]?\d+)?) ?(\D.*)")
_FOREIGN = re.compile(r"[nμum]?g[μum]?l|[nμu]gn?m3|gr100s?cf|lbmmscf|mmoll")


def _plain(units: str) -> str:
    return re.sub(r"[\s()\[\]_.,/^·*-]", "", unicodedata.normalize("NFKC", units).casefold())


@lru_cache(maxsize=1024)
def _known(units: str) -> tuple[AmountUnits, float] | None:
    if found := amount_units(units):
        return found, 1
    plain = _plain(units)
    return next(((u, f) for pattern, u, f in _SPELLINGS if re.fullmatch(pattern, plain)), None)


def is_amount_units(text: str) -> bool:
    """Also those that `amount_scale` refuses."""
    plain = _plain(text)
    return bool(_known(text)) or any(p.fullmatch(plain) for p in (_BY_VOLUME, _BY_AREA, _FOREIGN))


def split_amount(cell: str) -> tuple[str, str]:
    """`3 ppm` gives `3` and `ppm`. A cell without such units comes back whole."""
    match = _WITH_UNITS.fullmatch(cell) if len(cell) < 40 else None
    return (match[1], match[2]) if match and is_amount_units(match[2]) else (cell, "")


def is_molar(units: str) -> bool:
    found = _known(units)
    return found is not None and found[0] in MOLAR_UNITS


def amount_scale(units: str, options: ReadOptions) -> tuple[AmountUnits, float]:
    """What `units` are, and the factor that leads there."""
    if found := _known(units):
        return found
    if _BY_AREA.fullmatch(_plain(units)):
        raise AmbiguousError(AREA_PERCENT)
    if not _BY_VOLUME.fullmatch(_plain(units)):
        raise AmbiguousError(
            f"amounts in {shown(units)} cannot be turned into mole fractions; export mol%, ppm, "
            "mass% or mg/m3, or map the name to `ignore` under `names`"
        )
    if options.amount_units != "mol%":
        raise AmbiguousError(
            f"{shown(units)} equals mol% only for an ideal gas; export mol%, or, if that is what "
            f"the instrument means, {setting('units', 'mol%')}"
        )
    return "mol%", 1


def is_property_units(text: str) -> bool:
    plain = _plain(text)
    return bool(_per_volume(plain)) or plain in ("mjkg", "kjmol")


def _per_volume(plain: str) -> str:
    """The units as `properties.scale` spells them, or nothing."""
    if match := _PER_VOLUME.fullmatch(plain):
        return f"{_LATIN.get(match[1], match[1])}/m3"
    return "btu/ft3" if _BTU.fullmatch(plain) else ""


def property_of(keyword: str, units: str) -> tuple[str, float] | None:
    """The keyword that fits the units, and the factor to its own; None if they do not fit."""
    plain = _plain(units)
    if not plain:
        return keyword, 1
    if not (spelling := _per_volume(plain)):
        basis = "mass" if plain == "mjkg" else "molar"
        return (keyword.replace("volume", basis), 1) if "volume" in keyword else None
    factor = properties.scale(keyword, spelling)
    return (keyword, factor) if factor else None


def check_property(keyword: str, value: float, units: str, reference: Reference | None) -> None:
    """Raises `AmbiguousError` if the title and `reference` leave the value's meaning open."""
    low, high = PROPERTIES[keyword]
    if not units and not low <= value <= high:
        raise AmbiguousError(f"{keyword} is {value:g}; put its unit in the column's title")
    if reference:
        return
    if _plain(units).endswith(("nm3", "нм3")):
        raise AmbiguousError(
            "a normal cubic metre has no one temperature; add the combustion and metering "
            'temperatures to the title, like "25/0", or set `reference` (--reference)'
        )
    if _BTU.fullmatch(_plain(units)):
        raise AmbiguousError(
            "a standard cubic foot has no one pressure; set `reference`, like "
            "--reference 15.55/15.55/101.56 for 60 degF and 14.73 psia"
        )


def without_reference(title: str) -> str:
    return _REFERENCE.sub(" ", title).replace("@", " ")


def reference_in(title: str) -> Reference | None:
    """Combustion and metering temperatures, as in `Hs (MJ/m3, 25/0)`."""
    if not (match := _REFERENCE.search(title)):
        return None
    try:
        return Reference(
            combustion_temperature=float(match[1]), metering_temperature=float(match[2])
        )
    except InputError as error:
        raise AmbiguousError(f"{shown(title)}: {error}") from None
