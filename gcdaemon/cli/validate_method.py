"""`gcdaemon validate-method`: is a method fit to measure the impurities of hydrogen?"""

import re
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import click

from gcdaemon.cli.laboratory import FILE, read_form, show
from gcdaemon.clock import utc
from gcdaemon.errors import ConfigError, InputError
from gcdaemon.formats.grid import Grid, Row, grids
from gcdaemon.formats.options import DecimalMark, ReadOptions, Source
from gcdaemon.formats.text import shown
from gcdaemon.gas import components
from gcdaemon.quality.laboratory.study import MOST_REPLICATES, SERIES, Study
from gcdaemon.quality.laboratory.validation import validate
from gcdaemon.settings import suggestion

TABLES = (".csv", ".tsv", ".txt", ".xlsx")


@click.command("validate-method")
@click.argument("file", type=FILE)
@click.option(
    "--to",
    "form",
    type=click.Choice(["json", "html"]),
    default="json",
    show_default=True,
    help="html is the printable validation report.",
)
@click.option("--encoding", help="Of a table that is not Unicode, like cp1251.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="Of a table.")
def command(file: Path, form: str, encoding: str | None, decimal: DecimalMark | None) -> None:
    """Judge a method by ISO 21087, from replicate measurements.

    FILE is a study in TOML, or just its replicates as CSV or xlsx, in the columns impurity,
    series and results in umol/mol. The exit status is 1 unless the method is fit for all.
    """
    study = _read_study(file, ReadOptions(encoding=encoding, decimal=decimal))
    report = validate(study)
    show(report, form, "validation.html", "Validation report")
    for found in report.impurities:
        for reason in found.failures + found.gaps:
            click.echo(f"{found.name}: {reason}", err=True)
    if report.verdict != "fit":
        raise click.exceptions.Exit(1)


def _read_study(file: Path, options: ReadOptions) -> Study:
    table: Path | None
    if file.suffix.lower() in TABLES:
        study, table = Study(), file
    else:
        try:
            study = read_form(file, Study)
        except ConfigError as error:
            raise InputError(str(error)) from None
        table = file.parent / study.replicates if study.replicates else None
    if table:
        source = Source(str(table), utc(table.stat().st_mtime), options=options)
        with table.open("rb") as stream:
            results = _read_results(stream, source)
        with source.blamed():
            study = study.with_results(results)
    if not study.impurity:
        raise InputError(f"{file}: there are no results; give an [[impurity]] table, or rows")
    return study


def _read_results(stream: BinaryIO, source: Source) -> dict[tuple[str, str], list[float]]:
    """Below a header that begins `impurity, series`, each row has any number of results."""
    results: dict[tuple[str, str], list[float]] = {}
    for grid in grids(stream, source):
        rows, numbers = _rows_below_header(grid), grid.numbers()
        for row in rows:
            for cell in row.cells[2:]:
                numbers.learn(cell)
        for row in rows:
            with grid.source.blamed(row.line):
                name, series, *cells = (cell.strip() for cell in (*row.cells, ""))
                if series.lower() not in SERIES:
                    raise InputError(
                        f"unknown series {shown(series)}; {suggestion(series, SERIES)}"
                    )
                values = [numbers.parse(cell) for cell in cells if cell]
                if any(abs(value) > 1e6 for value in values):
                    raise InputError("a result is above 1,000,000 umol/mol; correct it")
                results.setdefault((components.require(name), series.lower()), []).extend(values)
    if not results:
        raise source.error("no rows under a header like `impurity, series, result`; add one")
    return results


def _rows_below_header(grid: Grid) -> list[Row]:
    """Refuses what would pass for results: a column of means, a number split at its comma."""
    rows = grid.rows()
    header = next((row for row in rows if _titles(row)[:2] == ["impurity", "series"]), None)
    if header is None:
        return []
    for title in _titles(header)[2:]:
        if not re.fullmatch(r"(results?|values?)?[ _]?\d*", title):
            cause = f"the column {shown(title)} may hold no results; remove it, or call it result"
            raise grid.source.error(cause, header.line)
    below = list(islice(rows, MOST_REPLICATES + 1))
    if len(below) > MOST_REPLICATES:
        raise grid.source.error(f"more than {MOST_REPLICATES} rows; is this the right file?")
    for row in below:
        if any(_titles(row)[len(header.cells) :]):
            cause = "more cells than the header has; quote decimal commas, or add titles"
            raise grid.source.error(cause, row.line)
    return below


def _titles(row: Row) -> list[str]:
    return [cell.strip().lower() for cell in row.cells]
