"""The amounts of records, periods and revisions as one flat row, to add and compare."""

import math
from collections.abc import Iterable
from operator import attrgetter

import msgspec

from gcdaemon.messages import Metered, Sum

_AMOUNTS = ("volume_m3", "base_volume_m3", "energy_MJ")
CONTENTS = ("mass_kg", "hydrogen_volume_m3", "hydrogen_energy_MJ", "co2_kg")
_PARTS = ("disturbed", "reverse")
_PATHS = (*_AMOUNTS, *CONTENTS, *(f"{part}.{name}" for part in _PARTS for name in _AMOUNTS))
NAMES = tuple(path.replace(".", "_") for path in _PATHS)

Figures = dict[str, float | None]
"""By `NAMES`. None where the gas does not tell."""

_values = attrgetter(*_PATHS)


def figures(source: Metered | Sum) -> Figures:
    return dict(zip(NAMES, _values(source), strict=True))


def added(rows: Iterable[Figures]) -> Figures:
    rows = list(rows)
    return {name: _sum([row[name] for row in rows]) for name in NAMES}


def negated(row: Figures) -> Figures:
    return {name: None if value is None else -value for name, value in row.items()}


def as_sum(row: Figures) -> Sum:
    parts = {part: {name: row[f"{part}_{name}"] for name in _AMOUNTS} for part in _PARTS}
    return msgspec.convert({**row, **parts}, Sum)


def _sum(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return math.fsum(known) if len(known) == len(values) else None
