"""`gcdaemon correct`: a table of gases to the same table with Z, base volume and energy."""

import io
import math
import re
import sys
from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from typing import Any

import click

from gcdaemon import durable
from gcdaemon.cli import options, reading
from gcdaemon.cli.parallel import ordered_map
from gcdaemon.clock import utc
from gcdaemon.errors import ConfigError, InputError
from gcdaemon.formats.gas_table import Corrected, Corrector, GasTable, find_table
from gcdaemon.formats.options import Source
from gcdaemon.formats.spreadsheet import Cell, Rows, write_csv, write_xlsx
from gcdaemon.formats.text import Exact, shown
from gcdaemon.gas import units
from gcdaemon.gas.reference import ATMOSPHERE_KPA, ZERO_CELSIUS
from gcdaemon.gas.z import METHODS
from gcdaemon.gas.z.equations import GERG
from gcdaemon.gas.z.model import check_state

_EXAMPLES = {"pressure": "4.2 MPag", "temperature": "20 degC"}
_MAX_REMARKS = 10
# Without leading zeros or more digits than a sheet keeps, which mark a serial number.
_PLAIN_NUMBER = re.compile(r"(?=.{1,15}$)-?(0|[1-9][0-9]*)(\.[0-9]+)?")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
@click.option(
    "--method",
    type=click.Choice(list(METHODS), case_sensitive=False),
    default=GERG,
    metavar="M",
    help=f"{', '.join(METHODS)}. The first is the default.",
)
@click.option("--pressure", metavar="P", help='Like "4.2 MPag" or "43 bara".')
@click.option("--temperature", metavar="T", help='Like "20 degC".')
@click.option("--volume", type=float, metavar="M3", help="As metered; 1 by default.")
@click.option(
    "--atmosphere", metavar="P", help='Added to gauge pressures; "101.325 kPa" by default.'
)
@options.combustion_temperature
@options.metering_temperature
@click.option(
    "--compare", is_flag=True, help="Add every method's Z and its error against GERG-2008."
)
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .csv or .xlsx file, in place of standard output.",
)
@reading.only("encoding", "decimal", "units", "sheet", "reference", "names", "c6_plus")
def command(
    file: Path,
    method: str,
    pressure: str | None,
    temperature: str | None,
    volume: float | None,
    atmosphere: str | None,
    combustion_temperature: float,
    metering_temperature: float,
    compare: bool,
    output: Path | None,
    **flags: Any,
) -> None:
    """Add Z, base volume and energy to a table of gases.

    FILE is CSV, TSV or xlsx, with a gas in each row; - is standard input. Its columns are
    components (mol%), or else gross_cv_MJ_m3, net_cv_MJ_m3, wobbe_MJ_m3, relative_density or
    density_kg_m3 with carbon_dioxide and hydrogen. Columns like "pressure (barg)", "temperature
    (degC)" and "volume (m3)" come before the options. A bad row is flagged in place, and makes the
    exit status 1.
    """
    reference = options.reference(combustion_temperature, metering_temperature)
    read_options, rules = reading.settings(flags)
    atmosphere_kPa = _atmosphere(atmosphere)
    state = _state(pressure, temperature, volume, atmosphere_kPa)
    _check_output(output, file)
    source = Source(
        "standard input" if str(file) == "-" else str(file), utc(0), options=read_options
    )
    with reading.opened(file) as opened:
        table = find_table(opened, source, reference, rules, atmosphere_kPa)
        _check_table(table, method, state)
        if volume is None and not table.has("volume"):
            click.echo("no volume is given, so the results are for 1 m3", err=True)
            state["volume"] = 1.0
        faults = _Faults(table.source)
        corrector = Corrector(table, method, reference, state, compare=compare)
        with closing(faults.count(ordered_map(corrector, table.rows()))) as rows:
            _write(chain([corrector.titles], rows), output)
    faults.finish()


class _Faults:
    """Tells the user of the first bad rows at once, and of their number at the end."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._rows = self._bad = 0

    def count(self, rows: Iterable[Corrected]) -> Generator[list[Cell], None, None]:
        for line, cells, fault in rows:
            self._rows += 1
            if fault:
                self._bad += 1
                if self._bad <= _MAX_REMARKS:
                    click.echo(self._source.error(fault, line), err=True)
            yield cells

    def finish(self) -> None:
        if not self._rows:
            raise self._source.error("there is no row below the header; add a gas")
        if self._bad:
            raise self._source.error(f"bad rows: {self._bad} of {self._rows}; their flags say why")


def _atmosphere(text: str | None) -> float:
    if text is None:
        return ATMOSPHERE_KPA
    # It can only be absolute, so here the unit need not say so.
    for spelling in (text, f"{text}a"):
        with suppress(InputError):
            if 50 <= (kPa := units.parse_pressure(spelling, math.nan)) <= 120:
                return kPa
    raise ConfigError('--atmosphere must lie between 50 and 120 kPa; write it like "99.5 kPa"')


def _state(
    pressure: str | None, temperature: str | None, volume: float | None, atmosphere_kPa: float
) -> dict[str, float]:
    state = {}
    try:
        if pressure is not None:
            state["pressure"] = units.parse_pressure(pressure, atmosphere_kPa)
        if temperature is not None:
            state["temperature"] = units.parse_temperature(temperature) + ZERO_CELSIUS
        check_state(state.get("pressure", ATMOSPHERE_KPA), state.get("temperature", ZERO_CELSIUS))
    except InputError as error:
        raise ConfigError(str(error)) from None
    if volume is not None:
        if not 0 <= volume < math.inf:
            raise ConfigError("--volume must be zero or more cubic metres")
        state["volume"] = volume
    return state


def _check_output(output: Path | None, file: Path) -> None:
    if output is None:
        return
    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise ConfigError(f"{output}: the output must end in .csv or .xlsx")
    if not output.parent.is_dir():
        raise ConfigError(f"{output}: there is no such folder; make it first")
    if output.exists() and file.exists() and output.samefile(file):
        raise ConfigError(f"{output}: this is the input; choose another name for the output")


def _check_table(table: GasTable, method: str, state: dict[str, float]) -> None:
    """Refuses what no row could mend, and tells which columns and options are not used."""
    for name, example in _EXAMPLES.items():
        if name not in state and not table.has(name):
            raise ConfigError(
                f'{table.source.name}: the {name} is missing; add --{name} "{example}", '
                f'or a column "{name} ({example.split()[1]})"'
            )
    has_properties = any(column.kind == "property" for column in table.columns.values())
    if "composition" in METHODS[method].inputs and has_properties and not table.has("methane"):
        raise table.source.error(
            f"{method} needs a full composition, and there is no methane column; "
            "for calorific value and density, add --method equivalent-gas"
        )
    for name in filter(table.has, state):
        click.echo(f"--{name} only fills the empty cells of the {name} column", err=True)
    if others := [t for i, t in enumerate(table.titles) if t and i not in table.columns]:
        click.echo(f"passed through: {', '.join(map(shown, others))}", err=True)


def _write(rows: Rows, output: Path | None) -> None:
    if output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        write_csv(sys.stdout, rows)
        sys.stdout.flush()
        return
    draft = output.with_name(f".{output.name}.part")
    try:
        if output.suffix.lower() == ".xlsx":
            with draft.open("wb") as binary:
                write_xlsx(binary, {"corrected": ([*map(_for_sheet, row)] for row in rows)})
        else:
            with draft.open("w", encoding="utf-8", newline="") as text:
                write_csv(text, rows)
        durable.rename(draft, output)
    finally:
        draft.unlink(missing_ok=True)


def _for_sheet(cell: Cell) -> Cell:
    if isinstance(cell, str) and (isinstance(cell, Exact) or _PLAIN_NUMBER.fullmatch(cell)):
        return float(cell)
    return None if cell == "" else cell
