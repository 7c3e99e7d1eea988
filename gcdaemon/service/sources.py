"""The collector of each device. Building them checks their settings and touches no device."""

from typing import Any

from gcdaemon.clock import Clock
from gcdaemon.collectors.base import Collector, Context
from gcdaemon.collectors.fixed import FixedGas
from gcdaemon.collectors.link import Links
from gcdaemon.collectors.modbus import ModbusAnalyser, ModbusMeter
from gcdaemon.service.config import AnalyserConfig, Config
from gcdaemon.settings import configuring


def build(
    config: Config, links: Links | None = None, clock: Clock | None = None
) -> dict[str, Collector[Any]]:
    """By id. A merged analyser has none, since it is fed by others."""
    links = links or Links()
    collectors: dict[str, Collector[Any]] = {}
    with configuring(str(config.path)):
        for id, meter in config.meters.items():
            collectors[id] = ModbusMeter(meter.source, config.context(id, clock), links)
        for id, analyser in config.analysers.items():
            if analyser.type != "merged":
                collectors[id] = _analyser(analyser, config.context(id, clock), links)
    return collectors


def _analyser(analyser: AnalyserConfig, context: Context, links: Links) -> Collector[Any]:
    if analyser.type == "serial":
        from gcdaemon.collectors.serial_text import SerialCollector

        return SerialCollector(analyser.source, context, links)
    if analyser.type == "folder":
        from gcdaemon.collectors.folder import FolderCollector

        return FolderCollector(analyser.source, context)
    if analyser.type == "fixed":
        return FixedGas(analyser.source, context)
    return ModbusAnalyser(analyser.source, context, links)
