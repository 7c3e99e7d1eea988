"""`gcdaemon verify`: is the journal as it was written?"""

from collections.abc import Sequence
from pathlib import Path

import click

from gcdaemon.cli import options
from gcdaemon.errors import StoreError
from gcdaemon.service.config import load
from gcdaemon.store import Head, Store
from gcdaemon.store.verify import Verification

MAX_SHOWN = 100


@click.command()
@options.config
@click.option(
    "--head",
    "heads",
    multiple=True,
    metavar="NUMBER:HASH",
    help="A head kept elsewhere, as published on the audit topic. May be repeated.",
)
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Check this folder, such as a backup, in place of the station's.",
)
def command(config_path: Path, heads: tuple[str, ...], data_dir: Path | None) -> None:
    """Check the store's hash chain and the XML archive."""
    expected = [Head.parse(head) for head in heads]
    station = load(config_path).station
    check(data_dir or station.data_dir, expected)


def check(data_dir: Path, heads: Sequence[Head] = ()) -> None:
    """Print the faults and fail, or print what was found intact."""
    faults = 0
    with Store.attach(data_dir) as store:
        result = Verification(store, heads)
        for faults, fault in enumerate(result.faults(), 1):
            if faults <= MAX_SHOWN:
                click.echo("".join(c if c.isprintable() else "?" for c in fault))
    if faults:
        shown = f", of which the first {MAX_SHOWN} are shown" if faults > MAX_SHOWN else ""
        raise StoreError(
            f"{data_dir}: {faults} fault{'s' * (faults > 1)}{shown}; keep the folder as it is, "
            "and compare it with a backup or with what was published"
        )
    click.echo(f"intact: {result.entries} entries, {result.files} XML files")
    if result.expired:
        click.echo(f"expired: {result.expired} entries")
    if result.unwritten:
        click.echo(f"not yet written: {result.unwritten} XML files")
    for head in heads:
        click.echo(f"confirmed: {head}")
    click.echo(f"head: {result.head}")
