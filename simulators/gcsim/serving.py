"""The life of the `gcsim` process: open the links, say where they are, wait for a signal."""

import asyncio
import resource
import signal
from collections.abc import Coroutine
from contextlib import AsyncExitStack, closing, suppress
from pathlib import Path

from gcsim import control
from gcsim.devices.base import ModbusDevice
from gcsim.replay import RecordedUnit
from gcsim.station import Station
from gcsim.wire.bus import Bus
from gcsim.wire.ports import Port


def until_signal(work: Coroutine[None, None, None]) -> None:
    # A thousand meters need two thousand descriptors, and the usual soft limit is 1024.
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    async def main() -> None:
        task = asyncio.create_task(work)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())


async def serve(station: Station, control_path: Path | None) -> None:
    async with AsyncExitStack() as stack:
        if control_path:
            await stack.enter_async_context(control.listening(station, control_path))
        await stack.enter_async_context(station)
        for name, device in station.devices.items():
            unit = f" unit {device.unit}" if isinstance(device, ModbusDevice) else ""
            print(f"{name} {device.url}{unit}")
        print("ready", flush=True)
        await station.wait()


async def replay(units: dict[int, RecordedUnit], port: Port) -> None:
    Bus(port).units.update(units)
    with closing(port):
        port.open()
        for number in units:
            print(f"unit{number} {port.url.for_client()} unit {number}")
        print("ready", flush=True)
        await asyncio.Event().wait()
