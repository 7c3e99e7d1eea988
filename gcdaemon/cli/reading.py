"""Flags that say how to read and judge a report. Each is a key of an [[analyser]] too."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import click

from gcdaemon.errors import ConfigError
from gcdaemon.formats.options import ReadOptions
from gcdaemon.gas.rules import DEFAULT, Rules
from gcdaemon.settings import convert, keys

_Command = Callable[..., None]

_FLAGS = {
    "encoding": click.option(
        "--encoding", metavar="NAME", help="Of text that is not Unicode, like cp1251."
    ),
    "date_order": click.option(
        "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For 03/04/26."
    ),
    "decimal": click.option("--decimal", type=click.Choice(["point", "comma"]), help="For 1,234."),
    "units": click.option(
        "--units", metavar="U", help="Of amounts without any: mol%, fraction, ppm, mass%."
    ),
    "signal": click.option(
        "--signal", metavar="NAME", help="The one that wins when a component is on two."
    ),
    "sheet": click.option("--sheet", metavar="NAME", help="The one sheet of a workbook to read."),
    "require_checksum": click.option(
        "--require-checksum", is_flag=True, help="Refuse XML without a matching one."
    ),
    "reference": click.option(
        "--reference",
        metavar="C/C[/KPA]",
        help="Combustion and metering temperature of the file's own mg/m3 and properties, "
        "where it states none, like 25/0; then the pressure, unless it is 101.325 kPa.",
    ),
    "names": click.option(
        "--name",
        "--names",
        "names",
        multiple=True,
        metavar="OWN=COMPONENT",
        help="A name of the site's, like 'Hex A=nC6' or 'Air=ignore'. May be repeated.",
    ),
    "c6_plus": click.option(
        "--c6-plus", metavar="C6,C7,C8", help="The split of C6+, like 60,30,10."
    ),
    "balance": click.option(
        "--balance", metavar="COMPONENT", help="Is not measured, and makes up the rest."
    ),
    "measures": click.option(
        "--measures",
        type=click.Choice(["composition", "part"]),
        help="part: some components or properties, which need not add up to 100.",
    ),
    "uncertainty": click.option(
        "--uncertainty",
        multiple=True,
        metavar="[COMPONENT=]U",
        help="Standard uncertainty of amounts without one: 0.5% of each amount, "
        "or methane=0.03mol%. May be repeated.",
    ),
}


def only(*wanted: str) -> Callable[[_Command], _Command]:
    """A decorator that adds the flags of these keys."""

    def decorate(command: _Command) -> _Command:
        for key in reversed(wanted):
            command = _FLAGS[key](command)
        return command

    return decorate


flags = only(*_FLAGS)


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """The readers go back and forth in a file, so a pipe is copied first."""
    with ExitStack() as stack:
        file = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
        if not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            file = copy
        yield file


def settings(given: dict[str, Any]) -> tuple[ReadOptions, Rules]:
    """The values of `flags`, checked as a configuration would be."""
    table = {key: value for key, value in given.items() if value}
    for key, parse in _PARSERS.items():
        if key in table:
            try:
                table[key] = parse(table[key])
            except ValueError:
                flag = f"--{key.replace('_', '-')}"
                raise ConfigError(f"{flag} is not understood; write it {_EXAMPLES[key]}") from None
    for_reader = {key: table[key] for key in keys(ReadOptions) if key in table}
    for_judge = {key: table[key] for key in keys(Rules) if key in table}
    return convert(for_reader, ReadOptions, "options"), convert(for_judge, Rules, "options")


def _names(pairs: tuple[str, ...]) -> dict[str, str]:
    # A name may hold the sign too, as in "C3==propene".
    return dict(pair.rsplit("=", 1) for pair in pairs)


def _reference(text: str) -> dict[str, float]:
    numbers = [float(number) for number in text.split("/")]
    keys = ("combustion_temperature", "metering_temperature", "metering_pressure")
    return dict(zip(keys[: max(len(numbers), 2)], numbers, strict=True))


def _split(text: str) -> tuple[float, float, float]:
    hexane, heptane, octane = map(float, text.replace("/", ",").split(","))
    return hexane, heptane, octane


def _uncertainties(entries: tuple[str, ...]) -> dict[str, dict[str, float]]:
    table: dict[str, dict[str, float]] = {}
    for entry in entries:
        component, _, value = entry.rpartition("=")
        number, percent = value.strip().lower().split("%")
        if percent:
            raise ValueError(entry)
        key = "mol_percent" if number.endswith("mol") else "relative_percent"
        table.setdefault(component or DEFAULT, {})[key] = float(number.removesuffix("mol"))
    return table


_PARSERS: dict[str, Callable[[Any], object]] = {
    "names": _names,
    "reference": _reference,
    "c6_plus": _split,
    "uncertainty": _uncertainties,
}
_EXAMPLES = {
    "names": "like 'Hex A=nC6'",
    "reference": "like 25/0, the combustion and the metering temperature in degC",
    "c6_plus": "like 60,30,10, the percentages of n-hexane, n-heptane and n-octane",
    "uncertainty": "like 0.5% (of each amount) or methane=0.03mol%",
}
