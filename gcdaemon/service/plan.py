"""A configuration with all that it refers to, read and checked before anything runs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gcdaemon.clock import Clock
from gcdaemon.collectors.base import Collector
from gcdaemon.collectors.fixed import FixedGas
from gcdaemon.collectors.link import Links
from gcdaemon.collectors.modbus import ModbusAnalyser, ModbusMeter
from gcdaemon.collectors.modbus.dialect import Profile
from gcdaemon.errors import ConfigError, InputError
from gcdaemon.gas import z
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement, Stream
from gcdaemon.quality import AnalyserMonitor, Specifications
from gcdaemon.service import sources
from gcdaemon.service.config import AnalyserConfig, Config, MeterConfig, load
from gcdaemon.settings import configuring, read_toml, suggestion


@dataclass(frozen=True)
class Plan:
    config: Config
    links: Links
    collectors: dict[str, Collector[Any]]
    profiles: dict[str, Profile]
    specifications: dict[str, Specifications]
    certificates: dict[str, Measurement]
    blind: set[tuple[str, Stream]]
    """The streams whose hydrogen is merged in from another analyser."""


def make_plan(path: Path, clock: Clock) -> Plan:
    """Raises `ConfigError`."""
    config, links = load(path), Links()
    if not config.analysers:
        raise ConfigError(f"{path}: there is nothing to collect; add an [[analyser]]")
    if config.mqtt:
        config.mqtt.check_files()
    collectors = sources.build(config, links, clock)
    merged = [a.source for a in config.analysers.values() if a.type == "merged"]
    plan = Plan(
        config,
        links,
        collectors,
        {
            i: c.profile
            for i, c in collectors.items()
            if isinstance(c, ModbusAnalyser | ModbusMeter)
        },
        specifications={},
        certificates={},
        blind={(source.analyser, source.stream) for source in merged},
    )
    for id, analyser in config.analysers.items():
        with configuring(f'{path}: analyser "{id}"'):
            _read_attachments(plan, analyser, clock)
            _check_analyser(plan, analyser)
    for id, meter in config.meters.items():
        with configuring(f'{path}: meter "{id}"'):
            _check_meter(plan, meter)
    return plan


def _read_attachments(plan: Plan, analyser: AnalyserConfig, clock: Clock) -> None:
    folder = plan.config.folder
    plan.specifications[analyser.id] = Specifications(
        analyser.quality, lambda p: read_toml(folder / p), lambda p: (folder / p).read_bytes()
    )
    if path := analyser.health.health.certificate:
        from gcdaemon.formats import read
        from gcdaemon.formats.options import Source

        with (folder / path).open("rb") as file:
            certificate = plan.certificates[analyser.id] = next(
                read(file, Source(str(folder / path), clock.now()))
            )
        AnalyserMonitor(analyser.health, analyser.rules, certificate=certificate)


def _check_analyser(plan: Plan, analyser: AnalyserConfig) -> None:
    for key, id in (("standby", analyser.standby), ("compare_with", analyser.compare_with)):
        if id is not None and _named(plan, key, id) is analyser:
            raise InputError(f"{key} names the analyser itself; name another")
    if (gas := _fixed_gas(plan, analyser)) and gas.status == "bad":
        raise InputError(f"{'; '.join(gas.reasons)}; correct `composition` or the properties")
    if analyser.type != "merged":
        return
    rest = _named(plan, "analyser", analyser.source.analyser)
    hydrogen = _named(plan, "hydrogen", analyser.source.hydrogen)
    if rest.type == "merged" or rest.rules.measures == "part":
        raise InputError(f'"{rest.id}" gives no composition of its own; name a chromatograph')
    if hydrogen.rules.measures != "part":
        raise InputError(f'"{hydrogen.id}" is to give hydrogen alone; set its measures = "part"')


def _check_meter(plan: Plan, meter: MeterConfig) -> None:
    suppliers = [_named(plan, "analyser", meter.analyser)]
    if standby := suppliers[0].standby:
        suppliers.append(plan.config.analysers[standby])
    if meter.fallback is not None:
        suppliers.append(_named(plan, "fallback", meter.fallback))
    for analyser in suppliers:
        if (analyser.id, meter.stream) in plan.blind:
            raise InputError(f'"{analyser.id}" does not see hydrogen; name the merged analyser')
        if analyser.type == "merged" and analyser.source.stream != meter.stream:
            stream = analyser.source.stream
            raise InputError(f'"{analyser.id}" gives stream {stream} only; set stream = {stream!r}')
        if analyser.rules.measures == "part" and "composition" in z.METHODS[meter.z_method].inputs:
            raise InputError(
                f'{meter.z_method} needs a composition, which "{analyser.id}" does not give; '
                'set z_method = "equivalent-gas"'
            )
        if gas := _fixed_gas(plan, analyser):
            with configuring(f'the gas "{analyser.id}"'):
                z.prepare(meter.z_method, gas.gas, plan.config.reference)


def _named(plan: Plan, key: str, id: str) -> AnalyserConfig:
    analysers = plan.config.analysers
    if id not in analysers:
        raise InputError(f'{key}: there is no analyser "{id}"; {suggestion(id, analysers)}')
    return analysers[id]


def _fixed_gas(plan: Plan, analyser: AnalyserConfig) -> Analysis | None:
    collector = plan.collectors.get(analyser.id)
    if not isinstance(collector, FixedGas):
        return None
    return judge(collector.measurement, plan.config.reference, analyser.rules)
