"""`gcdaemon check`."""

from pathlib import Path

import click

from gcdaemon.cli import options
from gcdaemon.clock import Clock
from gcdaemon.service.plan import make_plan


@click.command(short_help="Find the mistakes in a configuration.")
@options.config
def command(config_path: Path) -> None:
    """Check a configuration and the files it names, without touching a device."""
    config = make_plan(config_path, Clock()).config
    reference = config.reference
    brokers = ", ".join(map(str, config.mqtt.addresses())) if config.mqtt else "none"
    click.echo(f"{config_path} is valid")
    click.echo(f"station {config.station.id}: data in {config.station.data_dir}")
    click.echo(
        f"  combustion at {reference.combustion_temperature:g} degC, "
        f"metering at {reference.metering_temperature:g} degC; "
        f"gas day from {config.gas_day.start:%H:%M} {config.station.timezone}"
    )
    click.echo(f"  broker: {brokers}; page and metrics: {config.http.listen or 'none'}")
    for analyser in config.analysers.values():
        place = getattr(analyser.source, "link", None) or getattr(analyser.source, "path", "")
        click.echo(f"analyser {analyser.id}: {analyser.type} {place}".rstrip())
    for meter in config.meters.values():
        click.echo(
            f"meter {meter.id}: {meter.source.link}, by {meter.z_method} "
            f"with stream {meter.stream} of {meter.analyser}"
        )
