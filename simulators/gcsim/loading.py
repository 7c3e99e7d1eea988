"""Scenarios and maps from TOML, with errors that say where and what to change."""

import difflib
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from gcsim.errors import SimError, require_known
from gcsim.model.base import Table
from gcsim.scenario import AnalyserTable, MeterTable, Scenario
from gcsim.wire.registers import Map

PACKAGE = Path(__file__).parent
MAX_BYTES = 16 * 2**20

T = TypeVar("T")


def shipped(folder: str = "scenarios") -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in (PACKAGE / folder).glob("*.toml")))


def load(source: str | Path, **overrides: object) -> Scenario:
    """A shipped scenario by name, or a file; `overrides` replace its top-level keys."""
    return convert(_tables(source) | overrides, Scenario, str(source))


def convert(data: object, kind: type[T], where: str) -> T:
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        place = re.sub(r"\[(\d+)\]", lambda m: f" {int(m[1]) + 1}", place.strip(".`"))
        parts = (where, place.replace("[...]", ""), _reworded(cause))
        raise SimError(": ".join(filter(None, parts))) from None


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise SimError(f"{path}: larger than {MAX_BYTES >> 20} MiB; is this the right file?")
        return data.decode("utf-8-sig")
    except OSError as error:
        raise SimError(f"{path}: {error.strerror}; check the path") from None
    except UnicodeDecodeError:
        raise SimError(f"{path}: not UTF-8 text; is this the right file?") from None


def register_map(device: AnalyserTable | MeterTable) -> Map:
    """The device's own registers, over those of the shipped map that it names."""
    usual = "meter" if isinstance(device, MeterTable) else "2251"
    name = device.map or (None if device.registers else usual)
    base = _shipped_map(name) if name else Map()
    return Map(
        registers=base.registers | device.registers,
        enron=base.enron if device.enron is None else device.enron,
        spare=base.spare if device.spare is None else device.spare,
    )


@cache
def _shipped_map(name: str) -> Map:
    require_known("map", name, maps := shipped("maps"))
    return convert(_read_toml(maps[name]), Map, name)


def _tables(source: str | Path) -> dict[str, Any]:
    path, names = Path(source), shipped()
    if isinstance(source, str) and "/" not in source and not path.suffix and not path.is_file():
        require_known("scenario", source, names)
        path = names[source]
    tables = _read_toml(path)
    if "extends" not in tables:
        return tables
    base = str(tables.pop("extends"))
    require_known(f"scenario to extend in {source}:", base, names)
    return _tables(names[base]) | tables


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SimError(f"{path}: not valid TOML: {error}") from None
    except RecursionError:
        raise SimError(f"{path}: nested too deeply; is this the right file?") from None


def _reworded(cause: str) -> str:
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        close = difflib.get_close_matches(unknown[1], _keys(Table) - {unknown[1]}, n=1)
        remedy = f"did you mean {close[0]!r}?" if close else "see docs/simulator.md"
        return f"unknown key {unknown[1]!r}; {remedy}"
    return re.sub(r"Object missing required field `(.*)`", r"'\1' is missing; add it", cause)


def _keys(kind: type[Table]) -> set[str]:
    return set(kind.__struct_encode_fields__).union(*map(_keys, kind.__subclasses__()))
