"""What every running device can do, and what every Modbus device adds."""

import struct
import time
from collections import deque
from collections.abc import Callable, Collection, Mapping

from pymodbus.constants import ExcCodes
from pymodbus.pdu.bit_message import ReadCoilsResponse

from gcsim.errors import require_known
from gcsim.loading import convert
from gcsim.model.faults import Active, Fault
from gcsim.process import Process
from gcsim.wire.bus import READS, addresses, refusal
from gcsim.wire.ports import Port
from gcsim.wire.registers import BIT_TABLES, Map, Memory, Register

TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
TABLES |= {5: "coil", 6: "holding", 15: "coil", 16: "holding"}
MAX_DATA_BYTES = 250
MAX_BITS = 2000


class Timeline:
    """Simulated seconds since the station started."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self.changed: Callable[[], None] = lambda: None
        self._speed = process.scenario.speed
        self._origin = time.monotonic()

    def now(self) -> float:
        return (time.monotonic() - self._origin) * self._speed


class Device:
    def __init__(self, name: str, timeline: Timeline) -> None:
        self.id = name
        self.port: Port | None = None
        self._timeline = timeline
        self._faults = timeline.process.faults[name]

    @property
    def url(self) -> str:
        """The link as a client writes it."""
        return self.port.url.for_client() if self.port else ""

    @property
    def has_faults(self) -> bool:
        return bool(self._faults)

    @property
    def faults(self) -> list[str]:
        """Those that are on now and not used up."""
        return self._faults.active(self._timeline.now())

    def fault(self, kind: str, /, **settings: object) -> None:
        """Switch a fault on; `settings` are those of a scenario's [[fault]]."""
        table = {"at": self._timeline.now(), **settings, "device": self.id, "kind": kind}
        self._timeline.process.add_fault(convert(table, Fault, self.id))
        self._timeline.changed()

    def clear(self, kind: str | None = None) -> None:
        """Switch one fault off, or all."""
        self._faults.clear(kind)
        self._timeline.changed()

    def take(self, kind: str, span: range | None = None) -> Active | None:
        return self._faults.take(kind, self._timeline.now(), span)

    def status(self) -> dict[str, object]:
        return {"link": self.url, "faults": self.faults}


class ModbusDevice(Device):
    """Answers request PDUs from its memory."""

    unit: int
    memory: Memory

    def _lay_out(self, unit: int, layout: Map, quantities: Collection[str]) -> None:
        self.unit, self.memory = unit, Memory(layout, quantities)
        self.request_count = 0
        self.requests: deque[tuple[int, int, int]] = deque(maxlen=200)
        """The latest, as function code, address and count."""
        self.request_times: deque[float] = deque(maxlen=1000)
        """When the latest were answered, by the host's clock."""
        self.write_count = 0

    def set(self, values: Mapping[str, float] = {}, /, **more: float) -> None:
        """Hold registers, by name, at these values until `release`."""
        for name, value in {**values, **more}.items():
            require_known("register", name, self.memory.registers)
            self.memory.pin(self.memory.registers[name], value)

    def poke(self, address: int, value: float, **settings: object) -> None:
        """Hold any address at a value until `release`; `settings` are a register's."""
        self.memory.pin(convert({"address": address, **settings}, Register, self.id), value)

    def release(self) -> None:
        self.memory.unpin()

    def status(self) -> dict[str, object]:
        counts = {"requests": self.request_count, "writes": self.write_count}
        return super().status() | {"unit": self.unit} | counts

    def answer(self, request: bytes) -> bytes | None:
        function, span = request[0], addresses(request)
        self.request_count += 1
        self.requests.append((function, span.start, len(span)))
        self.request_times.append(time.time())
        if function not in TABLES:
            return refusal(request, ExcCodes.ILLEGAL_FUNCTION)
        if len(request) < 5 or not 1 <= len(span) <= MAX_BITS:
            return refusal(request, ExcCodes.ILLEGAL_VALUE)
        try:
            return self._read(request, span) if function in READS else self._write(request, span)
        except KeyError:
            return refusal(request, ExcCodes.ILLEGAL_ADDRESS)

    def _refresh(self, table: str, span: range) -> None:
        """Bring the memory up to date for a read."""
        raise NotImplementedError

    def _read(self, request: bytes, span: range) -> bytes:
        table = TABLES[request[0]]
        self._refresh(table, span)
        data = self.memory.read(table, span)
        if table in BIT_TABLES:
            return request[:1] + ReadCoilsResponse(bits=[bool(bit) for bit in data]).x_encode()
        if len(data) > MAX_DATA_BYTES:
            return refusal(request, ExcCodes.ILLEGAL_VALUE)
        return struct.pack("BB", request[0], len(data)) + data

    def _write(self, request: bytes, span: range) -> bytes:
        self.write_count += 1
        table = TABLES[request[0]]
        data = request[3:] if request[0] in (5, 6) else request[6:]
        if table == "coil":
            data = bytes([any(data)]) * len(span)
        self.memory.write(table, span.start, data)
        return request if request[0] in (5, 6) else request[:5]
