"""One look at a device, and the search for settings under which its values would make sense."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, product

from msgspec.structs import replace

from gcdaemon.collectors.instrument_time import InstrumentTime
from gcdaemon.collectors.modbus.analyser import ModbusAnalyser
from gcdaemon.collectors.modbus.analyser_map import AnalyserMap
from gcdaemon.collectors.modbus.device import Device
from gcdaemon.collectors.modbus.dialect import Entry, Profile
from gcdaemon.collectors.modbus.meter import ModbusMeter
from gcdaemon.collectors.modbus.meter_map import MeterMap
from gcdaemon.collectors.modbus.pdu import BadReply, Request, Silence
from gcdaemon.collectors.modbus.plan import Block
from gcdaemon.collectors.modbus.points import Values, points
from gcdaemon.errors import DeviceError, InputError
from gcdaemon.gas.judge import judge
from gcdaemon.gas.measurement import Measurement
from gcdaemon.gas.rules import Rules
from gcdaemon.metering.sample import Sample

Changes = dict[str, str | int | bool]

_NONSENSE_FLAGS = {
    "duplicate_component",
    "invalid_amount",
    "invalid_property",
    "no_amounts",
    "total_unusable",
    "unknown_component",
}
# Wide enough for any station: they only tell a measurement from scrambled bytes.
_METER_RANGES = {
    "pressure": ("pressure_kPa", 50, 1e5, "kPa"),
    "temperature": ("temperature_C", -80, 150, "degC"),
    "flow": ("flow_m3_h", -1e7, 1e7, "m3/h"),
    "speed_of_sound": ("speed_of_sound", 100, 2000, "m/s"),
}
_MAX_PROPERTY = 1e4
_SMALLEST, _LARGEST = 1e-12, 1e13
_MAX_SILENCES = 3


@dataclass
class Look:
    profile: Profile
    replies: dict[Block, bytes] = field(default_factory=dict)
    refused: list[Block] = field(default_factory=list)
    found: Measurement | Sample | None = None
    nonsense: list[str] = field(default_factory=list)
    """What is wrong, in sentences."""


class Inspection:
    """Only reads, and asks no question twice. `exchanges` holds each reply's PDU, or None."""

    def __init__(self, collector: ModbusAnalyser | ModbusMeter, rules: Rules | None = None) -> None:
        self.exchanges: dict[tuple[int, bytes], bytes | None] = {}
        self._collector = collector
        self._rules = rules

    @property
    def heard(self) -> bool:
        return any(self.exchanges.values())

    async def look(self, changes: Changes | None = None) -> Look:
        """Raises `InputError` for changes that make the profile impossible."""
        collector = self._collector
        profile = _changed(collector.profile, changes or {})
        decoder: AnalyserMap | MeterMap
        if isinstance(collector, ModbusAnalyser):
            decoder = AnalyserMap(profile, collector.context)
            profile = decoder.profile
        else:
            decoder = MeterMap(profile, collector.context.atmosphere_kPa)
        device = Device(collector.settings, profile, points(profile), self._ask)
        look = Look(profile)
        try:
            self._interpret(look, decoder, await device.read())
            look.refused = [block for block in device.blocks if block not in device.replies]
        except DeviceError as error:
            look.nonsense = [str(error)]
        look.replies = device.replies
        return look

    async def remedies(self) -> list[tuple[Changes, Look]]:
        """All the smallest changes under which the values make sense."""
        for _, candidates in groupby(sorted(_changes(self._collector.profile), key=len), len):
            found: list[tuple[Changes, Look]] = []
            for changes in candidates:
                if list(self.exchanges.values()).count(None) >= _MAX_SILENCES:
                    return found
                try:
                    look = await self.look(changes)
                except InputError:
                    continue
                if not look.nonsense and any(map(any, look.replies.values())):
                    found.append((changes, look))
            if found:
                return found
        return []

    async def _ask(self, request: Request, timeout: float, filler: Request | None) -> bytes:
        key = request.unit, request.pdu
        if key in self.exchanges:
            if reply := self.exchanges[key]:
                return request.data(reply)
            raise Silence("no answer")
        try:
            data = await self._collector.bus.ask(request, timeout, filler)
        except BadReply as fault:
            self.exchanges[key] = fault.pdu
            raise
        self.exchanges[key] = bytes([request.pdu[0], len(data)]) + data
        return data

    def _interpret(self, look: Look, decoder: AnalyserMap | MeterMap, values: Values) -> None:
        context = self._collector.context
        if isinstance(decoder, MeterMap):
            look.found = decoder.sample(values, context.clock.time(), context.clock.monotonic())
            look.nonsense = list(_odd_in_sample(look.found, look.profile))
        else:
            look.found = decoder.measurement(values, InstrumentTime(context.timezone), live=False)
            look.nonsense = list(_odd_in_measurement(look.found, self._rules))
        scrambled = {
            name: value
            for (name, _), value in values.items()
            if isinstance(value, float) and (0 < abs(value) < _SMALLEST or abs(value) > _LARGEST)
        }
        look.nonsense += [
            f"{name} is {x:.3g}, like scrambled bytes" for name, x in scrambled.items()
        ]


def _odd_in_sample(sample: Sample, profile: Profile) -> Iterator[str]:
    for name, (attribute, low, high, units) in _METER_RANGES.items():
        value = getattr(sample, attribute)
        if value is not None and not low <= value <= high:
            yield f"{name} is {value:.6g} {units}, outside {low:g} to {high:g}"
        elif value is None and name in profile.registers and not profile.registers[name].optional:
            yield f"{name} has no value"
    if "volume" in profile.registers and not (sample.volume and sample.volume.counts >= 0):
        yield "volume is negative or has no value"


def _odd_in_measurement(measurement: Measurement, rules: Rules | None) -> Iterator[str]:
    flags = _NONSENSE_FLAGS.intersection(judge(measurement, rules=rules).flags)
    if flags == {"no_amounts"}:
        yield "all amounts are zero; if it has only just been switched on, wait for a cycle"
    elif flags:
        yield f"the analysis is flagged {', '.join(sorted(flags))}"
    for name, value in measurement.properties.items():
        if math.isfinite(value) and value > _MAX_PROPERTY:
            yield f"{name} is {value:.6g}"


def _changes(profile: Profile) -> Iterator[Changes]:
    lowest = min(entry.address for entry in profile.registers.values())
    offsets = [0, profile.address_offset - 1, profile.address_offset + 1]
    # Manuals number the registers from 30001 or 40001, where the wire counts from 0.
    offsets += [-base for base in (30000, 30001, 40000, 40001, 400001) if 0 <= lowest - base < 9999]
    choices: dict[str, list[str | int | bool]] = {
        "order": ["ABCD", "CDAB", "BADC", "DCBA"],
        "enron": [False, True],
        "address_offset": [*dict.fromkeys(offsets)],
        "table": ["holding", "input"],
    }
    options = [
        [{}, *({key: value} for value in values if _changed(profile, {key: value}) != profile)]
        for key, values in choices.items()
    ]
    for chosen in product(*options):
        if changes := {key: value for option in chosen for key, value in option.items()}:
            yield changes


def _changed(profile: Profile, changes: Changes) -> Profile:
    """A changed `order` or `enron` holds for all entries, whatever they say themselves."""
    unset = {key: None for key in ("order", "enron") if key in changes}

    def inheriting(entry: Entry) -> Entry:
        return replace(entry, fraction=entry.fraction and replace(entry.fraction, **unset), **unset)

    entries = {name: inheriting(entry) for name, entry in profile.registers.items()}
    return replace(profile, registers=entries, **changes)
