"""`gcdaemon run`."""

import asyncio
from pathlib import Path

import click

from gcdaemon.cli import options
from gcdaemon.clock import Clock
from gcdaemon.service import logs
from gcdaemon.service.systemd import Notifier


@click.command()
@options.config
@click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"]),
    default="info",
    show_default=True,
)
@click.option(
    "--log-format",
    type=click.Choice(["auto", "json", "console"]),
    default="auto",
    help="By default readable on a terminal, and JSON anywhere else.",
)
def command(config_path: Path, log_level: str, log_format: logs.Format) -> None:
    """Run a station until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""
    from gcdaemon.service.daemon import serve

    logs.configure(log_level, log_format)
    asyncio.run(serve(config_path, Clock(), Notifier()))
