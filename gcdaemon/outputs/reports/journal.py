"""The part of the store that a report is about."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from heapq import merge
from typing import Literal, Protocol, TypeVar

import msgspec

from gcdaemon.errors import ConfigError, StoreError
from gcdaemon.metering import GasDay

T = TypeVar("T")
Kind = Literal["analysis", "reading", "hour", "day", "revision", "event"]


class Row(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def time(self) -> float: ...

    @property
    def body(self) -> bytes: ...

    @property
    def raw(self) -> bytes: ...


class Journal(Protocol):
    def entries(
        self, kind: Kind, source: str | None, start: float | None, end: float | None
    ) -> Iterator[Row]: ...

    def latest(self, kind: Kind, source: str | None) -> Sequence[Row]: ...

    def sources(self, kind: Kind) -> list[str]: ...


@dataclass(frozen=True)
class Selection:
    """What begins at `start` or later, and before `end`."""

    journal: Journal
    calendar: GasDay
    start: float = -math.inf
    end: float = math.inf
    sources: Sequence[str] = ()
    """Meters and analysers; none stands for all."""

    def meters(self) -> list[str]:
        stored = {*self.journal.sources("reading"), *self.journal.sources("day")}
        return sorted(stored.intersection(self.sources) if self.sources else stored)

    def read(self, kind: Kind, message: type[T], source: str | None = None) -> Iterator[T]:
        sources: Sequence[str | None] = [source] if source or not self.sources else self.sources
        each = [self.journal.entries(kind, name, self.start, self.end) for name in sources]
        return (decode(row, message) for row in merge(*each, key=lambda row: row.time))

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(self.calendar.zone)


def decode(row: Row, message: type[T]) -> T:
    try:
        return msgspec.json.decode(row.body, type=message)
    except msgspec.DecodeError as error:
        raise StoreError(f"entry {row.id} cannot be read ({error}); run gcdaemon verify") from None


def time_range(first: str | None, last: str | None, calendar: GasDay) -> tuple[float, float]:
    """From `--from` and `--to`. A month or a gas day counts whole, at either end."""
    start = _bounds(first, "--from", calendar)[0] if first else -math.inf
    end = _bounds(last, "--to", calendar)[1] if last else math.inf
    if start >= end:
        raise ConfigError(f"--from {first} is not before --to {last}; change either")
    return start, end


def _bounds(text: str, option: str, calendar: GasDay) -> tuple[float, float]:
    try:
        if re.fullmatch(r"\d{4}-\d\d", text):
            return calendar.month(calendar.begins(date.fromisoformat(f"{text}-01")))
        if len(text) <= len("2026-03-01"):
            day = date.fromisoformat(text)
            return calendar.begins(day), calendar.begins(day + timedelta(days=1))
        moment = datetime.fromisoformat(text)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=calendar.zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise ConfigError(
                    f"{option}: the clocks skip or repeat {text}; "
                    f"add its offset, as in {moment.isoformat()}"
                )
        calendar.day(moment.timestamp())
        return moment.timestamp(), moment.timestamp()
    except (ValueError, OverflowError):
        raise ConfigError(
            f"{option}: {text!r} is no month, gas day or time; "
            "write it like 2026-03, 2026-03-01 or 2026-03-01T14:00"
        ) from None
