"""The pipeline's way into the store: messages with their topics, events and state."""

from collections.abc import Mapping
from datetime import datetime
from itertools import count

import msgspec
import structlog

from gcdaemon.clock import Clock
from gcdaemon.messages import Event, Message, encode, make_id
from gcdaemon.messages.delivery import Outgoing
from gcdaemon.messages.event import Action
from gcdaemon.outputs.mqtt import Topics
from gcdaemon.store import Change, Entry, Writer
from gcdaemon.store.entry import EntryKind

_CONDITIONS = "conditions/"
_LOSSES = {"file_rejected", "report_lost", "meter_replaced", "volume_unknown"}

log = structlog.get_logger()


class Journal:
    def __init__(self, station: str, writer: Writer, state: dict[str, bytes], clock: Clock) -> None:
        self.station, self.writer, self.clock = station, writer, clock
        self.topics = Topics(station)
        self.publishing = False
        """Without a broker in the configuration, nothing is queued for one."""
        self.state = state
        """As it will be once all that was submitted is committed."""
        self.conditions = {
            key.removeprefix(_CONDITIONS): msgspec.json.decode(value, type=dict[str, str])
            for key, value in state.items()
            if key.startswith(_CONDITIONS)
        }
        """Source -> code -> sentence, of all that is raised."""
        self._events = count()

    def submit(self, change: Change) -> None:
        if change.entries or change.state:
            self._mirror(change)
            self.writer.submit(change)

    async def commit(self, change: Change) -> None:
        self._mirror(change)
        await self.writer.commit(change)

    def publication(
        self, topic: str, payload: bytes | None = None, *, retain: bool = True
    ) -> tuple[Outgoing, ...]:
        return (Outgoing("mqtt", topic, payload, retain),) if self.publishing else ()

    def event(
        self,
        source: str,
        code: str,
        text: str,
        action: Action = "noted",
        details: dict[str, str | int | float] | None = None,
    ) -> Entry:
        (log.warning if action == "raised" or code in _LOSSES else log.info)(
            action, source=source, code=code, text=text
        )
        now = self.clock.now()
        event = Event(
            station=self.station,
            id=make_id(self.station, source, code, now, self.clock.monotonic(), next(self._events)),
            time=now,
            source=source,
            code=code,
            action=action,
            text=text,
            details=details or {},
        )
        return entry(
            "event", source, event, now, self.publication(self.topics.events, retain=False)
        )

    def note(self, source: str, code: str, text: str) -> None:
        self.submit(Change([self.event(source, code, text)]))

    def set_conditions(
        self, source: str, conditions: Mapping[str, str], change: Change | None = None
    ) -> None:
        """Raise what is new and clear what is gone, as a part of `change` if there is one."""
        before = self.conditions.get(source, {})
        if before.keys() == conditions.keys():
            before.update(conditions)
            return
        target = change or Change()
        for code, text in before.items():
            if code not in conditions:
                target.entries.append(self.event(source, code, f"no longer so: {text}", "cleared"))
        for code, text in conditions.items():
            if code not in before:
                target.entries.append(self.event(source, code, text, "raised"))
        self.conditions[source] = dict(conditions)
        target.state[_CONDITIONS + source] = encode(conditions) if conditions else None
        if change is None:
            self.submit(target)

    def _mirror(self, change: Change) -> None:
        for key, value in change.state.items():
            if value is None:
                self.state.pop(key, None)
            else:
                self.state[key] = value


def entry(
    kind: EntryKind,
    source: str,
    message: Message,
    time: datetime,
    outgoing: tuple[Outgoing, ...],
    raw: bytes = b"",
    refers: tuple[str, ...] = (),
) -> Entry:
    return Entry(kind, source, message.id, time.timestamp(), encode(message), raw, outgoing, refers)
