"""`gcdaemon probe`."""

import asyncio
import json
from collections.abc import Iterable
from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import TextIO

import click
from msgspec.structs import replace

from gcdaemon import formats
from gcdaemon.cli import options, probe_view
from gcdaemon.clock import utc
from gcdaemon.collectors.fixed import FixedGas
from gcdaemon.collectors.folder import FolderCollector
from gcdaemon.collectors.folder.listing import Lister, printable
from gcdaemon.collectors.link import Links
from gcdaemon.collectors.modbus import ModbusAnalyser, ModbusMeter
from gcdaemon.collectors.modbus.inspection import Inspection, Look
from gcdaemon.collectors.serial_text import SerialCollector
from gcdaemon.errors import ConfigError, DeviceError, InputError
from gcdaemon.formats.options import Source
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement
from gcdaemon.gas.rules import Rules
from gcdaemon.service import sources
from gcdaemon.service.config import Config, load
from gcdaemon.settings import suggestion

MAX_FILES = 50
_LEAST_BLIND_TOTAL = 1.0


@click.command(short_help="Read one analyser or meter once, and explain it.")
@options.config
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the Modbus exchange to this file, for `gcsim replay`.",
)
@click.argument("id")
def command(config_path: Path, record: Path | None, id: str) -> None:
    """Read the analyser or meter ID once, and explain what it says. Nothing is changed."""
    config = load(config_path)
    collectors = sources.build(config, Links())
    if id in config.analysers and id not in collectors:
        raise ConfigError(f'"{id}" is merged from two other analysers; probe each of them')
    if id not in collectors:
        raise ConfigError(f'{config_path} has no device "{id}"; {suggestion(id, collectors)}')
    collector = collectors[id]
    if isinstance(collector, ModbusAnalyser | ModbusMeter):
        with record.open("w") if record else nullcontext() as file:
            sound = asyncio.run(_modbus(collector, config, file))
    elif record:
        raise ConfigError(f'"{id}" is no Modbus device; leave out --record')
    elif isinstance(collector, SerialCollector):
        sound = _text(collector, config)
    elif isinstance(collector, FolderCollector):
        sound = _folder(collector.root, config, id)
    else:
        assert isinstance(collector, FixedGas)
        sound = _show_analysis(collector.measurement, config, id)
    raise SystemExit(0 if sound else 1)


async def _modbus(
    collector: ModbusAnalyser | ModbusMeter, config: Config, record: TextIO | None
) -> bool:
    id, settings = collector.context.id, collector.settings
    inspection = Inspection(collector, _plausible(config, id) if id in config.analysers else None)
    try:
        look = await inspection.look()
        if not inspection.heard:
            raise DeviceError(f'"{id}": {look.nonsense[0]}')
        _say([f"{id}: unit {settings.unit} at {settings.link}", "", *probe_view.registers(look)])
        sound = _show_look(look, config, id)
        if look.nonsense:
            _say(probe_view.remedies(await inspection.remedies(), collector.profile))
        return sound
    finally:
        await collector.bus.close()
        for (unit, request), reply in inspection.exchanges.items() if record else ():
            line = {"unit": unit, "request": request.hex(), "reply": reply and reply.hex()}
            print(json.dumps(line), file=record)


def _show_look(look: Look, config: Config, id: str) -> bool:
    sound = not look.nonsense
    if isinstance(look.found, Measurement):
        sound &= _show_analysis(look.found, config, id)
    elif look.found:
        _say(probe_view.sample(look.found, plausible=sound))
        sound &= not look.found.alarms
    _say(f"problem: {sentence}" for sentence in look.nonsense)
    return sound


def _text(collector: SerialCollector, config: Config) -> bool:
    settings = collector.settings
    wait = f"listening on {settings.link} for up to {settings.silence_seconds:g} s"
    click.echo(wait, err=True)
    measurement = asyncio.run(collector.read_one())
    _say([*(f"| {repr(line)[2:-1]}" for line in measurement.raw.splitlines()), ""])
    return _show_analysis(measurement, config, collector.context.id)


def _folder(root: Path, config: Config, id: str) -> bool:
    settings = config.analysers[id].source
    listing = Lister(root, settings).list()
    _say([f"{id}: files that would be read in {printable(root)}: {len(listing.files)}"])
    sound = not listing.trouble
    for name, signature in islice(sorted(listing.files.items()), MAX_FILES):
        modified = utc(signature.modified_ns / 1e9)
        source = Source(printable(name), modified, config.station.zone, settings)
        try:
            with (root / name).open("rb") as file:
                statuses = [_judged(m, config, id).status for m in formats.read(file, source)]
            _say([probe_view.file(source.name, statuses)])
        except (InputError, OSError) as error:
            sound = False
            _say([f"  refused: {error}"])
    if len(listing.files) > MAX_FILES:
        _say([f"  and {len(listing.files) - MAX_FILES} more, not opened"])
    if listing.trouble:
        _say([f"problem: {printable(listing.trouble)}"])
    if settings.move and not listing.writable:
        _say(["the folder is read-only for this user, so files would stay where they are"])
    return sound


def _blind_streams(config: Config, id: str) -> list[int | str]:
    """Those whose hydrogen comes from another analyser."""
    merged = (other.source for other in config.analysers.values() if other.type == "merged")
    return [source.stream for source in merged if source.analyser == id]


def _plausible(config: Config, id: str) -> Rules:
    """A total that is short by the unseen hydrogen is no sign of scrambled registers."""
    rules = config.analysers[id].rules
    if not _blind_streams(config, id):
        return rules
    low, high = rules.usable_total
    return replace(rules, usable_total=(min(low, _LEAST_BLIND_TOTAL), high))


def _judged(measurement: Measurement, config: Config, id: str) -> Analysis:
    blind = measurement.stream in _blind_streams(config, id)
    return judge(measurement, config.reference, config.analysers[id].rules, blind_to_hydrogen=blind)


def _show_analysis(measurement: Measurement, config: Config, id: str) -> bool:
    analysis = _judged(measurement, config, id)
    _say(probe_view.analysis(analysis))
    return analysis.status != "bad"


def _say(lines: Iterable[str]) -> None:
    """Names come from files and devices, and must not steer the terminal."""
    for line in lines:
        click.echo("".join(c if c.isprintable() else "?" for c in line))
