"""A station's TOML file as typed settings. Nothing here opens another file or a device."""

import importlib
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from msgspec import Meta, structs

from gcdaemon.clock import Clock
from gcdaemon.collectors.base import Context
from gcdaemon.collectors.fixed import FixedSettings
from gcdaemon.collectors.modbus import ModbusMeterSettings
from gcdaemon.errors import ConfigError, InputError
from gcdaemon.gas.measurement import CALIBRATION, Stream, parse_stream
from gcdaemon.gas.reference import ATMOSPHERE_KPA, Reference
from gcdaemon.gas.rules import Rules
from gcdaemon.gas.z import METHODS
from gcdaemon.metering import GasDay, GasDaySettings, MeterRules
from gcdaemon.outputs.mqtt import MqttSettings
from gcdaemon.outputs.web import HttpSettings
from gcdaemon.quality import HealthSettings, QualitySettings
from gcdaemon.settings import Positive, Settings, convert, divide, read_toml, suggestion, timezone
from gcdaemon.store import Retention

STATION = "station"
"""The source of events that belong to no device."""

AnalyserType = Literal["modbus", "serial", "folder", "fixed", "merged"]
# By name, so that a station loads only the collectors that it uses.
_SOURCE_SETTINGS = {
    "modbus": "gcdaemon.collectors.modbus:ModbusAnalyserSettings",
    "serial": "gcdaemon.collectors.serial_text:SerialSettings",
    "folder": "gcdaemon.collectors.folder:FolderSettings",
    "fixed": "gcdaemon.collectors.fixed:FixedSettings",
    "merged": "gcdaemon.service.config:MergedSettings",
}


class Named(Settings, frozen=True, kw_only=True):
    id: str

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[\w.-]{0,63}", self.id):
            raise InputError(
                f'the id "{self.id}" cannot be part of a topic and a path; '
                "use up to 64 letters, digits, dots, - and _"
            )


class StationSettings(Named, frozen=True, kw_only=True):
    timezone: str = "UTC"
    data_dir: Path
    atmosphere_kPa: Annotated[float, Meta(ge=50, le=110)] = ATMOSPHERE_KPA

    def __post_init__(self) -> None:
        super().__post_init__()
        timezone(self.timezone)

    @property
    def zone(self) -> ZoneInfo:
        return timezone(self.timezone)


class AnalyserKeys(Named, frozen=True, kw_only=True):
    type: AnalyserType
    max_age_seconds: Positive | None = None
    standby: str | None = None
    compare_with: str | None = None


class MergedSettings(Settings, frozen=True, kw_only=True):
    analyser: str
    """The chromatograph that is blind to hydrogen."""
    stream: Stream = 1
    hydrogen: str
    hydrogen_stream: Stream = 1


class MeterKeys(Named, frozen=True, kw_only=True):
    analyser: str
    stream: Stream = 1
    z_method: str = "gerg2008"
    fallback: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.z_method not in METHODS:
            remedy = suggestion(self.z_method, METHODS)
            raise InputError(f'unknown z_method "{self.z_method}"; {remedy}')
        if self.stream == CALIBRATION:
            raise InputError("calibration runs are never used for conversion; name another stream")


class _File(Settings, frozen=True, kw_only=True):
    station: StationSettings
    reference: Reference = Reference()
    gas_day: GasDaySettings = GasDaySettings()
    retention: Retention = Retention()
    mqtt: MqttSettings | None = None
    http: HttpSettings = HttpSettings()
    analyser: Annotated[list[dict[str, Any]], Meta(max_length=1000)] = []
    meter: Annotated[list[dict[str, Any]], Meta(max_length=10_000)] = []


@dataclass(frozen=True)
class AnalyserConfig:
    id: str
    type: AnalyserType
    max_age_seconds: float
    standby: str | None
    compare_with: str | None
    source: Any
    """The settings of its type's collector."""
    rules: Rules
    quality: QualitySettings
    health: HealthSettings


@dataclass(frozen=True)
class MeterConfig:
    id: str
    analyser: str
    stream: Stream
    z_method: str
    fallback: str | None
    source: ModbusMeterSettings
    rules: MeterRules


@dataclass(frozen=True)
class Config:
    path: Path
    station: StationSettings
    reference: Reference
    gas_day: GasDay
    retention: Retention
    mqtt: MqttSettings | None
    http: HttpSettings
    analysers: dict[str, AnalyserConfig]
    meters: dict[str, MeterConfig]
    written: dict[str, Any]
    """The file's own tables. They name the files that hold secrets, and hold none."""

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    def context(self, id: str, clock: Clock | None = None) -> Context:
        station = self.station
        return Context(id, station.zone, self.folder, clock or Clock(), station.atmosphere_kPa)


def load(path: Path) -> Config:
    written = read_toml(path)
    for name in ("analyser", "meter"):
        if isinstance(written.get(name), dict):
            raise ConfigError(f"{path}: [{name}] needs double brackets; write [[{name}]]")
    file = convert(written, _File, str(path))
    folder = path.absolute().parent
    analysers = [_analyser(t, _place(path, "analyser", n, t)) for n, t in enumerate(file.analyser)]
    meters = [_meter(t, _place(path, "meter", n, t)) for n, t in enumerate(file.meter)]
    taken = {STATION}
    for id in [analyser.id for analyser in analysers] + [meter.id for meter in meters]:
        if id in taken:
            raise ConfigError(f'{path}: the id "{id}" is taken; give each device one of its own')
        taken.add(id)
    return Config(
        path=path,
        station=structs.replace(file.station, data_dir=folder / file.station.data_dir),
        reference=file.reference,
        gas_day=GasDay(file.station.zone, file.gas_day),
        retention=file.retention,
        mqtt=file.mqtt and file.mqtt.relative_to(folder),
        http=file.http,
        analysers={analyser.id: analyser for analyser in analysers},
        meters={meter.id: meter for meter in meters},
        written=written,
    )


def _place(path: Path, kind: str, index: int, table: dict[str, Any]) -> str:
    return f'{path}: {kind} "{table["id"]}"' if "id" in table else f"{path}: {kind} {index + 1}"


def _analyser(table: dict[str, Any], where: str) -> AnalyserConfig:
    kind = table.get("type")
    if not isinstance(kind, str) or kind not in _SOURCE_SETTINGS:
        cause = '"type" is missing' if kind is None else f'unknown type "{kind}"'
        raise ConfigError(f"{where}: {cause}; {suggestion(str(kind or ''), _SOURCE_SETTINGS)}")
    module, _, name = _SOURCE_SETTINGS[kind].partition(":")
    source_kind = getattr(importlib.import_module(module), name)
    kinds = (AnalyserKeys, source_kind, Rules, QualitySettings, HealthSettings)
    own, source, rules, quality, health = divide(table, kinds, where)
    if isinstance(source, FixedSettings) and source.properties:
        rules = structs.replace(rules, measures="part")
    if isinstance(source, MergedSettings):
        streams = {key: _stream(getattr(source, key)) for key in ("stream", "hydrogen_stream")}
        source = structs.replace(source, **streams)
    max_age = own.max_age_seconds or _usual_max_age(own.type, rules)
    return AnalyserConfig(
        own.id, own.type, max_age, own.standby, own.compare_with, source, rules, quality, health
    )


def _usual_max_age(kind: AnalyserType, rules: Rules) -> float:
    if kind in ("fixed", "merged"):  # A merged analysis goes stale with its sources.
        return math.inf
    if kind == "folder":
        return 86_400
    return 600 if rules.measures == "part" else 3600


def _meter(table: dict[str, Any], where: str) -> MeterConfig:
    own, source, rules = divide(table, (MeterKeys, ModbusMeterSettings, MeterRules), where)
    return MeterConfig(
        own.id, own.analyser, _stream(own.stream), own.z_method, own.fallback, source, rules
    )


def _stream(stream: Stream) -> Stream:
    return parse_stream(str(stream))
