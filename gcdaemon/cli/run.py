"""`gcdaemon run`."""

import asyncio
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gcdaemon.cli import options
from gcdaemon.clock import Clock

if TYPE_CHECKING:
    from gcdaemon.service.logs import Format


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
def command(config_path: Path, log_level: str, log_format: "Format") -> None:
    """Run a station until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""
    with _lean_imports():
        from gcdaemon.service import logs
        from gcdaemon.service.daemon import serve
        from gcdaemon.service.systemd import Notifier

    logs.configure(log_level, log_format)
    asyncio.run(serve(config_path, Clock(), Notifier()))


@contextmanager
def _lean_imports() -> Iterator[None]:
    """structlog loads rich if it can, for tracebacks that we do not use. Modules are no garbage."""
    modules: dict[str, Any] = sys.modules
    hidden = modules.setdefault("rich", None) is None
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        if hidden:
            del modules["rich"]
