"""Trends, today's totals and recent events for the status page, in short queries."""

from functools import partial
from typing import TypeVar

import msgspec

from gcdaemon.messages import Amounts, AnalysisMessage, Event, Message, Reading
from gcdaemon.metering import GasDay
from gcdaemon.outputs.view import History, View
from gcdaemon.store import Store, Writer
from gcdaemon.store.entry import EntryKind

TREND_SECONDS = 86_400
POINTS = 96
MOST_TRENDS = 4
"""Analysers, and meters, whose trends are shown."""
MOST_EVENTS = 20
METERS_AT_ONCE = 50

M = TypeVar("M", bound=Message)


async def read_history(writer: Writer, view: View, calendar: GasDay) -> History:
    history = History(day_start=calendar.day(view.time)[0])
    meters = [meter.device.id for meter in view.meters]
    for at in range(0, len(meters), METERS_AT_ONCE):
        some = meters[at : at + METERS_AT_ONCE]
        history.today |= await writer.read(partial(_today, some, history.day_start))
    for id in meters[:MOST_TRENDS]:
        history.readings[id] = await writer.read(
            partial(_trend, Reading, "reading", id, 1, view.time)
        )
    for analyser in [a for a in view.analysers if a.type != "fixed"][:MOST_TRENDS]:
        id, streams = analyser.device.id, min(len(analyser.streams), 8)
        query = partial(_trend, AnalysisMessage, "analysis", id, streams, view.time)
        for message in await writer.read(query):
            history.analyses.setdefault((id, message.stream), []).append(message)
    history.events = await writer.read(_events)
    return history


def _today(meters: list[str], start: float, store: Store) -> dict[str, tuple[Amounts, Amounts]]:
    """The totals now, less those of the last record before the gas day."""
    today = {}
    for id in meters:
        if latest := store.latest("reading", id):
            now = msgspec.json.decode(latest[0].body, type=Reading).totals
            earlier = store.latest("reading", id, end=start)
            then = msgspec.json.decode(earlier[0].body, type=Reading).totals if earlier else None
            today[id] = _less(now, then), _less(now.disturbed, then.disturbed if then else None)
    return today


def _less(now: Amounts, then: Amounts | None) -> Amounts:
    then = then or Amounts()
    return Amounts(
        volume_m3=now.volume_m3 - then.volume_m3,
        base_volume_m3=now.base_volume_m3 - then.base_volume_m3,
        energy_MJ=now.energy_MJ - then.energy_MJ,
    )


def _trend(
    message: type[M], kind: EntryKind, source: str, each: int, now: float, store: Store
) -> list[M]:
    """The last `each` entries before evenly spaced times, so that a busy day costs no more."""
    start = now - TREND_SECONDS
    if not (first := next(store.entries(kind, source, start, now), None)):
        return []
    found = {first.number: first}
    for point in range(1, POINTS + 1):
        end = first.time + (now - first.time) * point / POINTS
        found |= {e.number: e for e in store.latest(kind, source, each, end) if e.time >= start}
    ordered = sorted(found.values(), key=lambda entry: entry.time)
    return [msgspec.json.decode(entry.body, type=message) for entry in ordered]


def _events(store: Store) -> list[Event]:
    return [msgspec.json.decode(e.body, type=Event) for e in store.latest("event", n=MOST_EVENTS)]
