"""`gcdaemon recompute`: convert a past time again, show the difference, and store it if asked."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from gcdaemon import formats
from gcdaemon.cli import options, reading
from gcdaemon.clock import Clock, utc
from gcdaemon.errors import ConfigError, InputError
from gcdaemon.formats.options import Source
from gcdaemon.gas import z
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.judge import judge
from gcdaemon.messages import AnalysisMessage
from gcdaemon.metering.figures import Figures, added, figures
from gcdaemon.outputs.reports import forms, time_range
from gcdaemon.outputs.reports.tables import Table
from gcdaemon.service.config import Config, load
from gcdaemon.service.recompute import (
    Correction,
    Hour,
    Recomputation,
    analysis_entry,
    stored_analysis,
)
from gcdaemon.settings import suggestion
from gcdaemon.store import Change, Entry, Store

MAX_REASON = 500
Difference = tuple[str, int, Figures, Figures]
"""A label, a number of records, and their sums as first booked and as converted again."""


@click.command()
@options.config
@click.option("--meter", metavar="ID", help="Needed if the station has several.")
@click.option("--from", "first", metavar="WHEN", help="2026-03, 2026-03-01 or 2026-03-01T14:00.")
@click.option("--to", "last", metavar="WHEN", help="Likewise; a month or gas day is included.")
@click.option("--analysis", metavar="FILE|ID", help="Corrected analyses, or a stored one.")
@click.option("--instead-of", metavar="ID", help="Only records first booked with this analysis.")
@click.option("--method", type=click.Choice(list(z.METHODS)), help="Another method for Z.")
@click.option("--store", "keep", is_flag=True, help="Store and publish the result as revisions.")
@click.option("--reason", metavar="TEXT", help="Why; needed with --store.")
@reading.flags
def command(
    config_path: Path,
    meter: str | None,
    first: str | None,
    last: str | None,
    analysis: str | None,
    instead_of: str | None,
    method: str | None,
    keep: bool,
    reason: str | None,
    **flags: Any,
) -> None:
    """Convert past records again, and show the difference.

    With neither --analysis nor --method, each record is converted as it first was, which checks
    it. The options from --encoding on say how to read FILE, as for `convert`.
    """
    reason = (reason or "").strip()
    if keep:
        _check_revision(reason, bounded=bool((first and last) or instead_of))
    config = load(config_path)
    start, end = time_range(first, last, config.gas_day)
    with Store.attach(config.station.data_dir, write=keep) as store:
        meter = _meter(meter, store)
        analyses, entries = _corrected(analysis, meter, config, store, flags)
        correction = Correction(analyses, method, instead_of)
        run, now = Recomputation(store, meter, config.gas_day, correction), Clock().now()
        differences: list[Difference] = []
        revisions: list[Entry] = []
        with store.snapshot():
            for hour in run.hours(start, end):
                differences.append(_difference(hour, config))
                if keep and hour.changed:
                    revisions.append(
                        run.entry(hour, config.station.id, reason, now, publish=bool(config.mqtt))
                    )
        if not differences:
            raise InputError(
                f'meter "{meter}" has no such records; check --from, --to and --instead-of, '
                "and that retention has kept them"
            )
        for line in forms.text_lines(_table(differences)):
            click.echo(line)
        for flag in sorted(run.new_flags):
            click.echo(f"warning: converted again, some records are flagged {flag}", err=True)
        if revisions:
            _store(store, entries, revisions)
        else:
            hint = "nothing differs from what is in force" if keep else "that takes --store"
            click.echo(f"nothing was stored; {hint}", err=True)


def _check_revision(reason: str, *, bounded: bool) -> None:
    if not reason or len(reason) > MAX_REASON or not reason.isprintable():
        raise ConfigError(f"--store needs a --reason: one line of up to {MAX_REASON} characters")
    if not bounded:
        raise ConfigError("--store needs to know which records; give --from and --to")


def _meter(asked: str | None, store: Store) -> str:
    known = store.sources("reading")
    if not known:
        raise InputError(f"{store.path}: no meter has records yet; run the station first")
    if asked is None and len(known) > 1:
        raise ConfigError(f"give --meter, which is one of {', '.join(known)}")
    if asked is not None and asked not in known:
        raise ConfigError(f"no meter {asked!r} has records; {suggestion(asked, known)}")
    return asked or known[0]


def _corrected(
    given: str | None, meter: str, config: Config, store: Store, flags: dict[str, Any]
) -> tuple[list[AnalysisMessage], list[Entry]]:
    """The analyses that `--analysis` names, and entries for those that come from a file."""
    if given is None:
        return [], []
    if stored := stored_analysis(store, given):
        messages, entries = [stored], []
    elif Path(given).is_file():
        analyses = _read(Path(given), meter, config, flags)
        made = [analysis_entry(analysis, config.station.id, meter) for analysis in analyses]
        messages, entries = [message for message, _ in made], [entry for _, entry in made]
    else:
        raise InputError(
            f"{given}: neither a file nor the id of a stored analysis; "
            "`gcdaemon report analyses` lists the ids"
        )
    for message in messages:
        if message.status == "bad" or message.kind == "calibration":
            why = "; ".join(message.reasons) if message.status == "bad" else "it is a calibration"
            raise InputError(
                f"{given}: the analysis of {message.time:%Y-%m-%d %H:%M} UTC cannot be used: {why}"
            )
    return messages, entries


def _read(path: Path, meter: str, config: Config, flags: dict[str, Any]) -> list[Analysis]:
    read_options, rules = reading.settings(flags)
    run = config.meters.get(meter)
    if run and run.analyser in config.analysers and rules.c6_plus is None:
        rules = replace(rules, c6_plus=config.analysers[run.analyser].rules.c6_plus)
    source = Source(str(path), utc(path.stat().st_mtime), config.station.zone, read_options)
    with path.open("rb") as file:
        found = [m for m in formats.read(file, source) if m.kind == "process"]
    if len({measurement.stream for measurement in found}) > 1:
        found = [measurement for measurement in found if run and measurement.stream == run.stream]
    if not found:
        raise InputError(f'{path}: no process analysis is of the stream of meter "{meter}"')
    found.sort(key=lambda measurement: measurement.time)
    # The same amounts make another gas under other rules, and so need another id.
    scope = f"{config.station.id}/{meter}/{rules!r}"
    return [judge(measurement, config.reference, rules, scope=scope) for measurement in found]


def _store(store: Store, analyses: Sequence[Entry], revisions: Sequence[Entry]) -> None:
    needed = {id for revision in revisions for id in revision.refers}
    needed -= store.known(entry.id for entry in analyses)
    store.commit(Change([*(entry for entry in analyses if entry.id in needed), *revisions]))
    count = f"{len(revisions)} revision{'s' * (len(revisions) > 1)}"
    click.echo(f"stored {count}, one an hour, for the daemon to publish", err=True)


def _difference(hour: Hour, config: Config) -> Difference:
    return (
        utc(hour.bounds[0]).astimezone(config.station.zone).isoformat(" ", "minutes"),
        len(hour.records),
        added(figures(record.original) for record in hour.records),
        added(figures(record.revised) for record in hour.records),
    )


def _table(hours: Sequence[Difference]) -> Table:
    _, counts, originals, results = zip(*hours, strict=True)
    total = ("total", sum(counts), added(originals), added(results))
    rows = [
        {"hour": label, "records": count} | dict(_compared(original, revised))
        for label, count, original, revised in (*hours, total)
    ]
    return Table(list(rows[0]), list(rows[0]), rows)


def _compared(original: Figures, revised: Figures) -> Iterator[tuple[str, float | None]]:
    for name in ("base_volume_m3", "energy_MJ"):
        before, after = original[name] or 0.0, revised[name] or 0.0
        quantity, _, unit = name.rpartition("_")
        yield f"original_{name}", before
        yield f"revised_{name}", after
        yield f"{quantity}_change_{unit}", after - before
        yield f"{quantity}_change_percent", 100 * (after / before - 1) if before else None
    before, after = original["reverse_energy_MJ"] or 0.0, revised["reverse_energy_MJ"] or 0.0
    yield "reverse_change_MJ", after - before
