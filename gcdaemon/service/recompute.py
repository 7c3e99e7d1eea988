"""A meter's stored records converted again, with corrected analyses or another method."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import groupby

import msgspec

from gcdaemon import __version__
from gcdaemon.clock import utc
from gcdaemon.errors import InputError
from gcdaemon.gas import z
from gcdaemon.gas.analysis import Analysis
from gcdaemon.gas.reference import Reference
from gcdaemon.messages import AnalysisMessage, Reading, Revision, encode, make_id
from gcdaemon.messages.delivery import Outgoing
from gcdaemon.metering import GasChoice, GasDay
from gcdaemon.metering.figures import added, as_sum, figures
from gcdaemon.metering.gas_day import HOUR, Bounds
from gcdaemon.metering.revision import RevisedRecord, pack, revise, unpack
from gcdaemon.outputs.mqtt import Topics
from gcdaemon.outputs.reports import decode
from gcdaemon.quality import assess
from gcdaemon.store import Entry, Store


@dataclass(frozen=True)
class Correction:
    """What is not given stays as it is in force. With nothing given, all is as first booked."""

    analyses: Sequence[AnalysisMessage] = ()
    """By time. A record takes the last one before it, or else the first."""
    method: str | None = None
    instead_of: str | None = None
    """Only records that were first converted with this analysis."""


@dataclass(frozen=True)
class Hour:
    bounds: Bounds
    reference: Reference
    records: list[RevisedRecord]
    """Those that were asked for, converted again."""
    in_force: dict[str, RevisedRecord]
    """Those of the hour's latest revision, whose id is `replaces`."""
    replaces: str | None

    @property
    def changed(self) -> bool:
        in_force = {id: record.revised for id, record in self.in_force.items()}
        return any(r.revised != in_force.get(r.id, r.original) for r in self.records)


class Recomputation:
    def __init__(self, store: Store, meter: str, calendar: GasDay, correction: Correction) -> None:
        self._store, self._meter, self._calendar = store, meter, calendar
        self._correction = correction
        self._given = {analysis.id: analysis for analysis in correction.analyses}
        self._times = [analysis.time for analysis in correction.analyses]
        self._gas = lru_cache(maxsize=16)(self._prepare)
        self.new_flags: set[str] = set()
        """Those that the originals did not have."""

    def hours(self, start: float, end: float) -> Iterator[Hour]:
        """Of the records that begin from `start` and before `end`."""
        rows = self._store.entries("reading", self._meter, start, end)
        readings = ((decode(row, Reading), row.raw) for row in rows)
        wanted = (x for x in readings if self._correction.instead_of in (None, x[0].analysis_id))
        for (bounds, reference), own in groupby(wanted, key=lambda pair: self._place(pair[0])):
            replaces, in_force = self._latest_revision(bounds, reference)
            records = [self._revise(reading, raw, in_force.get(reading.id)) for reading, raw in own]
            yield Hour(bounds, reference, records, in_force, replaces)

    def entry(
        self, hour: Hour, station: str, reason: str, now: datetime, *, publish: bool
    ) -> Entry:
        records = list((hour.in_force | {record.id: record for record in hour.records}).values())
        revision = Revision(
            station=station,
            id=make_id(station, self._meter, hour.replaces, reason, records),
            meter=self._meter,
            start=utc(hour.bounds[0]),
            end=utc(hour.bounds[1]),
            time=now,
            reason=reason,
            replaces=hour.replaces,
            analysis_ids=tuple(dict.fromkeys(record.analysis_id for record in records)),
            z_methods=tuple(dict.fromkeys(record.z_method for record in records)),
            software=__version__,
            records=len(records),
            reference=hour.reference,
            original=as_sum(added(figures(record.original) for record in records)),
            revised=as_sum(added(figures(record.revised) for record in records)),
            flags=tuple(sorted({flag for record in records for flag in record.flags})),
        )
        topic = Topics(station).meter(self._meter, "revision")
        return Entry(
            "revision",
            self._meter,
            revision.id,
            hour.bounds[0],
            encode(revision),
            pack(records),
            outgoing=(Outgoing("mqtt", topic, retain=True),) if publish else (),
            refers=(*revision.analysis_ids, *(record.id for record in records)),
        )

    def _place(self, reading: Reading) -> tuple[Bounds, Reference]:
        return self._calendar.hour(reading.start.timestamp()), reading.reference

    def _latest_revision(
        self, hour: Bounds, reference: Reference
    ) -> tuple[str | None, dict[str, RevisedRecord]]:
        # From an hour earlier, to meet those that were made under another start of the gas day.
        rows = self._store.entries("revision", self._meter, hour[0] - HOUR, hour[1])
        for row in reversed(list(rows)):
            revision = decode(row, Revision)
            if revision.end.timestamp() <= hour[0] or revision.reference != reference:
                continue
            if row.time != hour[0]:
                raise InputError(
                    f"revision {row.id} was made when hours began at another minute; "
                    "recompute this time with the [gas_day] and time zone of then"
                )
            return row.id, unpack(row.raw)
        return None, {}

    def _revise(self, reading: Reading, raw: bytes, earlier: RevisedRecord | None) -> RevisedRecord:
        analyses, method = self._correction.analyses, self._correction.method
        basis = earlier if earlier and (analyses or method) else reading
        analysis_id = basis.analysis_id or ""
        if analyses:
            analysis_id = analyses[max(bisect_right(self._times, reading.start) - 1, 0)].id
        try:
            gas = self._gas(analysis_id, method or basis.z_method, reading.reference)
            record = revise(reading, raw, gas)
        except InputError as error:
            raise InputError(
                f'meter "{self._meter}": the record of {reading.start:%Y-%m-%d %H:%M:%S} UTC '
                f"cannot be converted again: {error}"
            ) from None
        self.new_flags.update(set(record.flags).difference(reading.flags))
        return record

    def _prepare(self, analysis_id: str, method: str, reference: Reference) -> GasChoice:
        analysis = self._given.get(analysis_id) or stored_analysis(self._store, analysis_id)
        if analysis is None:
            raise InputError(f"its analysis {analysis_id} is not stored; give one with --analysis")
        model = z.prepare(method, analysis.analysis().gas, reference)
        suspect = analysis.status == "suspect" and analysis_id in self._given
        return GasChoice(analysis_id, model, ("analysis_suspect",) if suspect else ())


def analysis_entry(analysis: Analysis, station: str, meter: str) -> tuple[AnalysisMessage, Entry]:
    """A corrected analysis is kept under a source of its own, so that no meter picks it up."""
    source = f"correction of {meter}"
    message = AnalysisMessage.of(analysis, assess(analysis), station=station, analyser=source)
    raw = msgspec.msgpack.encode(analysis.measurement)
    time = analysis.time.timestamp()
    return message, Entry("analysis", source, analysis.id, time, encode(message), raw)


def stored_analysis(store: Store, id: str) -> AnalysisMessage | None:
    row = store.get(id)
    return decode(row, AnalysisMessage) if row and row.kind == "analysis" else None
