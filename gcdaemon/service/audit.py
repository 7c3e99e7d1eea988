"""The journal's entries about the station itself: its configuration, and the chain's head."""

from collections.abc import Iterator
from typing import Any

import msgspec

from gcdaemon import __version__
from gcdaemon.gas.judge import identify
from gcdaemon.gas.measurement import parse_stream
from gcdaemon.messages import Audit, make_id
from gcdaemon.service.config import STATION
from gcdaemon.service.journal import Journal, entry
from gcdaemon.service.plan import Plan
from gcdaemon.store import Change, Entry

MOST_NAMED = 20


def describe(plan: Plan) -> dict[str, Any]:
    """All that the numbers depend on, the files that the configuration refers to included."""
    described = {
        "software": __version__,
        **plan.config.written,
        "profiles": plan.profiles,
        "specifications": {
            id: {name: own.of(parse_stream(name)) for name in ("", *_own_streams(plan, id))}
            for id, own in plan.specifications.items()
        },
        "certificates": {id: identify(own) for id, own in plan.certificates.items()},
    }
    for kind in ("analyser", "meter"):
        described[kind] = {table["id"]: table for table in plan.config.written.get(kind, ())}
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(described, enc_hook=str))
    return plain


def record_configuration(journal: Journal, before: dict[str, Any], now: dict[str, Any]) -> None:
    """Every later entry is stamped with this one."""
    if not (changed := list(_differences(before, now))):
        return
    time = journal.clock.time()
    id = make_id(journal.station, "configuration", time, journal.clock.monotonic())
    more = f" and {len(changed) - MOST_NAMED} more" if len(changed) > MOST_NAMED else ""
    text = (
        f"changed: {', '.join(changed[:MOST_NAMED])}{more}"
        if before
        else "the station's first configuration"
    )
    event = journal.event(STATION, "configuration_changed", text, details={"configuration": id})
    body = msgspec.json.encode(now)
    journal.submit(Change([Entry("configuration", STATION, id, time, body), event]))


def record_head(journal: Journal) -> None:
    now, head = journal.clock.now(), str(journal.writer.head)
    message = Audit(station=journal.station, id=make_id(journal.station, head), time=now, head=head)
    outgoing = journal.publication(journal.topics.audit)
    journal.submit(Change([entry("head", STATION, message, now, outgoing)]))


def _own_streams(plan: Plan, analyser: str) -> list[str]:
    return list(plan.config.analysers[analyser].quality.quality.stream)


def _differences(before: object, now: object, path: str = "") -> Iterator[str]:
    if isinstance(before, dict) and isinstance(now, dict):
        for key in before | now:
            yield from _differences(before.get(key), now.get(key), f"{path}.{key}".lstrip("."))
    elif before != now:
        yield path
