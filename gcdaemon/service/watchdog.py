"""Feeds systemd's watchdog for as long as the pipeline makes progress."""

import asyncio
import shutil

import structlog

from gcdaemon.service.station import TICK_SECONDS, Station
from gcdaemon.service.systemd import Notifier

SILENT_SECONDS = 600
"""For a collector to say nothing at all, beyond its own rhythm, before it counts as stuck."""
FULL_BYTES = 2**20

log = structlog.get_logger()


async def feed(station: Station, notifier: Notifier, seconds: float) -> None:
    commits, was_waiting = 0, False
    while True:
        status = station.writer.status
        store_stuck = was_waiting and status.pending > 0 and status.commits == commits
        commits, was_waiting = status.commits, status.pending > 0
        if reason := _stall(station, store_stuck=store_stuck):
            log.error("the watchdog is not fed", cause=reason)
        else:
            notifier.alive()
        await asyncio.sleep(seconds / 4)


def _stall(station: Station, *, store_stuck: bool) -> str | None:
    now = station.clock.monotonic()
    if now - station.ticked > 10 * TICK_SECONDS:
        return "the upkeep of the devices has stopped"
    if store_stuck:
        # A restart frees no space, and would lose the records that wait in memory.
        return None if _disk_is_full(station) else "the store commits nothing"
    for run in station.devices.values():
        polled = run.id in station.plan.profiles
        if polled and now - run.heard > SILENT_SECONDS + 3 * run.config.source.poll_seconds:
            return f'the collector of "{run.id}" has neither succeeded nor failed'
    return None


def _disk_is_full(station: Station) -> bool:
    try:
        return shutil.disk_usage(station.plan.config.station.data_dir).free < FULL_BYTES
    except OSError:
        return False
