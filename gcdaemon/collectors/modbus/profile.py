"""Finding a profile, and laying what extends it and the site's own entries over it."""

from pathlib import Path
from typing import Any

import msgspec

from gcdaemon.collectors.modbus.dialect import (
    Code,
    DeviceSettings,
    Entry,
    Layout,
    Profile,
    ProfileFile,
)
from gcdaemon.errors import ConfigError
from gcdaemon.settings import convert, keys, read_toml, suggestion

SHIPPED = Path(__file__).with_name("profiles")
TEMPLATES = Path(__file__).with_name("templates")
MAX_DEPTH = 8
MAX_ENTRIES = 500

# An entry that has this key stands alone; one without it amends the entry that it overrides.
_STANDS_ALONE = {"registers": "address", "codes": "component"}
_KEYS = keys(Profile)


def shipped() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load(settings: DeviceSettings, folder: Path, where: str) -> Profile:
    """Raises `ConfigError`, which begins with `where`."""
    merged: dict[str, Any] = {}
    for layer, origin in [*_files(settings.profile, folder, where), (settings, where)]:
        _overlay(merged, layer, origin)
    if not 0 < len(merged["registers"]) <= MAX_ENTRIES:
        raise ConfigError(f"{where}: `registers` must have 1 to {MAX_ENTRIES} entries")
    named = f"{where} with profile {settings.profile}" if settings.profile else where
    try:
        return msgspec.convert(merged, Profile)
    except msgspec.ValidationError:
        return _convert_by_entry(merged, named)


def _convert_by_entry(merged: dict[str, Any], where: str) -> Profile:
    """Slower, but its errors name the entry."""
    for table, kind in (("registers", Entry), ("codes", Code)):
        for name, entry in merged.get(table, {}).items():
            convert(entry, kind, f"{where}: {table}.{name}")
    return convert(merged, Profile, where)


def _files(name: str | None, folder: Path, where: str) -> list[tuple[Layout, str]]:
    """The profile and all that it extends, the most basic first."""
    layers: list[tuple[Layout, str]] = []
    while name:
        if len(layers) == MAX_DEPTH:
            raise ConfigError(f"{where}: `extends` loops, or goes more than {MAX_DEPTH} deep")
        path = _find(name, folder, where)
        file = convert(read_toml(path), ProfileFile, str(path))
        layers.insert(0, (file, str(path)))
        name, folder, where = file.extends, path.parent, str(path)
    return layers


def _find(name: str, folder: Path, where: str) -> Path:
    if name in shipped():
        return SHIPPED / f"{name}.toml"
    if "\0" not in name and ("/" in name or "." in name):
        return folder / name
    raise ConfigError(
        f'{where}: no profile "{name}" is shipped; {suggestion(name, shipped())} '
        f"(or give the path of a .toml file, made from a template in {TEMPLATES})"
    )


def _overlay(merged: dict[str, Any], layer: Layout, where: str) -> None:
    for key in _KEYS:
        value = getattr(layer, key, None)
        if value is None:
            continue
        if key not in _STANDS_ALONE:
            merged[key] = msgspec.to_builtins(value)
            continue
        entries = merged.setdefault(key, {})
        for name, entry in value.items():
            _override(entries, name, entry, _STANDS_ALONE[key], f"{where}: {key}.{name}")


def _override(entries: dict[str, Any], name: str, entry: Any, essential: str, where: str) -> None:
    if entry is True:
        raise ConfigError(f"{where}: write a table, or false to remove the profile's entry")
    if entry is False:
        if entries.pop(name, None) is None:
            raise ConfigError(f"{where}: there is none to remove; {suggestion(name, entries)}")
    elif isinstance(entry, str):
        entries[name] = {essential: entry}
    else:
        entries[name] = entry if essential in entry else entries.get(name, {}) | entry
