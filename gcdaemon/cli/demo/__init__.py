"""`gcdaemon demo`."""

import asyncio
import importlib.util
import tempfile
from pathlib import Path

import click

from gcdaemon.errors import ConfigError


@click.command()
@click.option("--seconds", type=click.FloatRange(0, min_open=True), help="Stop after this long.")
@click.option(
    "--folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the configuration, store and XML here, instead of in a temporary folder.",
)
def command(seconds: float | None, folder: Path | None) -> None:
    """Run a simulated station, with its broker, on loopback."""
    if importlib.util.find_spec("amqtt") is None:
        raise ConfigError("the demo's broker is missing; install gcdaemon with its extra [demo]")
    if folder and folder.exists() and any(folder.iterdir()):
        raise ConfigError(f"{folder}: not empty; name a new folder")
    from gcdaemon.cli.demo.stage import play

    with tempfile.TemporaryDirectory(prefix="gcdaemon-demo-") as scratch:
        asyncio.run(play((folder or Path(scratch)).absolute(), seconds))
