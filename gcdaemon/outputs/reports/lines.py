"""A meter's records, hours, gas days and months, each with what revisions made of it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, groupby
from typing import Literal, Self

from gcdaemon.gas.reference import Reference
from gcdaemon.messages import Metered, Period, Reading, Revision
from gcdaemon.metering.figures import Figures, added, figures, negated
from gcdaemon.metering.gas_day import Bounds
from gcdaemon.metering.revision import RevisedRecord, unpack
from gcdaemon.outputs.reports.journal import Selection, decode

_MEANS = ("pressure_kPa", "temperature_C", "z")


@dataclass(frozen=True)
class Line:
    bounds: Bounds
    reference: Reference
    figures: Figures
    means: dict[str, float | None]
    flags: frozenset[str]
    revised: Figures | None = None
    reasons: tuple[str, ...] = ()

    @classmethod
    def of(cls, message: Metered) -> Self:
        bounds = (message.start.timestamp(), message.end.timestamp())
        means = {name: getattr(message, name) for name in _MEANS}
        return cls(bounds, message.reference, figures(message), means, frozenset(message.flags))

    @property
    def in_force(self) -> Figures:
        return self.revised or self.figures


def records(selection: Selection, meter: str) -> Iterator[tuple[Reading, Line]]:
    @lru_cache(maxsize=1)
    def revised_in(hour: Bounds) -> dict[str, tuple[RevisedRecord, str]]:
        found: dict[str, tuple[RevisedRecord, str]] = {}
        for row in selection.journal.entries("revision", meter, *hour):
            reason = decode(row, Revision).reason
            for id, record in unpack(row.raw).items():
                # One that a later revision merely takes in keeps its own reason.
                if id not in found or found[id][0] != record:
                    found[id] = (record, reason)
        return found

    for reading in selection.read("reading", Reading, meter):
        line = Line.of(reading)
        if found := revised_in(selection.calendar.hour(line.bounds[0])).get(reading.id):
            line = replace(line, revised=figures(found[0].revised), reasons=(found[1],))
        yield reading, line


def hours(selection: Selection, meter: str) -> Iterator[Line]:
    return _with_revisions(_hours(selection, meter), selection, meter)


def days(selection: Selection, meter: str) -> Iterator[Line]:
    rest = _after_last("day", selection, meter)
    running = _running(_hours(rest, meter), selection.calendar.day, selection)
    return _with_revisions(_joined("day", running, selection, meter), selection, meter)


def months(selection: Selection, meter: str) -> Iterator[Line]:
    """The sum of the gas days in the selection; one that lacks days is flagged `partial`."""
    for bounds, own in _grouped(days(selection, meter), selection.calendar.month):
        covered = sum(end - start for start, end in {day.bounds for day in own})
        yield summed(own, bounds, "partial" if covered < bounds[1] - bounds[0] else None)


def summed(lines: Sequence[Line], bounds: Bounds, flag: str | None = None) -> Line:
    """Of lines at the same reference conditions."""
    flags = frozenset(filter(None, [flag])).union(*(line.flags for line in lines))
    reasons = tuple(dict.fromkeys(reason for line in lines for reason in line.reasons))
    revised = added(line.in_force for line in lines) if reasons else None
    means = {name: _mean(lines, name) for name in _MEANS}
    booked = added(line.figures for line in lines)
    return Line(bounds, lines[0].reference, booked, means, flags, revised, reasons)


def totals(lines: Iterable[Line]) -> list[Line]:
    """One for each set of reference conditions, since their volumes cannot be added."""
    return [
        summed(own, (own[0].bounds[0], own[-1].bounds[1]))
        for _, own in _grouped(lines, lambda _: (0, 0))
    ]


def _hours(selection: Selection, meter: str) -> Iterator[Line]:
    readings = _after_last("hour", selection, meter).read("reading", Reading, meter)
    running = _running(map(Line.of, readings), selection.calendar.hour, selection)
    return _joined("hour", running, selection, meter)


def _after_last(kind: Literal["hour", "day"], selection: Selection, meter: str) -> Selection:
    """What no stored period of this kind takes in yet."""
    ends = [decode(row, Period).end.timestamp() for row in selection.journal.latest(kind, meter)]
    start = max(ends, default=-math.inf)
    return replace(selection, start=start, end=math.inf if start < selection.end else start)


def _running(
    parts: Iterable[Line], period: Callable[[float], Bounds], selection: Selection
) -> Iterator[Line]:
    for bounds, own in _grouped(parts, period):
        if selection.start <= bounds[0] < selection.end:
            yield summed(own, bounds, "open")


def _joined(
    kind: Literal["hour", "day"], running: Iterable[Line], selection: Selection, meter: str
) -> Iterator[Line]:
    """Stored periods, each made one with its supplements, and then the running one."""
    stored = map(Line.of, selection.read(kind, Period, meter))
    for bounds, same in groupby(chain(stored, running), key=lambda line: line.bounds):
        for parts in _by_reference(same):
            line = parts[0] if len(parts) == 1 else summed(parts, bounds)
            if "supplement" in line.flags:
                line = replace(line, flags=line.flags - {"supplement", "incomplete"})
            yield line


def _with_revisions(lines: Iterable[Line], selection: Selection, meter: str) -> Iterator[Line]:
    for line in lines:
        within = replace(selection, start=line.bounds[0], end=line.bounds[1])
        revisions = [
            revision
            for revision in within.read("revision", Revision, meter)
            if revision.reference == line.reference
        ]
        if not revisions:
            yield line
            continue
        latest = {revision.start: revision for revision in revisions}
        changes = [
            change
            for revision in latest.values()
            for change in (negated(figures(revision.original)), figures(revision.revised))
        ]
        reasons = tuple(dict.fromkeys(revision.reason for revision in revisions))
        yield replace(line, revised=added([line.figures, *changes]), reasons=reasons)


def _grouped(
    lines: Iterable[Line], period: Callable[[float], Bounds]
) -> Iterator[tuple[Bounds, list[Line]]]:
    for bounds, same in groupby(lines, key=lambda line: period(line.bounds[0])):
        for own in _by_reference(same):
            yield bounds, own


def _by_reference(lines: Iterable[Line]) -> Iterable[list[Line]]:
    groups: dict[Reference, list[Line]] = {}
    for line in lines:
        groups.setdefault(line.reference, []).append(line)
    return groups.values()


def _mean(lines: Sequence[Line], name: str) -> float | None:
    known = [
        (x, line.figures["volume_m3"] or 0) for line in lines if (x := line.means[name]) is not None
    ]
    if not known:
        return None
    if flow := math.fsum(weight for _, weight in known):
        return math.fsum(x * weight for x, weight in known) / flow
    return math.fsum(x for x, _ in known) / len(known)
