"""The 69 components of ISO 23219, and the many ways in which people name them."""

import difflib
import re
import unicodedata
from functools import lru_cache

from msgspec import Struct

from gcdaemon.errors import InputError
from gcdaemon.gas.measurement import Split
from gcdaemon.gas.tables import gas_table

C6_PLUS = "C6+"
C6_PLUS_PARTS = ("n-hexane", "n-heptane", "n-octane")
AS_HEXANE: Split = (100, 0, 0)

# Kg/kmol and its standard uncertainty, as ISO 6976:2016 uses them.
ATOMIC_WEIGHTS = {
    "C": (12.0107, 0.0004),
    "H": (1.00794, 0.000035),
    "N": (14.0067, 0.0001),
    "O": (15.9994, 0.00015),
    "S": (32.065, 0.0025),
    "He": (4.002602, 0.000001),
    "Ne": (20.1797, 0.0003),
    "Ar": (39.948, 0.0005),
}


class Component(Struct, frozen=True):
    name: str
    cas: str
    inchi: str
    russian_name: str
    formula: str
    atoms: dict[str, int]
    molar_mass: float
    iso6976_stand_in: str | None


def _component(row: dict[str, str]) -> Component:
    formula = row["inchi"].split("/")[1]
    atoms = {element: int(n or 1) for element, n in re.findall(r"([A-Z][a-z]?)(\d*)", formula)}
    mass = sum(n * ATOMIC_WEIGHTS[element][0] for element, n in atoms.items())
    stand_in = row["iso6976_stand_in"] or None
    return Component(
        row["name"], row["cas"], row["inchi"], row["russian_name"], formula, atoms, mass, stand_in
    )


def _key(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().strip().removeprefix("inchi=")
    if text.startswith("1s/"):
        return text  # The signs in an InChI tell cis from trans.
    return re.sub(r"[\s_.,‐-―−-]", "", text).replace("sulph", "sulf")


_ROWS = gas_table("components.csv")
_IMPURITY_ROWS = gas_table("impurities.csv")

COMPONENTS = {row["name"]: _component(row) for row in _ROWS}
IMPURITIES = {row["name"]: float(row["molar_mass"] or 0) or None for row in _IMPURITY_ROWS}
"""Name -> molar mass, of what is limited in hydrogen but is no natural-gas component."""


def _spellings(row: dict[str, str]) -> list[str]:
    russian = row.get("russian_name", "")
    ids = [row["name"], row.get("cas", ""), row.get("inchi", ""), russian]
    return list(filter(None, [*ids, *russian.split("/"), *row["aliases"].split("|")]))


_NAMES = {_key(text): row["name"] for row in _ROWS + _IMPURITY_ROWS for text in _spellings(row)}
_C6_PLUS = re.compile(r"(?:n?c6|c6h14|n?hexanes?|гексаны?)(?:\+|plus|andheavier|ивыше)")
# Formulas are often typed with the Cyrillic letters that look the same.
_LATIN = str.maketrans("сноеа", "choea")


@lru_cache(maxsize=1024)
def find(text: str) -> str | None:
    """The canonical name of a component, an impurity or `C6+`; None if unknown or ambiguous."""
    if text.strip(" .").casefold() == "totals":
        return None  # Only a space tells it from "total S".
    key = _key(text)
    for candidate in (key, key.translate(_LATIN), re.sub("^н", "n", key).translate(_LATIN)):
        if candidate in _NAMES:
            return _NAMES[candidate]
        if _C6_PLUS.fullmatch(candidate):
            return C6_PLUS
    return None


def require(text: str) -> str:
    """Like `find`, but raises `InputError`."""
    if name := find(text):
        return name
    raise InputError(why_unknown(text))


def isomers(text: str) -> list[str]:
    """The components that a formula like `C4H10`, or a short form like `C4`, might mean."""
    key = _key(text)
    key = {"c4": "c4h10", "butane": "c4h10", "c5": "c5h12", "pentane": "c5h12"}.get(key, key)
    return [name for name, c in COMPONENTS.items() if c.formula.casefold() == key]


@lru_cache(maxsize=64)
def why_unknown(text: str) -> str:
    if candidates := isomers(text):
        return f'"{text}" fits several isomers; name the one it is, like {" or ".join(candidates)}'
    # Short forms differ by one sign, so only a word can be a slip of the pen.
    if len(text) > 5 and (close := difflib.get_close_matches(_key(text), _NAMES, n=1, cutoff=0.85)):
        return f'"{text}" is no known component; correct it if it means {_NAMES[close[0]]}'
    return f'"{text}" is no known component; use a name like "methane", "CO2" or "iC4"'


def check_split(split: Split) -> None:
    if not (min(split) >= 0 and abs(sum(split) - 100) < 0.01):
        raise InputError(
            "a C6+ split is the percentages of n-hexane, n-heptane and n-octane, "
            "which must add up to 100, like [60, 30, 10]"
        )


def shares(name: str, split: Split) -> list[tuple[str, float]]:
    """The components that `name` stands for, each with its fraction."""
    if name != C6_PLUS:
        return [(name, 1.0)]
    return [(part, p / sum(split)) for part, p in zip(C6_PLUS_PARTS, split, strict=True) if p]
