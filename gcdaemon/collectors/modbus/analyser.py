"""The collector for a chromatograph or another analyser."""

import asyncio
import math
from functools import partial

import msgspec
from msgspec.structs import replace

from gcdaemon.collectors.base import AnalyserSink, Context
from gcdaemon.collectors.instrument_time import InstrumentTime
from gcdaemon.collectors.link import Links
from gcdaemon.collectors.modbus import profile
from gcdaemon.collectors.modbus.analyser_map import AnalyserMap
from gcdaemon.collectors.modbus.cycles import CycleRule, Memory
from gcdaemon.collectors.modbus.device import Device, join_bus, poll_forever
from gcdaemon.collectors.modbus.dialect import ModbusAnalyserSettings
from gcdaemon.collectors.modbus.points import Point, Values, points
from gcdaemon.errors import DeviceError, InputError
from gcdaemon.settings import configuring

MEMORY = "modbus"
_REREADS = 3
_MAX_SETTLE_SECONDS = 0.2
# A cycle that turns up after a longer break in the polling may be old.
_LIVE_SECONDS = 300


class ModbusAnalyser:
    def __init__(self, settings: ModbusAnalyserSettings, context: Context, links: Links) -> None:
        where = f'analyser "{context.id}"'
        self.settings, self.context = settings, context
        self.profile = profile.load(settings, context.config_dir, where)
        self.bus = join_bus(settings, context.id, links)
        with configuring(where):
            self._map = AnalyserMap(self.profile, context)
            self._rule = CycleRule(self.profile, self._map.whole, settings.max_age_seconds)
            wanted = points(self._map.profile)
            self._flag = self._flag_to_clear(wanted)
        self._device = Device(settings, self.profile, wanted, self.bus.ask)
        self._memory = Memory()
        self._polled_at = self._stored_at = -math.inf
        self._just_cleared = False
        self._alarms: tuple[str, ...] = ()

    @property
    def continuous(self) -> bool:
        """Whether steady values are repeated, so that it has no rhythm of cycles."""
        return self._rule.repeat_seconds is not None

    async def run(self, sink: AnalyserSink) -> None:
        if remembered := sink.recall(MEMORY):
            self._memory = msgspec.msgpack.decode(remembered, type=Memory)
        await poll_forever(self.settings.poll_seconds, partial(self._poll, sink), sink)

    async def _poll(self, sink: AnalyserSink) -> None:
        await self._collect(sink)
        if self._just_cleared:
            # A cycle that ended just before the write has lost its flag.
            await self._collect(sink)

    async def _collect(self, sink: AnalyserSink) -> None:
        values = await self._device.read()
        if self._is_new(values):
            values = await self._settled(values)
        if self._is_new(values):
            await self._store(values, sink)
        elif self._repeat_is_due():
            await self._store(values, sink, repeated=True)
        self._polled_at = self.context.clock.monotonic()
        self._report_state(values, sink)
        if self._rule.mode == "flag":
            await self._follow_flag(values, sink)

    def _fingerprint(self, values: Values) -> bytes:
        return self._rule.fingerprint(self._map.result(values), self._map.alarms.active(values))

    def _is_new(self, values: Values) -> bool:
        changed = self._fingerprint(values) != self._memory.fingerprint
        if self._rule.mode != "flag":
            return changed and not self._rule.before_first_cycle(self._map.result(values))
        if self._map.says("new_data", values):
            return changed or self._memory.flag_fell
        return changed and self._just_cleared

    def _repeat_is_due(self) -> bool:
        seconds = self._rule.repeat_seconds
        return seconds is not None and self.context.clock.monotonic() - self._stored_at >= seconds

    async def _settled(self, values: Values) -> Values:
        """Read until two readings agree, so that no cycle is pieced together from two."""
        if self._rule.mode == "poll" or (self._rule.by_values and len(self._device.blocks) == 1):
            return values
        for _ in range(_REREADS):
            await asyncio.sleep(min(self.settings.poll_seconds / 10, _MAX_SETTLE_SECONDS))
            earlier, values = values, await self._device.read()
            if self._map.result(values).same_as(self._map.result(earlier)):
                return values
        raise DeviceError(
            f"{self._device.name}: the results keep changing while they are read; "
            'if it measures continuously, set new_cycle = "poll"'
        )

    async def _store(self, values: Values, sink: AnalyserSink, *, repeated: bool = False) -> None:
        now = self.context.clock.monotonic()
        times = InstrumentTime(self.context.timezone, self._memory.times, self._memory.stamps)
        live = now - self._polled_at < _LIVE_SECONDS
        measurement = self._map.measurement(values, times, live=live, repeated=repeated)
        raw = "".join(
            f"{block.request.pdu.hex()} {data.hex()}\n"
            for block, data in self._device.replies.items()
        )
        measurement = replace(measurement, origin=self._device.name, raw=raw.encode())
        memory = Memory(self._fingerprint(values), False, times.previous, times.stamps)
        await sink.store([measurement], {MEMORY: msgspec.msgpack.encode(memory)})
        self._memory, self._stored_at, self._alarms = memory, now, measurement.alarms

    def _report_state(self, values: Values, sink: AnalyserSink) -> None:
        if (calibrating := self._map.says("calibrating", values)) is not None:
            sink.activity(calibrating)
        # An alarm that stops the instrument comes with no cycle to carry it.
        alarms = self._map.alarms.active(values)
        if raised := [name for name in alarms if name not in self._alarms]:
            sink.note("instrument_alarm", f"the instrument reports {', '.join(raised)}")
        self._alarms = alarms

    async def _follow_flag(self, values: Values, sink: AnalyserSink) -> None:
        """Only called once the cycle that the flag announces is committed."""
        self._just_cleared = False
        flag = self._map.says("new_data", values)
        if flag and self._flag:
            self._just_cleared = True  # Also if only the confirmation is lost.
            await self._device.clear(self._flag)
        elif flag is False and not self._memory.flag_fell:
            memory = replace(self._memory, flag_fell=True)
            await sink.store([], {MEMORY: msgspec.msgpack.encode(memory)})
            self._memory = memory

    def _flag_to_clear(self, wanted: list[Point]) -> Point | None:
        if not self.settings.clear_flag:
            return None
        if self._rule.mode != "flag":
            raise InputError('`clear_flag` needs new_cycle = "flag"')
        entry = self.profile.registers["new_data"]
        flag = next(point for point in wanted if point.key == ("new_data", 0))
        writable = flag.table == "coil" or (flag.table == "holding" and flag.type[1:] == "16")
        if not writable or entry.bit is not None or 0 in (entry.when or ()):
            raise InputError(
                "`clear_flag` writes 0, so `new_data` must be a coil or a whole 16-bit holding "
                "register in which 0 means nothing new"
            )
        return flag
