"""The life of the process: start, reload on SIGHUP, stop on SIGTERM or SIGINT."""

import asyncio
import signal
from pathlib import Path

import structlog

from gcdaemon.clock import Clock
from gcdaemon.errors import ConfigError
from gcdaemon.service import descriptors, watchdog
from gcdaemon.service.config import STATION
from gcdaemon.service.plan import Plan, make_plan
from gcdaemon.service.station import Station
from gcdaemon.service.systemd import Notifier
from gcdaemon.store import Store

log = structlog.get_logger()


async def serve(path: Path, clock: Clock, notifier: Notifier) -> None:
    signals: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
    plan = _prepare(path, clock)
    station = Station(plan, Store.open(plan.config.station.data_dir, clock), clock)
    feeding = None
    try:
        await station.start()
        notifier.ready(_summary(station))
        if seconds := notifier.watchdog_seconds:
            feeding = asyncio.create_task(watchdog.feed(station, notifier, seconds))
        while await signals.get() == signal.SIGHUP:
            notifier.reloading()
            notifier.ready(await _reload(station, path))
    finally:
        notifier.stopping()
        if feeding:
            feeding.cancel()
        await station.stop()


def _prepare(path: Path, clock: Clock) -> Plan:
    plan = make_plan(path, clock)
    descriptors.make_room(plan)
    return plan


async def _reload(station: Station, path: Path) -> str:
    try:
        await station.apply(_prepare(path, station.clock))
    except ConfigError as error:
        log.error("the new configuration is refused, and the old one stays", cause=str(error))
        station.journal.note(STATION, "configuration_refused", str(error))
        return f"{_summary(station)}; reload refused: {error}"
    log.info("reloaded", path=str(path))
    return _summary(station)


def _summary(station: Station) -> str:
    return f"analysers: {len(station.analysers)}, meters: {len(station.meters)}"
