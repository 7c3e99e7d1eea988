"""A scenario brought to life on its links."""

import asyncio
from collections import defaultdict
from typing import Self

from gcsim.devices.analyser import Analyser
from gcsim.devices.base import Device, ModbusDevice, Timeline
from gcsim.devices.mapped import MappedAnalyser
from gcsim.devices.meter import Meter
from gcsim.devices.printing import FolderAnalyser, TextAnalyser
from gcsim.errors import SimError, require_known
from gcsim.process import Process
from gcsim.scenario import AnalyserTable, MeterTable, Scenario
from gcsim.wire import url
from gcsim.wire.bus import Bus
from gcsim.wire.ports import Port

TICK_SECONDS = 0.02
ANALYSERS: dict[str, type[Analyser]] = {
    "modbus": MappedAnalyser,
    "text": TextAnalyser,
    "folder": FolderAnalyser,
}


class Station:
    """Making one checks the whole scenario; `async with` opens its links."""

    def __init__(self, scenario: Scenario, any_port: bool = False) -> None:
        self.devices: dict[str, Device] = {}
        self._timeline = Timeline(Process(scenario))
        self._timeline.changed = self._follow_faults
        self._sharers: defaultdict[Port, list[Device]] = defaultdict(list)
        self._fixed: dict[tuple[str, int, str], Port] = {}
        self._buses: dict[Port, Bus] = {}
        self._may_vanish: list[Port] = []
        for table in scenario.devices():
            try:
                self._add(table)
            except SimError as error:
                raise SimError(f"{table.id}: {error}") from None
        if any_port:
            for port in self._sharers:
                port.url = port.url._replace(port=0)
        self._analysers = [d for d in self.devices.values() if isinstance(d, Analyser)]

    def __getitem__(self, name: str) -> Device:
        require_known("device", name, self.devices)
        return self.devices[name]

    async def __aenter__(self) -> Self:
        try:
            for port in self._sharers:
                port.open()
            self._follow_faults()
            self._tick()
        except BaseException:
            self._close()
            raise
        self._ticking = asyncio.create_task(self._keep_time())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._close()
        if self._ticking.done() and not self._ticking.cancelled():
            self._ticking.result()
        self._ticking.cancel()

    async def wait(self) -> None:
        """Return only by raising what stopped the station, such as a folder that is gone."""
        await asyncio.shield(self._ticking)

    def _add(self, table: AnalyserTable | MeterTable) -> None:
        device: Device
        if isinstance(table, MeterTable):
            device = Meter(table, self._timeline)
        else:
            device = ANALYSERS[table.type](table, self._timeline)
        if not isinstance(device, FolderAnalyser):
            self._connect(device, self._port(table.link, isinstance(device, TextAnalyser)))
        self.devices[table.id] = device

    def _port(self, link: str, prints_text: bool) -> Port:
        if link in self.devices and (shared := self.devices[link].port):
            return shared
        place = url.parse(link, prints_text)
        port = Port(place)
        if place.is_fixed:
            port = self._fixed.setdefault((place.host, place.port, place.path), port)
        if port.url != place:
            raise SimError(f"{link} is in use as {port.url.for_client()}; write both alike")
        return port

    def _connect(self, device: Device, port: Port) -> None:
        if self._sharers[port] and (port not in self._buses or isinstance(device, TextAnalyser)):
            raise SimError("a text analyser cannot share a link; give each device its own")
        device.port = port
        self._sharers[port].append(device)
        if isinstance(device, ModbusDevice):
            if port not in self._buses:
                self._buses[port] = Bus(port)
            if self._buses[port].units.setdefault(device.unit, device) is not device:
                raise SimError(f"unit {device.unit} is taken on its link; choose another")

    def _follow_faults(self) -> None:
        self._may_vanish = [
            port
            for port, devices in self._sharers.items()
            if not port.is_open or any(device.has_faults for device in devices)
        ]
        self._switch_ports()

    def _switch_ports(self) -> None:
        for port in self._may_vanish:
            gone = any("vanish" in device.faults for device in self._sharers[port])
            if gone and port.is_open:
                port.vanish()
            elif not gone and not port.is_open:
                port.open()

    def _tick(self) -> None:
        self._switch_ports()
        for analyser in self._analysers:
            analyser.advance()

    async def _keep_time(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            self._tick()

    def _close(self) -> None:
        for port in self._sharers:
            port.close()
