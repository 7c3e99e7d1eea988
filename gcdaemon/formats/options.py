"""What a reader is told about a file, beyond its bytes."""

import codecs
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import BinaryIO, Literal

from gcdaemon.errors import InputError
from gcdaemon.gas import components
from gcdaemon.gas.measurement import AmountUnits
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import mapped
from gcdaemon.gas.units import amount_units
from gcdaemon.settings import Settings

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


class IncompleteError(InputError):
    """A file that is merely cut short: its writer may yet finish it."""


class AmbiguousError(InputError):
    """A file that may mean two things; a setting, or more of the file, would tell which."""


class ReadOptions(Settings, frozen=True, kw_only=True):
    """Keys of an [[analyser]], and flags of `convert`, that settle what a file leaves open."""

    names: dict[str, str] = {}
    """The site's own names -> a component, or `ignore`."""
    encoding: str | None = None
    """For text that is not Unicode."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    units: str | None = None
    """Of amounts for which the file states none."""
    signal: str | None = None
    """The signal that wins when a component is on two."""
    sheet: str | None = None
    """The one sheet of a workbook to read."""
    measures: Literal["composition", "part"] = "composition"
    balance: str | None = None
    """As in `Rules`: with either of these two, a total of 1 does not prove fractions."""
    require_checksum: bool = False
    reference: Reference | None = None
    """The conditions of a file's own properties and mg/m3, where it states none."""

    def __post_init__(self) -> None:
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise InputError(
                f'"{self.encoding}" is no known encoding; use one like "cp1251", "cp1252" or "gbk"'
            )
        if self.units is not None and amount_units(self.units) is None:
            raise InputError(
                f'"{self.units}" is no unit of amounts; use "mol%", "fraction", "ppm" or "mass%"'
            )

    @property
    def amount_units(self) -> AmountUnits | None:
        return None if self.units is None else amount_units(self.units)

    def component(self, name: str) -> str | None:
        """The canonical name, or `ignore`: by the site's map first, then by common use."""
        return mapped(self.names, name) or components.find(name)


@dataclass
class Bookmark:
    """How far a text table that may still grow has been read. The table's reader moves it."""

    line: int = 0
    """Analyses that end here or before are passed over."""
    trust: Literal["lines", "totals", "all"] = "lines"
    """What proves the last analysis whole: line ends, also a total of exactly 100, or nothing."""
    earlier: Iterable[BinaryIO] = ()
    """Files that had this name, the latest first; asked for only if this one has no header."""
    is_table: bool = False
    held_back: bool = False
    """Whether the end of the file was left for later."""
    continued: bool = False
    """Whether one of `earlier` gave the header."""


@dataclass(frozen=True)
class Source:
    name: str
    """Begins every error, and every measurement's `origin`."""
    modified: datetime
    """UTC; the time of analyses that state none."""
    zone: tzinfo = UTC
    """Of time stamps without an offset."""
    options: ReadOptions = field(default_factory=ReadOptions)
    bookmark: Bookmark | None = None

    def error(self, cause: object, line: int | None = None) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Put the place in front of any `InputError`."""
        try:
            yield
        except InputError as error:
            blame(error, self.place(line))
            raise

    def place(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"


class Faults:
    """Of analyses that are refused while the others of their file go on."""

    def __init__(self) -> None:
        self._first: InputError | None = None
        self._count = 0

    def add(self, error: InputError) -> None:
        self._first = self._first or error
        self._count += 1

    def report(self) -> None:
        if self._first and self._count > 1:
            raise InputError(f"{self._first} (and {self._count - 1} more that cannot be read)")
        if self._first:
            raise self._first


def blame(error: InputError, place: str) -> None:
    """Put the place in front of the message. Unlike a new error, this keeps its kind."""
    error.args = (f"{place}: {error}",)


def setting(key: str, *values: str) -> str:
    """The remedy for an ambiguity, in the words of both the configuration and the commands."""
    choices = " or ".join(f'"{value}"' for value in values)
    return f"set {key} = {choices} (--{key.replace('_', '-')} on the command line)"


def _is_text_encoding(name: str) -> bool:
    try:
        return codecs.decode("1;2\n".encode(name), name) == "1;2\n"
    except (LookupError, ValueError):
        return False
