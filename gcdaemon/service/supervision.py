"""Long-running jobs that are started again when they fail, so that none takes another down."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from typing import NamedTuple

import structlog

FIRST_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 60.0

log = structlog.get_logger()


class Job(NamedTuple):
    run: Callable[[], Awaitable[None]]
    """Until it is cancelled."""
    terms: object = None
    """What it was made from. A reload leaves it running if these are the same."""
    crashed: Callable[[Exception], None] | None = None


class Supervisor:
    def __init__(self) -> None:
        self._running: dict[str, tuple[Job, asyncio.Task[None]]] = {}

    def runs(self, name: str, terms: object) -> bool:
        return name in self._running and self._running[name][0].terms == terms

    def start(self, name: str, job: Job, delay: float = 0) -> None:
        """Unless one of that name is running."""
        if name not in self._running:
            task = asyncio.create_task(_keep_running(name, job, delay), name=name)
            self._running[name] = job, task

    async def stop(self, *, keep: Collection[str] = ()) -> None:
        tasks = [self._running.pop(name)[1] for name in list(self._running) if name not in keep]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def _keep_running(name: str, job: Job, delay: float) -> None:
    if delay:
        await asyncio.sleep(delay)
    loop, pause = asyncio.get_running_loop(), FIRST_PAUSE_SECONDS
    task = asyncio.current_task()
    while task and not task.cancelling():
        began = loop.time()
        try:
            await job.run()
        except Exception as error:
            log.exception("a job failed, and is started again", job=name)
            if job.crashed:
                job.crashed(error)
        if loop.time() - began > LONGEST_PAUSE_SECONDS:
            pause = FIRST_PAUSE_SECONDS
        if not task.cancelling():
            await asyncio.sleep(pause)
        pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
