"""Fills the views of the metrics and the status page, when they are asked for."""

import shutil
from contextlib import suppress
from typing import TYPE_CHECKING

from gcdaemon.messages import AnalysisMessage
from gcdaemon.outputs.archive import archive_path
from gcdaemon.outputs.view import (
    AnalyserView,
    BrokerView,
    Device,
    History,
    MeterView,
    StoreView,
    StreamView,
    View,
)
from gcdaemon.service.analysers import AnalyserRun
from gcdaemon.service.config import STATION
from gcdaemon.service.history import read_history
from gcdaemon.service.meters import MeterRun
from gcdaemon.store.store import ARCHIVE

if TYPE_CHECKING:
    from gcdaemon.service.station import Station


class Viewer:
    def __init__(self, station: "Station") -> None:
        self._station = station

    def view(self) -> View:
        station = self._station
        return View(
            station=station.journal.station,
            zone=station.plan.config.station.zone,
            time=station.clock.time(),
            started=station.started,
            conditions=dict(station.journal.conditions.get(STATION, {})),
            analysers=list(map(_analyser, station.analysers.values())),
            meters=list(map(_meter, station.meters.values())),
            store=self._store(),
            broker=self._broker(),
        )

    async def history(self, view: View) -> History:
        return await read_history(self._station.writer, view, self._station.plan.config.gas_day)

    def xml(self, analysis: AnalysisMessage) -> bytes | None:
        name = archive_path(analysis.analyser, analysis.stream, analysis.time, analysis.id)
        try:
            return (self._station.plan.config.station.data_dir / ARCHIVE / name).read_bytes()
        except OSError:
            return None

    def _store(self) -> StoreView:
        status, disk = self._station.writer.status, None
        with suppress(OSError):
            disk = shutil.disk_usage(self._station.plan.config.station.data_dir)
        return StoreView(
            error=status.error,
            pending=status.pending,
            bytes=status.bytes,
            commits=status.commits,
            commit_seconds_total=status.commit_seconds_total,
            backlog=dict(status.backlog),
            oldest_seconds=dict(status.oldest_seconds),
            disk_free=disk.free if disk else None,
            disk_size=disk.total if disk else None,
        )

    def _broker(self) -> BrokerView | None:
        if not self._station.publisher:
            return None
        status = self._station.publisher.status
        return BrokerView(
            address=status.broker,
            connected=status.connected,
            connections=status.connections,
            published=status.published,
            refused=status.refused,
        )


def _device(run: AnalyserRun | MeterRun) -> Device:
    return Device(
        id=run.id,
        kind="meter" if isinstance(run, MeterRun) else "analyser",
        error=run.error,
        polls=run.polls,
        failures=run.failures,
        seconds_total=run.seconds_total,
        last_success=run.last_success,
        notes=dict(run.notes),
        conditions=dict(run.journal.conditions.get(run.id, {})),
    )


def _analyser(run: AnalyserRun) -> AnalyserView:
    streams = [
        StreamView(
            stream=state.stream,
            latest=state.latest.message,
            usable=state.usable.message if state.usable else None,
            latest_stale=run.is_stale(state.latest),
            usable_stale=state.usable is None or run.is_stale(state.usable),
        )
        for state in run.streams.values()
        if state.latest
    ]
    fresh = [s.latest for s in run.streams.values() if s.latest and not run.is_stale(s.latest)]
    newest = max(fresh, key=lambda held: held.time, default=None)
    return AnalyserView(
        device=_device(run),
        type=run.config.type,
        health=run.health,
        counts=dict(run.counts),
        clock_offset=newest.analysis.measurement.clock_offset if newest else None,
        streams=sorted(streams, key=lambda view: (isinstance(view.stream, str), view.stream)),
    )


def _meter(run: MeterRun) -> MeterView:
    clock, rules, sample, reading = (
        run.journal.clock,
        run.config.rules,
        run.last_sample,
        run.reading,
    )
    if sample and (run.link_fault or clock.monotonic() - sample.monotonic > rules.gap_seconds):
        sample = None
    longest = rules.record_seconds + rules.gap_seconds
    if reading and (sample is None or clock.time() - reading.end.timestamp() > longest):
        reading = None
    return MeterView(
        device=_device(run),
        analyser=run.config.analyser,
        z_method=run.config.z_method,
        totals=run.meter.totals,
        waiting_m3=run.meter.waiting_m3,
        sample=sample,
        reading=reading,
    )
