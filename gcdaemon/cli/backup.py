"""`gcdaemon backup`: a checked copy of the store and the archive."""

from datetime import datetime
from pathlib import Path

import click

from gcdaemon.cli import options
from gcdaemon.cli.verify import check
from gcdaemon.outputs.names import segment
from gcdaemon.service.config import load
from gcdaemon.store import Store
from gcdaemon.store.backup import backup


@click.command(short_help="Copy the store and the archive, and verify the copy.")
@options.config
@click.argument("folder", type=click.Path(path_type=Path), required=False)
def command(config_path: Path, folder: Path | None) -> None:
    """Copy the store and the archive, also while the daemon runs.

    FOLDER must be new or empty; by default it is named after the station and the time. The copy
    is verified. To restore it, put it in the place of the data directory.
    """
    station = load(config_path).station
    with Store.attach(station.data_dir) as store:
        folder = folder or _default_folder(station.id, store.clock.now())
        backup(store, folder)
    click.echo(f"copied to: {folder}")
    check(folder)


def _default_folder(station: str, now: datetime) -> Path:
    return Path(f"gcdaemon-{segment(station)}-{now:%Y%m%dT%H%M%SZ}")
