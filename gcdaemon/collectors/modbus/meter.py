"""The collector for a meter."""

import math
from functools import partial

from gcdaemon.collectors.base import Context, MeterSink
from gcdaemon.collectors.link import Links
from gcdaemon.collectors.modbus import profile
from gcdaemon.collectors.modbus.device import Device, join_bus, poll_forever
from gcdaemon.collectors.modbus.dialect import ModbusMeterSettings
from gcdaemon.collectors.modbus.meter_map import COUNTERS, MeterMap
from gcdaemon.collectors.modbus.points import Values, points
from gcdaemon.errors import DeviceError
from gcdaemon.metering.sample import Sample
from gcdaemon.settings import configuring

COARSE_M3 = 0.1
_TRIES = 3


class ModbusMeter:
    def __init__(self, settings: ModbusMeterSettings, context: Context, links: Links) -> None:
        where = f'meter "{context.id}"'
        self.settings, self.context = settings, context
        self.profile = profile.load(settings, context.config_dir, where)
        self.bus = join_bus(settings, context.id, links)
        entries = self.profile.registers
        with configuring(where):
            self._map = MeterMap(self.profile, context.atmosphere_kPa)
            wanted = points(self.profile)
        self._device = Device(settings, self.profile, wanted, self.bus.ask)
        self._two_part = {name for name, entry in entries.items() if entry.fraction}
        wholes = [point for point in wanted if point.key in {(n, 0) for n in self._two_part}]
        self._wholes = Device(settings, self.profile, wholes, self.bus.ask)
        self._floats = [
            name
            for name in COUNTERS
            if name in entries and entries[name].type == "f32" and not entries[name].fraction
        ]

    async def run(self, sink: MeterSink) -> None:
        await poll_forever(self.settings.poll_seconds, partial(self._poll, sink), sink)

    async def _poll(self, sink: MeterSink) -> None:
        values = await (self._read_uncarried() if self._may_tear() else self._device.read())
        clock = self.context.clock
        sample = self._map.sample(values, clock.time(), clock.monotonic())
        if self._floats:
            self._watch_resolution(sample, sink)
        await sink.sample(sample)

    def _may_tear(self) -> bool:
        """Whether a counter's whole part and its fraction are, or may come to be, read apart."""
        return bool(self._two_part) and not all(
            any(block.adjoins((name, 0), (name, 1)) for block in self._device.blocks)
            for name in self._two_part
        )

    async def _read_uncarried(self) -> Values:
        """A carry between reading the two parts would put the counter off by a whole count."""
        before = await self._wholes.read()
        for _ in range(_TRIES):
            values = await self._device.read()
            after = await self._wholes.read()
            if after == before:
                return values
            before = after
        raise DeviceError(
            f"{self._device.name}: the counter carries faster than its two parts can be read; "
            "remove its `fraction`"
        )

    def _watch_resolution(self, sample: Sample, sink: MeterSink) -> None:
        for name in list(self._floats):
            if counter := getattr(sample, name):
                step = 2.0 ** (math.frexp(counter.counts)[1] - 24) * counter.m3_per_count
                if step > COARSE_M3:
                    self._floats.remove(name)
                    sink.note(
                        "counter_coarse",
                        f"`{name}` is a 32-bit float that now moves in steps of {step:g} m3; "
                        "read an integer or 64-bit total instead",
                    )
