"""What the title of a column, or the name in a row, says of the values beside it."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gcdaemon.formats import properties
from gcdaemon.formats.grid import split_units
from gcdaemon.formats.options import ReadOptions
from gcdaemon.formats.table import measures
from gcdaemon.gas import components
from gcdaemon.gas.iso6976 import KEYWORDS
from gcdaemon.gas.rules import IGNORE
from gcdaemon.gas.tables import read_table

DETAILS = ("uncertainty", "retention_time", "area", "height", "response_factor")
KEYS = ("time", "hour", "stream", "sample")
"""The roles that tell one analysis from another."""
STATES = ("kind", "status", "valid", "alarm")

_TOKEN = re.compile(r"%|[^\s_()\[\],;:/%（）［］，：]+")
_MAX_TOKENS = 12
_SIGNAL = re.compile(r"(?i)\b[µu]?(?:tcd|fid|fpd|pdd)\w{0,2}\b")
_MEAN = re.compile(r"(?i)(?<![a-z])(?:avg|average|mean)(?![a-z])")
_COVERAGE = re.compile(r"(?i)\bk ?= ?([1-3](?:[.,]\d+)?)|\b95 ?%")
_ZONE = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?:[-+]\d\d?(?::?\d\d)?)?(?![a-z])")
_PATTERN = re.compile(r"(?i)\b(?:[dmy]{2,4}[-./]){2}[dmy]{2,4}\b|\bhh?:mm(?::ss)?\b")
_OF_AMOUNTS = {"amount", "filler", "normalised", "raw"}
_OF_DETAILS = {*_OF_AMOUNTS, *DETAILS, "expanded", "relative"}
_DESCRIPTIVE = {"label", "quantity", *KEYS, *STATES}


class Column(NamedTuple):
    title: str
    role: str
    """One of words.csv, `property` or `unknown`."""
    name: str = ""
    """A component as written, or a property's keyword."""
    component: str = ""
    units: str = ""
    """As written; `relative` for an uncertainty in percent of its amount; a time's zone."""
    factor: float = 1
    signal: str = ""
    normalised: bool | None = None
    peak: int = 0
    """Ties an amount to its details where one component may have several peaks."""


def _key(text: str) -> str:
    return re.sub(r"[\s_()\[\],;:/.*'\"-]", "", unicodedata.normalize("NFKC", text).casefold())


_ROLES = {
    _key(spelling): row["role"]
    for row in read_table(Path(__file__).with_name("words.csv"))
    for spelling in row["spellings"].split("|")
}


@lru_cache(maxsize=1024)
def role_of(text: str) -> str | None:
    """Of a text that is nothing but one of the known words."""
    key = _key(text[:80])
    role = _ROLES.get(key) or properties.keyword(key)
    return "quantity" if role in KEYWORDS and role not in measures.PROPERTIES else role


def units_in(text: str) -> str:
    return _take(text, measures.is_amount_units)[0]


def classify(title: str, options: ReadOptions) -> Column:
    text = title[:200].lstrip("#").strip() or title
    component = options.component(title)
    if IGNORE in (component, options.component(split_units(text)[0])):
        return Column(title, "ignored")
    if component:
        return Column(title, "amount", title, component, units_in(title))
    if (role := role_of(text)) and role not in _OF_DETAILS:
        return _property(title, role, "") or Column(title, role)
    if role_of(_ZONE.sub("", _PATTERN.sub("", text)) or "time") == "time" and text:
        zone = _ZONE.search(text)
        return Column(title, "time", units=zone[0] if zone else "")
    name, rest = _take(text, lambda span: bool(options.component(span)))
    component = options.component(name) if name else None
    if component == IGNORE:
        return Column(title, "ignored")
    if component:
        # As in "Methane (CH4)".
        _, rest = _take(rest, lambda s: component in (components.find(s), *components.isomers(s)))
        rest = _MEAN.sub("", rest)
    else:
        units, words = _take(measures.without_reference(text), measures.is_property_units)
        if found := _property(title, role_of(words) or "", units):
            return found
    return _qualified(Column(title, "amount", name, component or ""), rest)


def joined(title: str, below: str) -> str:
    """A title with what stands under it in a row of units, unless that says nothing new."""
    return title if _key(below) in _key(title) else f"{title} {below}".strip()


def _property(title: str, keyword: str, units: str) -> Column | None:
    if keyword not in measures.PROPERTIES:
        return None
    found = measures.property_of(keyword, units)
    if found is None:
        return Column(title, "quantity")
    return Column(title, "property", found[0], units=units, factor=found[1])


def _qualified(column: Column, rest: str) -> Column:
    """Read what stands beside a component's name, or alone in a table with a row for each."""
    signal, coverage = _SIGNAL.search(rest), _COVERAGE.search(rest)
    rest = _COVERAGE.sub("", _SIGNAL.sub("", rest))
    units, rest = _take(rest, measures.is_amount_units)
    seconds, rest = _take(rest, lambda span: span.casefold().rstrip(".") in measures.SECONDS)
    column = column._replace(units=units, signal=signal[0] if signal else "")
    roles = _roles(rest)
    column = column._replace(
        normalised=False if "raw" in roles else True if "normalised" in roles else None
    )
    if "retention_time" in roles or (seconds and roles == {"time"}):
        factor = measures.SECONDS.get(seconds.casefold().rstrip("."), 1)
        return column._replace(role="retention_time", factor=factor)
    if roles <= _OF_DETAILS and roles & {"uncertainty", "expanded"}:
        stated = float((coverage[1] or "2").replace(",", ".")) if coverage else None
        k = stated or (2 if "expanded" in roles else 1)
        units = "relative" if "relative" in roles else units
        return column._replace(role="uncertainty", units=units, factor=1 / k)
    if not column.component and re.search("(?i)area|height", units):
        return column._replace(role="area")
    for detail in ("area", "height", "response_factor"):
        if detail in roles:
            return column._replace(role=detail)
    if seconds:
        return column._replace(role="quantity")
    return _by_words(column, roles)


def _roles(text: str) -> set[str | None]:
    """Of the whole text, or else of its words; None stands for words that are not known."""
    if role := role_of(text):
        return {role}
    words = [word for word in _TOKEN.findall(text) if _key(word)]
    roles = {role_of(word) for word in words}
    # Beside an unknown word, the letter of "p cresol" or "t butanol" is part of a name.
    return (
        {role_of(w) for w in words if len(w) > 1 or not w.isalpha()} | {None}
        if None in roles
        else roles
    )


def _by_words(column: Column, roles: set[str | None]) -> Column:
    if column.component:
        if roles <= {*_OF_AMOUNTS, "total"}:
            return column
        aside = roles & {"quantity", "alarm", "status", "valid"}
    elif roles <= _OF_AMOUNTS and (roles - {"filler"} or column.units):
        return column
    elif roles <= {*_OF_AMOUNTS, "total"} and "total" in roles:
        return column._replace(role="total")
    elif column.units not in ("", "%"):
        # With the units of an amount, "NO" is no number and "line odorant" no label.
        aside = roles & {"quantity"} if None not in roles else set()
    else:
        aside = roles & {*_DESCRIPTIVE, *measures.PROPERTIES} if "unknown" not in roles else set()
    role = "unknown" if not aside else "label" if aside <= {"label", "sample"} else "quantity"
    return Column(column.title, role, column.title if role == "unknown" else "", "", column.units)


def _take(text: str, wanted: Callable[[str], bool]) -> tuple[str, str]:
    """The longest run of words that is `wanted`, and the text without it."""
    tokens = list(_TOKEN.finditer(text[:200]))[:_MAX_TOKENS]
    for length in range(len(tokens), 0, -1):
        for first, last in zip(tokens, tokens[length - 1 :], strict=False):
            if wanted(span := text[first.start() : last.end()]):
                return span, f"{text[: first.start()]} {text[last.end() :]}"
    return "", text
