"""`gcdaemon convert`: any readable report to ISO 23219, or to analysis messages."""

import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import click
import msgspec

from gcdaemon import formats
from gcdaemon.cli import options, reading
from gcdaemon.clock import utc
from gcdaemon.errors import InputError
from gcdaemon.formats import iso23219
from gcdaemon.formats.options import Source
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.judge import judge
from gcdaemon.gas.reference import Reference
from gcdaemon.gas.rules import Rules
from gcdaemon.messages.analysis import AnalysisMessage
from gcdaemon.quality import assess

_MAX_REMARKS = 20
_EXPLAINED = {"time_assumed": "time_assumed (no usable time, so that of the file stands in)"}
_SMALL_BYTES = 2**17


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
@click.option(
    "--to",
    type=click.Choice(["xml", "json"], case_sensitive=False),
    default="xml",
    show_default=True,
    help="One ISO 23219 document, or one analysis message a line.",
)
@options.combustion_temperature
@options.metering_temperature
@click.option(
    "--timezone",
    default="UTC",
    show_default=True,
    metavar="Z",
    help="Of times without an offset, like Europe/Kyiv.",
)
@reading.flags
def command(
    file: Path,
    to: str,
    combustion_temperature: float,
    metering_temperature: float,
    timezone: str,
    **flags: Any,
) -> None:
    """Convert a report to ISO 23219 or JSON.

    FILE is ISO 23219 XML, an INFICON Fusion run, a ChemStation Report.TXT, or a table (CSV, TSV,
    xlsx); - is standard input. A bad analysis is printed too, with its status.
    """
    reference = options.reference(combustion_temperature, metering_temperature)
    zone = options.zone(timezone)
    read_options, rules = reading.settings(flags)
    with reading.opened(file) as opened, _progress(opened) as (advance, say):
        name = "standard input" if str(file) == "-" else str(file)
        modified = utc(os.fstat(opened.fileno()).st_mtime)
        run = _Run(reference, rules, say)
        analyses = run.analyses(opened, Source(name, modified, zone, read_options), advance)
        for piece in _as_xml(analyses) if to == "xml" else _as_json(analyses):
            sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()
    run.finish()


class _Run:
    """Judges a file's measurements, and tells the user what is wrong with them."""

    def __init__(self, reference: Reference, rules: Rules, say: Callable[[str], None]) -> None:
        self._reference, self._rules, self._say = reference, rules, say
        self._remarked = 0
        self._statuses = dict.fromkeys(("good", "suspect", "bad"), 0)
        self._refusal: InputError | None = None

    def analyses(
        self, file: BinaryIO, source: Source, advance: Callable[[], None]
    ) -> Iterator[Analysis]:
        try:
            for measurement in formats.read(file, source):
                analysis = _with_former_id(judge(measurement, self._reference, self._rules))
                self._note(analysis)
                advance()
                yield analysis
        except InputError as error:
            if not any(self._statuses.values()):
                raise
            # What was sound is out already, and its document must still be closed.
            self._refusal = error

    def finish(self) -> None:
        if self._remarked > _MAX_REMARKS:
            counts = ", ".join(f"{count} {status}" for status, count in self._statuses.items())
            click.echo(f"{self._remarked - _MAX_REMARKS} more remarks; in all {counts}", err=True)
        if self._refusal:
            raise self._refusal

    def _note(self, analysis: Analysis) -> None:
        self._statuses[analysis.status] += 1
        flags = (_EXPLAINED.get(flag, flag) for flag in analysis.flags)
        if remark := "; ".join(analysis.reasons) or ", ".join(flags):
            self._remarked += 1
            if self._remarked <= _MAX_REMARKS:
                text = f"{analysis.measurement.origin}: {analysis.status}: {remark}"
                self._say("".join(c if c.isprintable() else " " for c in text))


def _with_former_id(analysis: Analysis) -> Analysis:
    """An analysis from our own, untouched XML keeps its id, which a station's name went into."""
    former = analysis.measurement.certificate_number or ""
    if re.fullmatch("[0-9a-f]{24}", former) and "checksum_mismatch" not in analysis.flags:
        return msgspec.structs.replace(analysis, id=former)
    return analysis


def _as_xml(analyses: Iterable[Analysis]) -> Iterator[bytes]:
    with tempfile.SpooledTemporaryFile(2**20) as spool:
        yield from iso23219.write_all(analyses, spool)


def _as_json(analyses: Iterable[Analysis]) -> Iterator[bytes]:
    for analysis in analyses:
        message = AnalysisMessage.of(analysis, assess(analysis), station="", analyser="")
        yield msgspec.json.encode(message) + b"\n"


@contextmanager
def _progress(file: BinaryIO) -> Iterator[tuple[Callable[[], None], Callable[[str], None]]]:
    """A way to count an analysis, and one to say a line without tearing the bar."""
    size = file.seek(0, os.SEEK_END)
    # On the terminal that shows the results, a bar would only get in their way.
    if size < _SMALL_BYTES or not sys.stderr.isatty() or sys.stdout.isatty():
        yield lambda: None, lambda text: click.echo(text, err=True)
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("checking", total=None)
        count = 0

        def advance() -> None:
            nonlocal count
            count += 1
            if count % 100 == 1:
                bar.update(
                    task, description=f"{count:,} analyses", total=size, completed=file.tell()
                )

        yield advance, lambda text: console.out(text, highlight=False)
