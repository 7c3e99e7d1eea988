"""Modbus analysers and meters, described by profiles. See docs/devices.md and docs/profiles.md."""

from gcdaemon.collectors.modbus.analyser import ModbusAnalyser
from gcdaemon.collectors.modbus.dialect import ModbusAnalyserSettings, ModbusMeterSettings
from gcdaemon.collectors.modbus.meter import ModbusMeter

__all__ = ["ModbusAnalyser", "ModbusAnalyserSettings", "ModbusMeter", "ModbusMeterSettings"]
