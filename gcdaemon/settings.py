"""TOML into typed settings, with errors that say where, why and what to write instead."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec
from msgspec import inspect

from gcdaemon.errors import ConfigError, InputError

MAX_BYTES = 4 * 2**20

T = TypeVar("T")
Positive = Annotated[float, msgspec.Meta(gt=0, le=1e18)]
NonNegative = Annotated[float, msgspec.Meta(ge=0, le=1e18)]


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Base of every table in a configuration, profile or limit set.

    A `ValueError` from `__post_init__` reaches the user with the table's place in front.
    Subclasses repeat `frozen=True, kw_only=True`, which are not inherited.
    """


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}; check the path and its rights") from None
    if len(data) > MAX_BYTES:
        raise ConfigError(f"{path}: larger than {MAX_BYTES >> 20} MiB; is this the right file?")
    text = _decode(data)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(
            f"{path}: not valid TOML: {error}; text needs straight quotes, numbers a decimal point"
        ) from None
    except RecursionError:
        raise ConfigError(f"{path}: nested too deeply; is this the right file?") from None
    # A comment in a Windows code page does no harm; a name or path in one cannot be guessed.
    if garbled := re.search(r"[^'\"]*\ufffd[^'\"]*", repr(tables) if "\ufffd" in text else ""):
        raise ConfigError(f'{path}: "{garbled[0][:60]}" is not UTF-8; save the file as UTF-8')
    return tables


def _decode(data: bytes) -> str:
    """What Windows editors and web pages add, and TOML does not know, is taken out."""
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = re.sub(r"\r+\n?", "\n", data.decode(encoding, errors="replace"))
    return re.sub(r"(?m)^[^'\"\n]+", lambda unquoted: unquoted[0].replace("\xa0", " "), text)


def convert(table: object, kind: type[T], where: str) -> T:
    """`table` as a `kind`. `where` begins any error, like `station.toml: analyser "gc1"`."""
    try:
        return msgspec.convert(table, kind, dec_hook=_decode_path)
    except msgspec.ValidationError as error:
        _refuse_unknown_keys(table, inspect.type_info(kind), where)
        raise ConfigError(f"{where}: {_reworded(error)}") from None
    except InputError as error:
        raise ConfigError(f"{where}: {error}") from None


@contextmanager
def configuring(where: str) -> Iterator[None]:
    """What is refused inside is a fault of the configuration, at `where`."""
    try:
        yield
    except (ConfigError, InputError) as error:
        raise ConfigError(f"{where}: {error}") from None
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}"
        raise ConfigError(f"{where}: {cause}; check the path and its rights") from None


def keys(kind: type[msgspec.Struct]) -> tuple[str, ...]:
    return kind.__struct_fields__


def divide(table: Mapping[str, object], kinds: Iterable[type[Settings]], where: str) -> list[Any]:
    """One of each kind, from the keys of `table` that it declares."""
    declared = {kind: keys(kind) for kind in kinds}
    known = dict.fromkeys(key for own in declared.values() for key in own)
    for key in table:
        if key not in known:
            raise ConfigError(f'{where}: unknown key "{key}"; {suggestion(key, known)}')
    return [
        convert({key: table[key] for key in own if key in table}, kind, where)
        for kind, own in declared.items()
    ]


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for a word that is not among `known`."""
    known = list(known)
    longer = [name for name in known if word and name.startswith(word.lower())]
    if close := longer if len(longer) == 1 else difflib.get_close_matches(word.lower(), known, n=1):
        return f'did you mean "{close[0]}"?'
    return f"use one of {', '.join(known)}" if known else "there are none"


def timezone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f'unknown time zone "{name}"; write it like "Europe/Kyiv"') from None


def _decode_path(kind: type, value: object) -> Path:
    if kind is not Path or not isinstance(value, str):
        raise TypeError("Expected a path in quotes")
    return Path(value)


def _refuse_unknown_keys(value: object, info: inspect.Type, where: str) -> None:
    """Find what msgspec would refuse without saying what is allowed."""
    match info, value:
        case inspect.UnionType(), _:
            options = [t for t in info.types if not isinstance(t, inspect.NoneType)]
            structs = [t for t in options if isinstance(t, inspect.StructType)]
            if len(options) == 1 or len(structs) == 1:
                _refuse_unknown_keys(value, (structs or options)[0], where)
        case inspect.StructType(), Mapping():
            fields = {field.encode_name: field.type for field in info.fields}
            for key, item in value.items():
                if key in fields:
                    _refuse_unknown_keys(item, fields[key], f"{where}: {key}")
                elif key != info.tag_field:
                    raise ConfigError(f'{where}: unknown key "{key}"; {suggestion(key, fields)}')
        case inspect.DictType(), Mapping():
            for key, item in value.items():
                _refuse_stray_key(key, item, info.value_type, where)
                _refuse_unknown_keys(item, info.value_type, f"{where}.{key}")
        case inspect.ListType() | inspect.VarTupleType(), list():
            for number, item in enumerate(value, 1):
                _refuse_unknown_keys(item, info.item_type, f"{where} {number}")
        case inspect.LiteralType(), str() if value not in info.values:
            remedy = suggestion(value, map(str, info.values))
            raise ConfigError(f'{where}: unknown value "{value}"; {remedy}')


def _refuse_stray_key(key: str, value: object, info: inspect.Type, where: str) -> None:
    """A line that is added at the end of a file lands in whichever table is open there."""
    options = info.types if isinstance(info, inspect.UnionType) else (info,)
    tables_only = inspect.DictType | inspect.StructType | inspect.BoolType
    if all(isinstance(t, tables_only) for t in options) and not isinstance(value, Mapping | bool):
        raise ConfigError(
            f'{where}: "{key}" is not a table like the others here; '
            "if it is a setting, move it above this table's heading"
        )


def _reworded(error: msgspec.ValidationError) -> str:
    cause, _, place = str(error).partition(" - at `$")
    cause = re.sub(r"Object missing required field `(.*)`", r'"\1" is missing; add it', cause)
    for name, word in (("str", "text"), ("float", "a number"), ("int", "a whole number")):
        cause = re.sub(rf"`{name}( \| null)?`", word, cause)
    cause = cause.replace("Expected", "expected").replace("`object`", "a table")
    return f"{place.strip('.`')}: {cause}" if place else cause
