"""Dates and times as registers hold them."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from gcdaemon.collectors.modbus.points import Number
from gcdaemon.errors import InputError

_PACKED = {
    "mmddyy": ("month", "day", "year"),
    "ddmmyy": ("day", "month", "year"),
    "yymmdd": ("year", "month", "day"),
    "hhmmss": ("hour", "minute", "second"),
    "hhmm": ("hour", "minute"),
}
_NEEDED = ("year", "month", "day", "hour", "minute")


def check(name: str, fields: Sequence[str]) -> None:
    parts = sorted(part for part in _parts(fields) if part not in ("skip", "second"))
    if parts not in (sorted(_NEEDED), ["unix"]):
        raise InputError(
            f"registers.{name}: `fields` must give {', '.join(_NEEDED)} once each, in the order "
            'of their registers, or be like ["mmddyy", "hhmmss"] or ["unix"]'
        )


def has_seconds(fields: Sequence[str]) -> bool:
    return not {"second", "unix"}.isdisjoint(_parts(fields))


def local_time(fields: Sequence[str], numbers: Sequence[Number], zone: ZoneInfo) -> datetime | None:
    """None if the numbers make no date."""
    parts = {"second": 0}
    try:
        for field, number in zip(fields, numbers, strict=True):
            rest = 0 if field == "skip" else int(number)
            first, *others = _PACKED.get(field, (field,))
            for part in reversed(others):
                rest, parts[part] = divmod(rest, 100)
            parts[first] = rest
        if "unix" in parts:
            time = datetime.fromtimestamp(parts["unix"], zone).replace(tzinfo=None)
        else:
            year, month, day, hour, minute = (parts[part] for part in _NEEDED)
            year += 2000 if 0 <= year < 100 else 0
            time = datetime(year, month, day, hour, minute, parts["second"])
    except (ValueError, OverflowError, OSError):
        return None
    return time if 1900 <= time.year < 3000 else None


def _parts(fields: Sequence[str]) -> list[str]:
    return [part for field in fields for part in _PACKED.get(field, (field,))]
