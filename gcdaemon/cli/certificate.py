"""`gcdaemon certificate`: the test report of an analysis."""

from collections import deque
from itertools import islice
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from gcdaemon import formats
from gcdaemon.cli import options, reading
from gcdaemon.cli.laboratory import FILE, read_form, show
from gcdaemon.clock import utc
from gcdaemon.errors import InputError
from gcdaemon.formats.options import Source
from gcdaemon.gas import components
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement
from gcdaemon.gas.rules import Rules
from gcdaemon.quality.laboratory.certificate import Certificate, Details, certify
from gcdaemon.quality.specification import StreamQuality, specify
from gcdaemon.settings import read_toml

FUEL_HYDROGEN = 98
"""Mol% from which a sample is meant as pure hydrogen, even if it is a poor one."""
ONLY_IMPURITIES = 0.5
"""Mol% below which a total is that of impurities. Fractions misread as mol% add up to more."""


@click.command()
@click.argument("file", type=FILE)
@click.option("--details", type=FILE, help="TOML: laboratory, customer, sample, dates, issuer.")
@click.option(
    "--limits",
    multiple=True,
    metavar="SET",
    help="A shipped limit set or a TOML file. May be repeated. For pure hydrogen, iso14687-d.",
)
@click.option("--validation", type=FILE, help="The JSON that validate-method printed.")
@click.option(
    "--number",
    type=click.IntRange(1, 10**9),
    metavar="N",
    help="Of the analysis, in a file of several. By default the last.",
)
@click.option(
    "--to", "form", type=click.Choice(["html", "json"]), default="html", show_default=True
)
@options.combustion_temperature
@options.metering_temperature
@click.option("--timezone", default="UTC", metavar="Z", help="Of times without an offset.")
@reading.flags
def command(
    file: Path,
    details: Path | None,
    limits: tuple[str, ...],
    validation: Path | None,
    number: int | None,
    form: str,
    combustion_temperature: float,
    metering_temperature: float,
    timezone: str,
    **flags: Any,
) -> None:
    """Write the test report of an analysis (ISO 21087).

    FILE is any report that convert reads. The exit status is 1 if the analysis is bad, if a limit
    fails, or if a set named with --limits is not shown to be met.
    """
    reference = options.reference(combustion_temperature, metering_temperature)
    read_options, rules = reading.settings(flags)
    stated = read_form(details, Details) if details else Details()
    source = Source(str(file), utc(file.stat().st_mtime), options.zone(timezone), read_options)
    measurement = _pick(file, source, number)
    rules = _with_balance(measurement, rules)
    analysis = judge(measurement, reference, rules)
    settings = StreamQuality(limits=limits or _usual_limits(analysis), validation=validation)
    specification = specify(settings, read_toml, Path.read_bytes)
    balance = rules.balance and components.require(rules.balance)
    report = certify(analysis, specification, stated, balance)
    show(report, form, "certificate.html", "Test report")
    if stated.missing:
        click.echo(f"not stated: {', '.join(stated.missing)}; give them with --details", err=True)
    if not _passed(report, strictly=bool(limits)):
        raise click.exceptions.Exit(1)


def _pick(file: Path, source: Source, number: int | None) -> Measurement:
    with file.open("rb") as stream:
        last = deque(islice(enumerate(formats.read(stream, source), 1), number), maxlen=1)
    count = last[0][0] if last else 0
    if count < (number or 1):
        raise InputError(f"{file}: it has no analysis {number or 1}, only {count}")
    if number is None and count > 1:
        click.echo(f"this is the last of {count} analyses; choose another with --number", err=True)
    return last[0][1]


def _with_balance(measurement: Measurement, rules: Rules) -> Rules:
    """With a balance if, and only if, one component is found by difference."""
    found = judge(measurement, rules=replace(rules, measures="part"))
    amounts = found.composition
    if rules.measures == "part" or amounts.get(components.require(rules.balance or "hydrogen")):
        return replace(rules, balance=None)
    traces = (amounts or found.impurities) and sum(amounts.values()) < ONLY_IMPURITIES
    if rules.balance or not traces:
        return rules
    click.echo("only traces are reported, so the rest is taken as hydrogen (--balance)", err=True)
    return replace(rules, balance="hydrogen")


def _usual_limits(analysis: Analysis) -> tuple[str, ...]:
    return ("iso14687-d",) if analysis.composition.get("hydrogen", 0) >= FUEL_HYDROGEN else ()


def _passed(report: Certificate, *, strictly: bool) -> bool:
    """Also says what is in the way."""
    faults = [f"the analysis is bad: {'; '.join(report.remarks)}"] if report.status == "bad" else []
    verdicts = [limit for limit in report.quality.limits if limit.verdict != "pass"]
    for text in faults or [f"{v.set}: {v.name}: {v.verdict.replace('_', ' ')}" for v in verdicts]:
        click.echo("".join(c if c.isprintable() else " " for c in text), err=True)
    return not faults and not any(strictly or limit.verdict == "fail" for limit in verdicts)
