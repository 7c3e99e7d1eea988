"""`gcdaemon report`: what is stored for a time, as a table, a file or a statement."""

import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click

from gcdaemon.cli import options
from gcdaemon.clock import Clock
from gcdaemon.errors import ConfigError
from gcdaemon.formats.spreadsheet import write_csv, write_xlsx
from gcdaemon.outputs.reports import KINDS, Selection, forms, table, time_range
from gcdaemon.outputs.reports.statement import statement
from gcdaemon.outputs.reports.tables import PERIODS
from gcdaemon.service.config import load
from gcdaemon.settings import suggestion
from gcdaemon.store import Store

FORMS = ("table", "csv", "json", "xlsx", "html")
WHEN = "A month (2026-03), a gas day (2026-03-01) or a time (2026-03-01T14:00)."


@click.command(short_help="Report stored periods, records, analyses or events.")
@options.config
@click.argument("kinds", nargs=-1, type=click.Choice(KINDS))
@click.option("--from", "first", metavar="WHEN", help=WHEN)
@click.option("--to", "last", metavar="WHEN", help="Likewise; a month or gas day is included.")
@click.option(
    "--meter",
    "--analyser",
    "sources",
    multiple=True,
    metavar="ID",
    help="Only this one. May be repeated.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMS),
    help="By default that of --output's suffix, or a table. html is the printable statement.",
)
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .txt, .csv, .json, .xlsx or .html file, in place of standard output.",
)
def command(
    config_path: Path,
    kinds: tuple[str, ...],
    first: str | None,
    last: str | None,
    sources: tuple[str, ...],
    form: str | None,
    output: Path | None,
) -> None:
    """Report gas days (the default), other periods, records, analyses, revisions or events."""
    form = form or _form_of(output)
    _check_call(kinds, form, output)
    config = load(config_path)
    start, end = time_range(first, last, config.gas_day)
    with Store.attach(config.station.data_dir) as store, store.snapshot():
        _check_sources(sources, [*config.meters, *config.analysers], store)
        selection = Selection(store, config.gas_day, start, end, tuple(dict.fromkeys(sources)))
        with _opened(output) as file:
            if form == "html":
                about = {"station": config.station.id, "head": str(store.head())}
                kind = kinds[0] if kinds else None
                file.write(statement(selection, kind, now=Clock().now(), **about).encode())
            else:
                _write(file, kinds or ("days",), form, selection)


def _form_of(output: Path | None) -> str:
    suffix = output.suffix.lower().lstrip(".") if output else ""
    if suffix in ("", "txt"):
        return "table"
    if suffix not in FORMS:
        raise ConfigError(
            f"{output}: a report is .txt, .csv, .json, .xlsx or .html (which prints to PDF); "
            "name it so, or add --format"
        )
    return suffix


def _check_call(kinds: Sequence[str], form: str, output: Path | None) -> None:
    if len(kinds) > 1 and form != "xlsx":
        raise ConfigError(f"the format {form} holds one kind of report; name one, or write xlsx")
    if form == "html" and kinds and kinds[0] not in PERIODS:
        raise ConfigError(f"a statement lists {', '.join(PERIODS)}; write {kinds[0]} as CSV")
    if form == "xlsx" and output is None and sys.stdout.isatty():
        raise ConfigError("xlsx is not for a terminal; add --output FILE")


def _check_sources(sources: Sequence[str], configured: list[str], store: Store) -> None:
    stored = [*store.sources("day"), *store.sources("analysis"), *store.sources("event")]
    known = sorted({*configured, *stored})
    for source in sources:
        if source not in known:
            raise ConfigError(f"no meter or analyser is {source!r}; {suggestion(source, known)}")


def _write(file: BinaryIO, kinds: Sequence[str], form: str, selection: Selection) -> None:
    if form == "xlsx":
        write_xlsx(file, {kind: forms.grid(table(kind, selection)) for kind in kinds})
        return
    report = table(kinds[0], selection)
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    try:
        if form == "csv":
            write_csv(text, forms.grid(report))
            return
        line = None
        for line in (forms.json_lines if form == "json" else forms.text_lines)(report):
            text.write(f"{line}\n")
        if line is None:
            click.echo(f"no {kinds[0]} begin in this time", err=True)
    finally:
        text.detach()


@contextmanager
def _opened(path: Path | None) -> Iterator[BinaryIO]:
    """A report that fails halfway leaves no file that could pass for the whole."""
    if path is None:
        yield sys.stdout.buffer
        return
    with path.open("wb") as file:
        try:
            yield file
        except BaseException:
            if path.is_file():
                path.unlink()
            raise
