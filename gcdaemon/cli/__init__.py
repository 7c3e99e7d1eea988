"""The `gcdaemon` command. Each subcommand is the `command` of one module, imported when called."""

import importlib
import os
import sys

import click

from gcdaemon import __version__
from gcdaemon.errors import GcdaemonError

COMMANDS = (
    "demo",
    "init",
    "check",
    "probe",
    "run",
    "convert",
    "correct",
    "report",
    "recompute",
    "verify",
    "backup",
    "validate-method",
    "certificate",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except GcdaemonError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(error.exit_status)
        except BrokenPipeError:
            # The reader has gone, as with `| head`; keep the last flush from complaining.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(1)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            click.echo(f"error: {place}{error.strerror or error}", err=True)
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="gcdaemon")
def main() -> None:
    """Gas chromatographs and meters in; ISO 23219, corrected volumes, MQTT and metrics out."""
