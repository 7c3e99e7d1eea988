"""Options that several commands share."""

from pathlib import Path
from zoneinfo import ZoneInfo

import click

from gcdaemon.errors import ConfigError, InputError
from gcdaemon.gas.reference import Reference
from gcdaemon.settings import timezone

config = click.option(
    "--config",
    "config_path",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The station's TOML file.",
)
combustion_temperature = click.option(
    "--combustion-temperature",
    type=float,
    default=15.0,
    show_default=True,
    metavar="C",
    help="0, 15, 15.55, 20 or 25 degC.",
)
metering_temperature = click.option(
    "--metering-temperature",
    type=float,
    default=15.0,
    show_default=True,
    metavar="C",
    help="0, 15, 15.55 or 20 degC.",
)


def reference(combustion: float, metering: float) -> Reference:
    try:
        return Reference(combustion_temperature=combustion, metering_temperature=metering)
    except InputError as error:
        raise ConfigError(str(error)) from None


def zone(name: str) -> ZoneInfo:
    try:
        return timezone(name)
    except InputError as error:
        raise ConfigError(str(error)) from None
