"""Orders to a running station, one JSON line each way over a Unix socket."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

import msgspec

from gcsim.devices.analyser import Analyser
from gcsim.devices.base import ModbusDevice
from gcsim.errors import SimError
from gcsim.loading import convert
from gcsim.model.analyser import RunKind
from gcsim.model.base import Address, Table
from gcsim.station import Station

TIMEOUT_SECONDS = 10


class Order(msgspec.Struct):
    verb: Literal["status", "fault", "clear", "set", "cycle"]
    device: str = ""
    kind: str | None = None
    settings: dict[str, Any] = {}


class _Run(Table, frozen=True, kw_only=True):
    stream: Address | None = None
    kind: RunKind = "process"


def obey(station: Station, order: Order) -> object:
    if order.verb == "status":
        return {name: device.status() for name, device in station.devices.items()}
    device = station[order.device]
    if order.verb == "fault":
        device.fault(order.kind or "", **order.settings)
    elif order.verb == "clear":
        device.clear(order.kind)
        if order.kind is None and isinstance(device, ModbusDevice):
            device.release()
    elif order.verb == "set" and isinstance(device, ModbusDevice):
        device.set(convert(order.settings, dict[str, float], device.id))
    elif order.verb == "cycle" and isinstance(device, Analyser):
        gas = {k: v for k, v in order.settings.items() if k not in _Run.__struct_fields__}
        run = convert({k: v for k, v in order.settings.items() if k not in gas}, _Run, device.id)
        composition = convert(gas, dict[str, float], device.id)
        device.cycle(composition or None, stream=run.stream, kind=run.kind)
    else:
        raise SimError(f"{device.id} cannot {order.verb}; name another device")
    return device.status()


@asynccontextmanager
async def listening(station: Station, path: Path) -> AsyncIterator[None]:
    with socket.socket(socket.AF_UNIX) as probe, suppress(OSError):
        probe.connect(str(path))
        raise SimError(f"{path} belongs to a running program; choose another --control")
    try:
        server = await asyncio.start_unix_server(partial(_serve, station), path)
    except OSError as error:
        raise SimError(f"cannot listen on {path}: {error}; choose another --control") from None
    try:
        yield
    finally:
        server.close()
        path.unlink(missing_ok=True)


def send(path: Path, order: Order) -> object:
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(TIMEOUT_SECONDS)
            connection.connect(str(path))
            connection.sendall(msgspec.json.encode(order) + b"\n")
            with connection.makefile("rb") as file:
                reply = msgspec.json.decode(file.readline(), type=dict[str, Any])
    except (OSError, msgspec.DecodeError) as error:
        raise SimError(f"no gcsim at {path}: {error}; start one with run --control") from None
    if "error" in reply:
        raise SimError(reply["error"])
    return reply.get("result")


async def _serve(
    station: Station, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    with closing(writer), suppress(OSError):
        try:
            order = msgspec.json.decode(await reader.readline(), type=Order)
            reply = {"result": obey(station, order)}
        except (ValueError, msgspec.DecodeError) as error:
            reply = {"error": str(error)}
        writer.write(msgspec.json.encode(reply) + b"\n")
        await writer.drain()
