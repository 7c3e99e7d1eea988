"""A running station: its devices, its store and its outputs, and how a new plan takes over."""

import asyncio
import math
from functools import partial
from typing import Any

import msgspec
import structlog

from gcdaemon import __version__
from gcdaemon.clock import Clock
from gcdaemon.errors import ConfigError
from gcdaemon.outputs.archive import Archiver
from gcdaemon.outputs.mqtt import Publisher
from gcdaemon.outputs.web import WebServer
from gcdaemon.service import audit
from gcdaemon.service.analysers import AnalyserRun, compare
from gcdaemon.service.config import STATION
from gcdaemon.service.journal import Journal
from gcdaemon.service.merging import MergedRun
from gcdaemon.service.meters import MeterRun
from gcdaemon.service.plan import Plan
from gcdaemon.service.streams import restore_streams
from gcdaemon.service.supervision import Job, Supervisor
from gcdaemon.service.view import Viewer
from gcdaemon.store import Store, Writer
from gcdaemon.store.writer import GOOD_GROUP

TICK_SECONDS = 1.0
HEAD_SECONDS = 3600

log = structlog.get_logger()


class Station:
    """Made inside the event loop. It takes over `store`; `stop` closes it."""

    def __init__(self, plan: Plan, store: Store, clock: Clock) -> None:
        self.plan, self.clock, self.started = plan, clock, clock.time()
        self.analysers: dict[str, AnalyserRun] = {}
        self.meters: dict[str, MeterRun] = {}
        self.publisher: Publisher | None = None
        self.server: WebServer | None = None
        self.ticked = clock.monotonic()
        state = store.state()
        self._streams = restore_streams(state, store)
        stored = store.configuration()
        self._described: dict[str, Any] = msgspec.json.decode(stored.body) if stored else {}
        self._head_recorded = -math.inf
        self._links = plan.links
        self._inputs, self._outputs = Supervisor(), Supervisor()
        self.writer = Writer(store, plan.config.retention)
        self.journal = Journal(plan.config.station.id, self.writer, state, clock)
        self.archiver = Archiver(store.archive, self.writer.outbox("archive"))

    @property
    def devices(self) -> dict[str, AnalyserRun | MeterRun]:
        return self.analysers | self.meters

    async def start(self) -> None:
        await self.apply(self.plan)
        self.journal.note(STATION, "started", f"gcdaemon {__version__}")
        self._inputs.start("tick", Job(self._keep_ticking))

    async def apply(self, plan: Plan) -> None:
        """Go on under `plan`. What it leaves as it was is not interrupted."""
        for key in ("id", "data_dir"):
            if getattr(plan.config.station, key) != getattr(self.plan.config.station, key):
                raise ConfigError(f"{plan.config.path}: a new station {key} needs a restart")
        terms = _collector_terms(plan)
        kept = {name for name, own in terms.items() if self._inputs.runs(name, own)}
        await self._inputs.stop(keep={"tick", *kept})
        if self._links is not plan.links and kept.isdisjoint(map(_job_name, plan.profiles)):
            await self._links.close()
            self._links = plan.links
        self._configure(plan)
        runs, delays = self.devices, _waves(plan)
        for id, collector in plan.collectors.items():
            job = Job(partial(collector.run, runs[id]), terms[_job_name(id)], runs[id].crashed)
            self._inputs.start(_job_name(id), job, delays.get(id, 0))
        await self._start_outputs(plan)

    async def stop(self) -> None:
        await self._inputs.stop()
        await self._links.close()
        for meter in self.meters.values():
            meter.flush()
        self.journal.note(STATION, "stopped", "a clean stop")
        if await self.writer.flush():
            audit.record_head(self.journal)
            await self.writer.flush()
        await self._outputs.stop()
        await self.writer.close()

    def _configure(self, plan: Plan) -> None:
        config, journal, described = plan.config, self.journal, audit.describe(plan)
        if described != self._described:  # Open records belong to the old configuration.
            for meter in self.meters.values():
                meter.flush()
        self.plan, self.writer.retention = plan, config.retention
        journal.publishing = config.mqtt is not None
        audit.record_configuration(journal, self._described, described)
        self._described = described
        for source in journal.conditions.keys() - {STATION, *config.analysers, *config.meters}:
            journal.set_conditions(source, {})

        self.analysers = {id: self._analyser(id, plan) for id in config.analysers}
        for run in self.analysers.values():
            if isinstance(run, MergedRun):
                run.connect(self.analysers)
            for other in filter(None, {run.config.compare_with, run.config.standby}):
                pair = (run, self.analysers[other])
                for each in pair:
                    each.listeners.append(partial(compare, *pair))
        self.meters = {id: self._meter(id, plan) for id in config.meters}

    def _analyser(self, id: str, plan: Plan) -> AnalyserRun:
        kind = MergedRun if plan.config.analysers[id].type == "merged" else AnalyserRun
        if (run := self.analysers.get(id)) and type(run) is kind:
            run.configure(plan)
            return run
        return kind(id, self.journal, plan, self._streams.setdefault(id, {}))

    def _meter(self, id: str, plan: Plan) -> MeterRun:
        if run := self.meters.get(id):
            run.configure(plan, self.analysers)
            return run
        return MeterRun(id, self.journal, plan, self.analysers)

    async def _start_outputs(self, plan: Plan) -> None:
        mqtt, http, outputs = plan.config.mqtt, plan.config.http, self._outputs
        terms = {"archive": None, "mqtt": mqtt, "http": http}
        kept = {name for name, own in terms.items() if outputs.runs(name, own)}
        await outputs.stop(keep=kept)
        outputs.start("archive", Job(self.archiver.run))
        if "mqtt" not in kept:
            self.publisher = None
            if mqtt:
                self.publisher = Publisher(mqtt, self.journal.station, self.writer.outbox("mqtt"))
                outputs.start("mqtt", Job(self.publisher.run, mqtt))
        if "http" not in kept:
            self.server = WebServer(http, Viewer(self))
            outputs.start("http", Job(self.server.run, http))

    async def _keep_ticking(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            for run in self.devices.values():
                try:
                    run.tick()
                except Exception as error:
                    log.exception("a device's upkeep failed", source=run.id)
                    run.crashed(error)
            self.journal.set_conditions(STATION, self._conditions())
            self.ticked = self.clock.monotonic()
            if self.ticked - self._head_recorded >= HEAD_SECONDS:
                self._head_recorded = self.ticked
                audit.record_head(self.journal)

    def _conditions(self) -> dict[str, str]:
        errors = {
            "store_failing": self.writer.status.error,
            "archive_failing": self.archiver.status.error,
            "http_failing": self.server.error if self.server else None,
        }
        if self.publisher:
            status = self.publisher.status
            errors["broker_refuses" if status.connected else "broker_down"] = status.error
        return {code: text for code, text in errors.items() if text}


def _job_name(id: str) -> str:
    return f"collector {id}"


def _waves(plan: Plan) -> dict[str, float]:
    """When each meter begins. A wave fills one commit, and no reading queues behind all others."""
    meters = plan.config.meters
    waves = math.ceil(len(meters) / GOOD_GROUP)
    return {
        id: number // GOOD_GROUP / waves * min(meter.source.poll_seconds, 1)
        for number, (id, meter) in enumerate(meters.items())
    }


def _collector_terms(plan: Plan) -> dict[str, object]:
    config = plan.config
    devices = config.analysers | config.meters
    # Modbus devices share links, so they start anew together or not at all.
    modbus = hash(repr([(id, devices[id].source, own) for id, own in plan.profiles.items()]))
    terms: dict[str, object] = {}
    for id in plan.collectors:
        device, own = devices[id], config.analysers.get(id)
        if own and own.type == "fixed":  # It is judged just once, so that must be done again.
            terms[_job_name(id)] = (own, config.reference)
        else:
            terms[_job_name(id)] = (
                config.station,
                modbus if id in plan.profiles else device.source,
            )
    return terms
