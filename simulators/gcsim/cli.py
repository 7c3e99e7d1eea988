"""The `gcsim` command."""

import sys
from contextlib import suppress
from pathlib import Path

import click
import msgspec

from gcsim import control, reports, serving
from gcsim.errors import SimError, require_known
from gcsim.loading import convert, load, shipped
from gcsim.model.faults import KINDS
from gcsim.process import Process
from gcsim.replay import read_recording
from gcsim.scenario import ANY_PORT, Scenario
from gcsim.station import Station
from gcsim.wire import url
from gcsim.wire.ports import Port

PATH = click.Path(path_type=Path)
offers_control = click.option("--control", "socket", type=PATH, help="Take orders on this socket.")
needs_control = click.option(
    "--control",
    "socket",
    type=PATH,
    required=True,
    envvar="GCSIM_CONTROL",
    help="The socket of the running gcsim; or set GCSIM_CONTROL.",
)
takes_settings = click.argument("settings", nargs=-1, metavar="[KEY=VALUE]...")


def main() -> None:
    try:
        gcsim(prog_name="gcsim")
    except SimError as error:
        click.echo(f"gcsim: {error}", err=True)
        sys.exit(2)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
def gcsim() -> None:
    """Simulated gas chromatographs and meters, with switchable faults. Try: gcsim run demo"""


@gcsim.command()
@click.argument("scenario", default="demo")
@click.option("--speed", type=float, help="Simulated seconds in a real one.")
@click.option("--any-port", is_flag=True, help="Use free TCP ports instead of the scenario's.")
@offers_control
def run(scenario: str, speed: float | None, any_port: bool, socket: Path | None) -> None:
    """Run a SCENARIO, shipped or in a file, until interrupted."""
    chosen = load(scenario) if speed is None else load(scenario, speed=speed)
    if not chosen.analysers and not chosen.meters:
        raise SimError(f"{scenario}: no devices; add an [[analyser]] or a [[meter]]")
    try:
        station = Station(chosen, any_port)
    except SimError as error:
        raise SimError(f"{scenario}: {error}") from None
    serving.until_signal(serving.serve(station, socket))


@gcsim.command()
@click.argument("count", type=click.IntRange(1, 20_000))
@click.option("--per-link", type=click.IntRange(1, 247), default=1, help="Units on each link.")
@click.option("--link", default=ANY_PORT, help="A URL without a port or path, like rtu+tcp://.")
@offers_control
def meters(count: int, per_link: int, link: str, socket: Path | None) -> None:
    """Run COUNT meters of 40 registers, for a load test."""
    tables = [
        {
            "id": f"run{n + 1}",
            "unit": n % per_link + 1,
            "link": f"run{n}" if n % per_link else link,
        }
        for n in range(count)
    ]
    station = Station(convert({"meter": tables}, Scenario, "meters"))
    serving.until_signal(serving.serve(station, socket))


@gcsim.command()
@click.argument("file", type=PATH)
@click.option("--link", default=ANY_PORT, show_default=True, help="Where to listen.")
def replay(file: Path, link: str) -> None:
    """Answer as the device did that gcdaemon probe recorded in FILE."""
    serving.until_signal(serving.replay(read_recording(file), Port(url.parse(link))))


@gcsim.command()
@click.argument("scenario")
def cycles(scenario: str) -> None:
    """Print all of a SCENARIO's cycles at once, as JSON lines."""
    for cycle in Process(load(scenario)).cycles():
        click.echo(msgspec.json.encode(cycle))


@gcsim.command()
@click.argument("scenario")
@click.argument("analyser")
def certificate(scenario: str, analyser: str) -> None:
    """Print the ISO 23219 certificate of an ANALYSER's calibration gas."""
    chosen = load(scenario)
    cylinders = {table.id: table.calibration for table in chosen.analysers if table.calibration}
    if not cylinders:
        raise SimError(f"{scenario}: no analyser has a calibration table; add one")
    require_known("calibrated analyser", analyser, cylinders)
    click.echo(reports.certificate(chosen.start, cylinders[analyser].composition), nl=False)


@gcsim.command()
def scenarios() -> None:
    """List the shipped scenarios."""
    for name in shipped():
        click.echo(f"{name:<20} {load(name).description}")


@gcsim.command()
def faults() -> None:
    """List the faults, with their defaults."""
    for name, kind in KINDS.items():
        usual = {
            "value": kind.value and f"{kind.value:.7g}",
            "count": kind.count,
            "component": kind.component,
        }
        defaults = " ".join(f"{key}={value}" for key, value in usual.items() if value)
        click.echo(f"{name:<20} {kind.does}" + (f" ({defaults})" if defaults else ""))


@gcsim.command()
@click.argument("device")
@click.argument("kind")
@takes_settings
@needs_control
def fault(device: str, kind: str, settings: tuple[str, ...], socket: Path) -> None:
    """Switch a fault on in a running gcsim: fault gc1 late value=3 count=1"""
    _order(socket, control.Order("fault", device, kind, _parsed(settings)))


@gcsim.command()
@click.argument("device")
@click.argument("kind", required=False)
@needs_control
def clear(device: str, kind: str | None, socket: Path) -> None:
    """Switch a fault off, or all faults and held registers."""
    _order(socket, control.Order("clear", device, kind))


@gcsim.command("set")
@click.argument("device")
@takes_settings
@needs_control
def set_values(device: str, settings: tuple[str, ...], socket: Path) -> None:
    """Change a meter's conditions or hold a register: set run1 flow=0"""
    _order(socket, control.Order("set", device, settings=_parsed(settings)))


@gcsim.command()
@click.argument("device")
@takes_settings
@needs_control
def cycle(device: str, settings: tuple[str, ...], socket: Path) -> None:
    """Finish a cycle now: cycle gc1 stream=1 methane=90 hydrogen=10"""
    _order(socket, control.Order("cycle", device, settings=_parsed(settings)))


@gcsim.command()
@needs_control
def status(socket: Path) -> None:
    """Print each device's link, faults, requests, cycles and metered volume."""
    _order(socket, control.Order("status"))


def _order(socket: Path, order: control.Order) -> None:
    click.echo(msgspec.json.format(msgspec.json.encode(control.send(socket, order))))


def _parsed(settings: tuple[str, ...]) -> dict[str, object]:
    parsed: dict[str, object] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise SimError(f"{setting!r} has no value; write KEY=VALUE")
        parsed[key] = text
        with suppress(msgspec.DecodeError):
            parsed[key] = msgspec.json.decode(text, type=int | float)
    return parsed
