"""MQTT 5 if the broker speaks it, and else 3.1.1.

Only MQTT 5 tells of a refused message, so one failed attempt is not reason enough to fall back.
"""

import asyncio

from gcdaemon.errors import DeviceError
from gcdaemon.outputs.mqtt.connection import Connection, Identity, VersionRefusedError
from gcdaemon.outputs.mqtt.settings import Address, MqttSettings

PATIENCE_SECONDS = 0.5


async def connect(settings: MqttSettings, address: Address, identity: Identity) -> Connection:
    connection = Connection(settings, address, identity, v5=settings.protocol != "3.1.1")
    opening = asyncio.create_task(connection.open())
    try:
        await asyncio.wait([opening], timeout=PATIENCE_SECONDS)
        in_doubt = settings.protocol == "auto" and _in_doubt(opening)
        # A slow broker may have answered by the end of the probe.
        if in_doubt and await _lacks_v5(settings, address) and _in_doubt(opening):
            await _give_up(connection, opening)
            connection = Connection(settings, address, identity, v5=False)
            opening = asyncio.create_task(connection.open())
        await opening
    except BaseException:
        await _give_up(connection, opening)
        raise
    return connection


def _in_doubt(opening: asyncio.Task[None]) -> bool:
    return not opening.done() or isinstance(opening.exception(), VersionRefusedError)


async def _lacks_v5(settings: MqttSettings, address: Address) -> bool:
    """Ask without a will or login, which an old broker may misread and then wait for ever."""
    probe = Connection(settings, address, None, v5=True)
    try:
        await probe.open()
    except DeviceError as error:
        return isinstance(error, VersionRefusedError)
    probe.leave()
    probe.abort("asked")
    return False


async def _give_up(connection: Connection, opening: asyncio.Task[None]) -> None:
    opening.cancel()
    connection.abort("given up")
    await asyncio.gather(opening, return_exceptions=True)
