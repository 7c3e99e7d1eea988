"""The last moment that an output gets before it stops."""

import asyncio
from contextlib import suppress

from gcdaemon.messages.delivery import Outbox

DRAIN_SECONDS = 2.0


async def drain(outbox: Outbox, work: asyncio.Task[None]) -> None:
    """Give `work` a moment to empty `outbox`. What is left waits for the next start."""
    with suppress(TimeoutError):
        async with asyncio.timeout(DRAIN_SECONDS):
            while outbox.backlog and not work.done():
                await asyncio.wait([work], timeout=0.02)
